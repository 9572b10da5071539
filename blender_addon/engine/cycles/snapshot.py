"""The scene as this render evaluated it, for the second Blender.

A file lacks unsaved pixels, the functions that drivers call, and the state of simulations. Their
results go with it, so the second Blender runs no script and simulates nothing.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...scene.images import pixels_of
from ...scene.rooms import BlenderRoom
from .simulations import Freezer, key_of, thaw

Snapshot = dict[str, Any]


def _scripted(block: bpy.types.ID) -> Iterator[tuple[bpy.types.ID, bpy.types.FCurve]]:
    """Each driver that needs Python, and its owner: the block or its own nodes."""
    for owner in (block, getattr(block, "node_tree", None)):
        for curve in getattr(getattr(owner, "animation_data", None), "drivers", ()):
            if curve.driver.type == "SCRIPTED" and not curve.driver.is_simple_expression:
                yield owner, curve


def _driven_value(owner: bpy.types.ID, curve: bpy.types.FCurve) -> float:
    with suppress(ValueError, LookupError):  # a driver may outlive what it drove
        value = owner.path_resolve(curve.data_path)
        if isinstance(value, str):
            path, _, name = curve.data_path.rpartition(".")
            holder = owner.path_resolve(path) if path else owner
            return holder.bl_rna.properties[name].enum_items[value].value
        return float(value[curve.array_index] if hasattr(value, "__len__") else value)
    return 0.0


def _unsaved(image: bpy.types.Image) -> dict[str, Any]:
    return {
        "pixels": np.ascontiguousarray(pixels_of(image)[::-1]),
        "is_float": image.is_float,
    }


def write_snapshot(room: BlenderRoom, depsgraph: bpy.types.Depsgraph, path: Path) -> Snapshot:
    """Writes the file, and gives what it lacks. The user's own data stays as it is."""
    blocks = {key_of(each.original): each for each in depsgraph.ids if not each.is_embedded_data}
    for item in room.objects():
        if item.mode == "EDIT":
            item.update_from_editmode()
    with Freezer(room, depsgraph) as freezer:
        bpy.data.libraries.write(
            str(path), {room.scene, *freezer.copies}, path_remap="ABSOLUTE", fake_user=True
        )
    return {
        "notices": freezer.notices,
        "frozen": freezer.frozen,
        "drivers": {
            key: values
            for key, block in blocks.items()
            if (values := [_driven_value(*each) for each in _scripted(block)])
        },
        "images": {
            key: _unsaved(block.original)
            for key, block in blocks.items()
            if block.id_type == "IMAGE" and block.original.is_dirty and block.source != "TILED"
        },
    }


def _repaint(image: bpy.types.Image, pixels: np.ndarray, is_float: bool) -> None:
    height, width, channels = pixels.shape
    painted = bpy.data.images.new(image.name, width, height, alpha=True, float_buffer=is_float)
    if not is_float or image.colorspace_settings.is_data:  # floats are in the working space
        painted.colorspace_settings.name = image.colorspace_settings.name
    painted.alpha_mode = image.alpha_mode
    values = np.ones((height, width, 4), np.float32)
    values[..., : max(channels, 3)] = pixels
    painted.pixels.foreach_set(values.ravel())
    image.user_remap(painted)


def restore_snapshot(snapshot: Snapshot, scene: bpy.types.Scene) -> None:
    """In the second Blender, once it has opened the file."""
    for block in bpy.data.user_map():
        key = key_of(block)
        values = snapshot["drivers"].get(key, ())
        for (_, curve), value in zip(list(_scripted(block)), values, strict=False):
            curve.driver.expression = repr(value)
            curve.keyframe_points.clear()
            for modifier in list(curve.modifiers):
                curve.modifiers.remove(modifier)
        if key in snapshot["images"]:
            _repaint(block, **snapshot["images"][key])
    thaw(snapshot["frozen"], scene)
