"""What the second Blender does: put the objects on the stage, and render them."""

import json
import os
import sys
import threading
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from roomlight import protocol
from roomlight.scene.vectors import transform

from ... import compat, properties
from ...color import to_rec709
from ...exports.lights import is_shut_out, shine_as, sunbeams
from ...exports.override import spare_from_override
from ...exports.stage import RAYS, Stage, add_shell, add_surfaces, show_only_to
from ...scene.cameras import add_camera
from ...scene.lights import add_light
from ...scene.rooms import BlenderRoom
from .launch import ORDER, REPLY, SCENE
from .snapshot import restore_snapshot

SHAPELESS = "LIGHT", "CAMERA", "EMPTY", "ARMATURE", "LATTICE", "SPEAKER", "LIGHT_PROBE"
MARGIN = 0.15  # of an object's size: its bounds leave out displacement and the width of strands
PREVIEW_SAMPLES = 8


def _clear_the_set(layer: bpy.types.ViewLayer, others: set[str]) -> None:
    """Only this room's objects show, and without the switches that Roomlight says it ignores."""
    for item in bpy.data.objects:
        is_shown = not (
            item.name_full in others or item.roomlight.is_surface or item.type == "LIGHT"
        )
        show_only_to(item, RAYS if is_shown else ())
        item.is_holdout = item.is_shadow_catcher = False
    collections = [layer.layer_collection]
    for collection in collections:
        collections += collection.children
        if collection.holdout or collection.indirect_only:
            collection.holdout = collection.indirect_only = False


def _region(
    room: BlenderRoom, layer: bpy.types.ViewLayer, size: tuple[int, int]
) -> np.ndarray | None:
    """The left, top, right and bottom of the pixels that the objects can touch."""
    layer.update()
    corners, whole = [], np.array([0, 0, *size])
    for instance in layer.depsgraph.object_instances:
        item = instance.object
        owner = (instance.parent if instance.is_instance else item).original
        if item.type in SHAPELESS or not owner.visible_camera or owner.hide_render:
            continue
        if item.particle_systems or any(
            each.show_render != each.show_viewport for each in item.modifiers
        ):
            return whole
        box = np.array(item.bound_box)
        box += np.sign(box - box.mean(0)) * MARGIN * np.ptp(box, axis=0).max()
        corners.append(transform(np.array(room.room_from_world @ instance.matrix_world), box))
    # The viewport's evaluation lacks what is hidden there.
    is_complete = all(
        each.visible_get(view_layer=layer) or each.hide_render or not each.visible_camera
        for each in layer.objects
    )
    if not (corners and is_complete) or room.scene.background_set:
        return whole
    uv, depth = room.capture.camera.project(np.concatenate(corners))
    if depth.min() <= 0:
        return whole
    region = np.append(np.floor(uv.min(0) * size) - 8, np.ceil(uv.max(0) * size) + 8)
    region = region.clip(0, np.tile(size, 2)).astype(int)
    return region if (region[2:] > region[:2]).all() else None


def _light_the_set(room: BlenderRoom, layer: bpy.types.ViewLayer, stage: Stage) -> None:
    room.settings.known_scale = room.scale  # Cycles takes watts as they are
    spare_from_override(
        layer, [add_shell(room, room.capture.camera, stage), *add_surfaces(room, stage)]
    )
    for light in (*stage["lights"], *sunbeams(stage["lights"])):
        if light.enabled and not is_shut_out(light):
            item = add_light(replace(light, mask=None, group=""), room, room.scene.collection)
            shine_as(item, light, room)
            item.visible_transmission = light.mask is None


def _set_up(
    room: BlenderRoom, layer: bpy.types.ViewLayer, order: dict[str, Any], region: np.ndarray
) -> None:
    scene, render, (width, height) = room.scene, room.scene.render, order["size"]
    scene.timeline_markers.clear()  # they may choose another camera
    scene.camera, scene.world = add_camera(room, scene.collection), None
    render.engine, render.film_transparent = "CYCLES", True
    render.resolution_x, render.resolution_y, render.resolution_percentage = width, height, 100
    stretch = room.capture.camera.aspect * height / width
    render.pixel_aspect_x, render.pixel_aspect_y = max(stretch, 1), max(1 / stretch, 1)
    render.use_border = render.use_crop_to_border = True
    # Half a pixel in, since Blender rounds down.
    left, top, right, bottom = (region + np.array([0.5, -0.5, 0.5, -0.5])) / (
        width,
        height,
        width,
        height,
    )
    render.border_min_x, render.border_max_x = left, right
    render.border_min_y, render.border_max_y = 1 - bottom, 1 - top
    render.use_compositing = render.use_sequencer = render.use_stamp = render.use_multiview = False
    render.use_motion_blur = render.use_freestyle = False
    render.threads_mode, render.threads = "FIXED", order["threads"]
    compat.write_layers(render.image_settings)
    is_preview, samples = scene.roomlight.quality == "preview", scene.roomlight.cycles_samples
    cycles = scene.cycles
    cycles.samples = min(samples, PREVIEW_SAMPLES) if is_preview else samples
    cycles.device, cycles.use_denoising = "CPU", compat.has_denoiser()
    if cycles.use_denoising:
        cycles.denoiser = "OPENIMAGEDENOISE"
    cycles.film_exposure, cycles.film_transparent_glass, cycles.time_limit = 1, False, 0
    layer.samples, layer.use_pass_z, layer.use_pass_emit = 0, True, True
    if hasattr(layer, "world_override"):
        layer.world_override = None
    for each in scene.view_layers:
        each.use = each == layer


def _shade(folder: Path) -> dict[str, Any] | None:
    with (folder / ORDER).open("rb") as file:
        order = protocol.receive(file)
    assert order is not None
    properties.register()
    bpy.ops.wm.open_mainfile(filepath=str(folder / SCENE), load_ui=False, use_scripts=False)
    for name in (SCENE, ORDER):
        (folder / name).unlink()
    scene = bpy.data.scenes[order["scene"]]
    room = BlenderRoom(
        next(each for each in scene.objects if each.name_full == order["root"]), scene
    )
    layer = scene.view_layers[order["layer"]]
    _clear_the_set(layer, set(order["others"]))
    restore_snapshot(order["snapshot"], scene)
    scene.frame_set(order["frame"][0], subframe=order["frame"][1])
    if (region := _region(room, layer, order["size"])) is None:
        return None
    _light_the_set(room, layer, order["stage"])
    _set_up(room, layer, order, region)
    scene.render.filepath = path = str(folder / "objects.exr")
    bpy.ops.render.render(scene=scene.name, write_still=True)
    return {
        "path": path,
        "corner": region[:2].tolist(),
        "scale": room.scale,
        "colors": to_rec709(np.eye(3)).tolist(),
    }


def _end_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(folder: str) -> None:
    """Never returns: the bpy module can hang on its way out."""
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    try:
        Path(folder, REPLY).write_text(json.dumps(_shade(Path(folder))))
    except Exception:
        traceback.print_exc()
    sys.stderr.flush()
    os._exit(0)
