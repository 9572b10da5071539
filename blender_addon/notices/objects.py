"""What a render leaves out of one light or object."""

from collections.abc import Iterator

import bpy
import numpy as np
from mathutils import Matrix

from ..scene.lights import node_factor
from ..scene.rooms import Room
from . import settings
from .settings import CYCLES

UNRENDERED = {"VOLUME": "volume", "GPENCIL": "Grease Pencil", "GREASEPENCIL": "Grease Pencil"}


def light_notices(item: bpy.types.Object, world_from_light: Matrix, room: Room) -> Iterator[str]:
    data, ours, name = item.data, item.data.roomlight, repr(item.name)
    yield from settings.LIGHT.ignored(data, name)
    yield from settings.LIGHT_OBJECT.ignored(item, name)
    if not node_factor(data)[1]:
        yield f"Roomlight reads only a plain Emission from a light's nodes ({name}). {CYCLES}"
    stretch = np.abs(world_from_light.to_scale())
    if data.type == "SPOT" and stretch.max() > 1.01 * stretch.min():
        yield f"Roomlight ignores a spot's uneven scale ({name}). Set its Spot Size instead."
    if ours.kind == "WINDOW" and data.type != "AREA":
        yield f"The window {name} shines as a plain lamp. Make its type Area again."
    if (source := room.source_of(item)) is not None and ours.room_scale and data.type != "SUN":
        watts = room.as_shot.lights[source].power * ours.room_scale**2
        if abs(room.scale / ours.room_scale - 1) > 0.005 and np.isclose(data.energy, watts, 1e-4):
            yield (
                "The room's scale was changed, but its lights kept their watts, so its brightness "
                "changed. Undo that and use Set Known Length, or press Reset All."
            )


def object_notices(item: bpy.types.Object) -> Iterator[str]:
    name = repr(item.name)
    if item.type in UNRENDERED:
        yield f"Roomlight does not render the {UNRENDERED[item.type]} object {name}. {CYCLES}"
    elif item.type not in ("CAMERA", "ARMATURE", "LATTICE", "SPEAKER", "LIGHT_PROBE"):
        # Empties count, since their instances take on their visibility.
        yield from settings.OBJECT.ignored(item, name)
    for modifier in item.modifiers:
        if modifier.type == "PARTICLE_SYSTEM" and modifier.show_render:
            particles = modifier.particle_system.settings
            if particles.render_type == "PATH":
                yield (
                    f"Roomlight does not render particle hair ({name}). Convert it to hair "
                    "curves, or hand off to Cycles."
                )
        elif getattr(getattr(modifier, "domain_settings", None), "domain_type", "") == "GAS":
            yield f"Roomlight does not render smoke and fire ({name}). {CYCLES}"
