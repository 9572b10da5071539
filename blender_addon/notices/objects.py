"""What a render leaves out of one light or object."""

from collections.abc import Iterator

import bpy
import numpy as np
from mathutils import Matrix

from .. import compat
from ..scene.lights import node_factor
from ..scene.rooms import BlenderRoom
from . import settings
from .settings import CYCLES

UNRENDERED = "GPENCIL", "GREASEPENCIL"


def _is_in_photo(item: bpy.types.Object, room: BlenderRoom) -> bool:
    source = room.source_of(item)
    return (
        item.data.roomlight.mask if source is None else room.as_shot.lights[source].mask
    ) is not None


def light_notices(
    item: bpy.types.Object, world_from_light: Matrix, room: BlenderRoom
) -> Iterator[str]:
    data, ours, name = item.data, item.data.roomlight, repr(item.name)
    yield from settings.LIGHT.ignored(data, name)
    yield from settings.LIGHT_OBJECT.ignored(item, name)
    if item.visible_camera and (
        ours.kind != "LAMP" or data.type == "SUN" or _is_in_photo(item, room)
    ):
        yield (
            f"Only an added lamp shows a bulb, so Roomlight ignores the camera ray visibility "
            f"of {name}. Turn it off."
        )
    if not node_factor(data)[1]:
        yield f"Roomlight reads only a plain Emission from a light's nodes ({name}). {CYCLES}"
    stretch = np.abs(world_from_light.to_scale())
    if data.type == "SPOT" and stretch.max() > 1.01 * stretch.min():
        yield f"Roomlight ignores a spot's uneven scale ({name}). Set its Spot Size instead."
    if ours.kind == "WINDOW" and data.type != "AREA":
        yield f"The window {name} shines as a plain lamp. Make its type Area again."


def object_notices(item: bpy.types.Object) -> Iterator[str]:
    name = repr(item.name)
    if item.type in UNRENDERED:
        yield f"Roomlight does not render the Grease Pencil object {name}. Convert it to a mesh."
    elif item.type not in ("CAMERA", "ARMATURE", "LATTICE", "SPEAKER", "LIGHT_PROBE"):
        # Empties count, since their instances take on their visibility.
        yield from settings.OBJECT.ignored(item, name)
    for system in item.original.particle_systems:
        is_strands = system.settings.type == "HAIR" and system.settings.render_type == "PATH"
        if is_strands and system.use_hair_dynamics:
            yield f"Roomlight ignores the hair dynamics of {name}. {CYCLES}"


def beyond_our_shader(item: bpy.types.Object) -> Iterator[str]:
    """What the object has that is no surface."""
    if item.type == "VOLUME":
        yield "a volume"
    for modifier in item.modifiers:
        if modifier.type == "PARTICLE_SYSTEM" and modifier.show_render:
            if modifier.particle_system.settings.render_type == "PATH":
                yield "particle hair"
        elif getattr(getattr(modifier, "domain_settings", None), "domain_type", "") == "GAS":
            yield "smoke and fire"


def material_notices(material: bpy.types.Material, has_guessed_shadow: bool) -> Iterator[str]:
    """For one that Cycles shades."""
    if has_guessed_shadow:
        yield (
            f"The room gets an even half shadow from the material {material.name!r}, since only "
            "Cycles can tell where it is clear. Bake its alpha to an image on the UV map."
        )
    for node in getattr(compat.node_tree(material), "nodes", ()):
        image = getattr(node, "image", None)
        if image and image.source == "TILED" and image.original.is_dirty:
            yield f"Cycles misses the unsaved changes to the tiles of {image.name!r}. Save them."
        if image and image.source == "MOVIE":
            yield (
                f"The room gets its light and shadow from one frame of the movie {image.name!r}. "
                "Use an image sequence, for them to follow it."
            )
