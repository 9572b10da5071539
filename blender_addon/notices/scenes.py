"""What a render leaves out of the scene as a whole."""

from collections.abc import Iterator

import bpy
import numpy as np

from .. import compat
from ..scene.cameras import differences
from ..scene.mattes import drafted
from ..scene.objects.materials import emitter_of
from ..scene.rooms import BlenderRoom
from . import settings

STARTUP_WORLD = 0.0509  # Blender's dim grey, which nobody chose
LOOK_THROUGH = "Press Look Through Camera to match it."


def _collections(layer: bpy.types.LayerCollection) -> Iterator[str]:
    if not (layer.exclude or layer.collection.hide_render):
        if layer.collection.all_objects:
            yield from settings.LAYER_COLLECTION.ignored(layer, repr(layer.name))
        for child in layer.children:
            yield from _collections(child)


def _world(world: bpy.types.World | None) -> Iterator[str]:
    if world is None:
        return
    tree = compat.node_tree(world)
    color, is_plain = emitter_of(tree) if tree else (np.array(world.color), True)
    if not is_plain or not (np.allclose(color, STARTUP_WORLD, atol=1e-3) or not color.any()):
        yield (
            f"Roomlight ignores the world ({world.name!r}): daylight comes in by the windows. "
            "Remove it, and use a window's Daylight or Fit to HDRI."
        )


def _camera(item: bpy.types.Object | None, room: BlenderRoom) -> Iterator[str]:
    if item is None:
        return
    if found := differences(item, room):
        yield (
            f"The camera {item.name!r} differs from the photo's in its {' and '.join(found)}, and "
            f"Roomlight renders only the photo's view. {LOOK_THROUGH}"
        )
    if item.type == "CAMERA":
        data = (item.evaluated_get(room.depsgraph) if room.depsgraph else item).data
        yield from settings.CAMERA.ignored(data, repr(item.name))
        depth = room.capture.depth
        if data.clip_start > depth.min() * room.scale or data.clip_end < depth.max() * room.scale:
            yield (
                f"Roomlight ignores the clipping of the camera {item.name!r}, which cuts into the "
                "room. Widen its clip range."
            )


def _shows_photo(material: bpy.types.Material | None, plate: bpy.types.Image) -> bool:
    nodes = getattr(material and compat.node_tree(material), "nodes", ())
    return any(getattr(node, "image", None) == plate for node in nodes)


def _room(room: BlenderRoom, layer: bpy.types.ViewLayer) -> Iterator[str]:
    name, plate = repr(room.root.name), room.settings.plate
    if plate.is_dirty:
        yield f"Roomlight ignores the painting on the photo of {name}. Save it, and import that."
    if room.is_in(layer) and room.rendered_objects(layer).isdisjoint(room.surfaces):
        yield (
            f"The depth mesh of {name} is hidden or deleted, so the room shows in the shape that "
            "import gave it. Bring it back, or exclude its collection to see the objects alone."
        )
    if len(room.surfaces) > 1:
        yield (
            f"{name} has {len(room.surfaces)} depth meshes, which together give its shape. Join "
            "them, or delete the copies."
        )
    for mesh in room.members.remains:
        yield (
            f"{mesh.name!r} has lost its room's empty, so it is left out, with that room's lights "
            "and objects. Undo, or delete them too."
        )
    for surface in room.surfaces:
        if not all(_shows_photo(slot.material, plate) for slot in surface.material_slots):
            yield f"Roomlight ignores the material of {surface.name!r}. Use Repaint for the room."


def scene_notices(room: BlenderRoom, depsgraph: bpy.types.Depsgraph) -> Iterator[str]:
    scene, render = depsgraph.scene_eval, depsgraph.scene_eval.render
    layer = room.scene.view_layers[depsgraph.view_layer.name]
    shape = render.resolution_x / render.resolution_y
    shown = shape * render.pixel_aspect_x / render.pixel_aspect_y
    if abs(shown / room.capture.camera.aspect - 1) > 0.02:
        yield f"The output is not the shape of the photo, so the photo is stretched. {LOOK_THROUGH}"
    yield from _camera(room.scene.camera, room)
    yield from _room(room, layer)
    # The sidebar has a button for these, and a notice would move the tools while they are in use.
    for item in drafted(room) if depsgraph.mode == "RENDER" else ():
        what = "the overlay" if item == room.root else repr(item.name)
        yield f"Your strokes on {what} are not in the picture yet. Press Refit Lights."
    world = getattr(layer, "world_override", None)
    yield from _world(world.evaluated_get(depsgraph) if world else scene.world)
    yield from settings.RENDER.ignored(render, f"scene {scene.name!r}")
    yield from settings.VIEW_LAYER.ignored(layer, f"view layer {layer.name!r}")
    yield from _collections(layer.layer_collection)
