"""An outline around the active light, where the photo shows it."""

from functools import lru_cache

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from roomlight import Light, RoomlightError
from roomlight.scene.capture import Capture
from roomlight.scene.corrections.as_shot import sampled

from ..operators.mattes.hand import HAND
from ..scene.build import ENGINE
from ..scene.rooms import BlenderRoom, find_room

COLOR, WIDTH = (1, 0.6, 0.1, 1), 1.5


@lru_cache(maxsize=1)
def segments(capture: Capture, light: Light) -> np.ndarray:
    """2Nx3 points of the room, in pairs: the edges between the light's pixels and the rest."""
    shape = capture.depth.shape
    mask = sampled(np.asarray(light.mask), shape)
    padded, pairs = np.pad(mask, 1), []
    for edges, step in (
        (padded[1:, 1:-1] != padded[:-1, 1:-1], (0, 1)),
        (padded[1:-1, 1:] != padded[1:-1, :-1], (1, 0)),
    ):
        starts = np.argwhere(edges)
        pairs.append(np.stack([starts, starts + step], axis=1))
    uv = (np.concatenate(pairs).reshape(-1, 2) / shape)[:, ::-1]
    depth = np.median(capture.depth[mask]) if mask.any() else 0
    return (capture.camera.position + capture.camera.rays(uv) * depth).astype(np.float32)


def draw_lines(room: BlenderRoom, kind: str, points: np.ndarray) -> None:
    """Through Nx3 points of the room."""
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    batch = batch_for_shader(shader, kind, {"pos": points})
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", WIDTH)
    shader.uniform_float("color", COLOR)
    with gpu.matrix.push_pop():
        gpu.matrix.multiply_matrix(room.world_from_room)
        batch.draw(shader)


def draw() -> None:
    context = bpy.context
    item = context.view_layer.objects.active
    if context.engine != ENGINE or not context.space_data.overlay.show_overlays:
        return
    if not (item and item.type == "LIGHT" and item.select_get()) or HAND.tool:
        return
    try:
        room = find_room(context.scene)
        if room is None or (index := room.source_of(item)) is None:
            return
        light = room.as_shot.lights[index]
    except RoomlightError:  # the viewport says what is wrong
        return
    if light.mask is not None:
        draw_lines(room, "LINES", segments(room.capture, light))
