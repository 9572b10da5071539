"""A light's power as a part of what it was in the photo, and its colour as a temperature."""

from collections.abc import Sequence

import bpy
import numpy as np

from roomlight.scene.color import blackbody, luminance, temperature_of
from roomlight.scene.lighting.placement import plain_power

from .. import compat
from ..color import from_rec709, to_rec709
from ..scene.lights import power_in_room
from ..scene.rooms import Room
from ..scene.transforms import world_matrix

GROUPS = {"lamps": "Lamps", "daylight": "Windows", "other": "Other"}


def group_of(item: bpy.types.Object) -> str:
    kind = item.data.roomlight.kind
    if kind == "AMBIENT":
        return "other"
    return "daylight" if kind == "WINDOW" or item.data.type == "SUN" else "lamps"


def _power(room: Room, item: bpy.types.Object) -> float:
    """At the room's own scale."""
    return power_in_room(item, world_matrix(item), room)


def _full_power(room: Room, item: bpy.types.Object) -> float:
    """As shot. For a light that was added, what a new one starts with."""
    if item.data.type == "SUN":
        return 1.0
    index = room.source_of(item)
    power = plain_power(room.capture) if index is None else room.as_shot.lights[index].power
    return max(power, 1e-20)


def level(room: Room, items: Sequence[bpy.types.Object]) -> float:
    """Of these lights together; one is as shot. Added ones count only if there are no others."""
    counted = [item for item in items if room.source_of(item) is not None] or items
    full = sum(_full_power(room, item) for item in counted)
    return sum(_power(room, item) for item in counted) / full if counted else 1.0


def set_level(room: Room, items: Sequence[bpy.types.Object], wanted: float) -> None:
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


def kelvin(item: bpy.types.Object) -> float:
    return temperature_of(_color(item))


def set_kelvin(item: bpy.types.Object, temperature: float) -> None:
    """The light stays as bright as it is."""
    brightness = float(luminance(_color(item)))
    if compat.has_light_temperature():
        item.data.use_temperature = False
    item.data.color = from_rec709(blackbody(temperature) * (brightness or 1))
