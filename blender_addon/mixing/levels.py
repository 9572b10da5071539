"""A light's power as a part of the photo's or in lumens, and its colour as a temperature."""

from collections.abc import Sequence

import bpy
import numpy as np

from roomlight import Light
from roomlight.scene.lighting import photometry
from roomlight.scene.lighting.placement import plain_power

from .. import compat
from ..color import from_rec709, to_rec709
from ..scene.lights import power_in_room
from ..scene.profiles import ies_node
from ..scene.rooms import BlenderRoom
from ..scene.transforms import world_matrix

GROUPS = {"lamps": "Lamps", "daylight": "Windows", "other": "Other"}


def group_of(item: bpy.types.Object) -> str:
    kind = item.data.roomlight.kind
    if kind == "AMBIENT":
        return "other"
    return "daylight" if kind == "WINDOW" or item.data.type == "SUN" else "lamps"


def _power(room: BlenderRoom, item: bpy.types.Object) -> float:
    """At the room's own scale."""
    return power_in_room(item, world_matrix(item), room)


def _full_power(room: BlenderRoom, item: bpy.types.Object) -> float:
    """As shot. For a light that was added, what a new one starts with."""
    if item.data.type == "SUN":
        return 1.0
    index = room.source_of(item)
    power = plain_power(room.capture) if index is None else room.as_shot.lights[index].power
    return max(power, 1e-20)


def level(room: BlenderRoom, items: Sequence[bpy.types.Object]) -> float:
    """Of these lights together; one is as shot. Added ones count only if there are no others."""
    counted = [item for item in items if room.source_of(item) is not None] or items
    full = sum(_full_power(room, item) for item in counted)
    return sum(_power(room, item) for item in counted) / full if counted else 1.0


def set_level(room: BlenderRoom, items: Sequence[bpy.types.Object], wanted: float) -> None:
    """The lights keep their proportions, unless all are at zero."""
    now = level(room, items)
    for item in {item.data: item for item in items if item.data.is_editable}.values():
        if now > 0:
            item.data.energy *= wanted / now
        else:
            item.data.energy = 1
            item.data.energy = wanted * _full_power(room, item) / (_power(room, item) or 1)


def _color(item: bpy.types.Object) -> np.ndarray:
    return to_rec709(compat.light_output(item.data, world_matrix(item))[1])


def _as_shot(room: BlenderRoom, item: bpy.types.Object) -> Light | None:
    index = room.source_of(item)
    return None if index is None else room.as_shot.lights[index]


def kelvin(room: BlenderRoom, item: bpy.types.Object) -> float:
    return photometry.kelvin_of(room.capture, _as_shot(room, item), _color(item))


def set_kelvin(room: BlenderRoom, item: bpy.types.Object, temperature: float) -> None:
    """The light stays as bright as it is."""
    color = photometry.at_kelvin(room.capture, _as_shot(room, item), _color(item), temperature)
    if compat.has_light_temperature():
        item.data.use_temperature = False
    item.data.color = from_rec709(color)


def has_lumens(item: bpy.types.Object) -> bool:
    """An IES file brings its own."""
    return group_of(item) == "lamps" and ies_node(item.data) is None


def lumens(room: BlenderRoom, item: bpy.types.Object) -> float:
    cone = item.data.spot_size if item.data.type == "SPOT" else 2 * np.pi
    watts = compat.light_output(item.data, world_matrix(item))[0]
    return watts * photometry.lumens_per_watt(room.capture, _color(item), cone)


def set_lumens(room: BlenderRoom, item: bpy.types.Object, wanted: float) -> None:
    item.data.energy = item.data.energy or 1
    if now := lumens(room, item):
        item.data.energy *= wanted / now
