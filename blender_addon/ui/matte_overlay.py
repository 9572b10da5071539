"""The matte that is being drawn on, as a tint with an outline, and the strokes on their way."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from roomlight import RoomlightError
from roomlight.scene.capture import Capture
from roomlight.scene.geometry.depth_mesh import depth_mesh
from roomlight.scene.matte import OPAQUE, Matte

from ..engine.canvas import CORNERS, QUAD
from ..operators.mattes.hand import HAND
from ..operators.mattes.strokes import QUEUE
from ..scene.mattes import LISTINGS, Target
from ..scene.rooms import BlenderRoom, require_room
from .outline import COLOR, draw_lines

TINT, ROUGH = 0.16, (0.1, 0.6, 1.0)
LARGEST_TEXTURE = 8192
DOT = 0.008  # of the picture's width: the ring that marks a click
VERTEX = "void main() { at = (uv - box.xy) / box.zw; gl_Position = transform * vec4(pos, 1.0); }"
FRAGMENT = """
float cover(vec2 where) {
    return textureLod(matte, where, 0.0).r * float(all(equal(where, clamp(where, 0.0, 1.0))));
}

void main() {
    vec2 right = 0.7 * dFdx(at), up = 0.7 * dFdy(at);
    vec2 slope = vec2(cover(at + right) - cover(at - right), cover(at + up) - cover(at - up));
    shown = vec4(color.rgb, max(cover(at) * color.a, min(length(slope), 1.0)));
}
"""


@lru_cache(maxsize=1)
def _shader() -> gpu.types.GPUShader:
    between, info = gpu.types.GPUStageInterfaceInfo("between"), gpu.types.GPUShaderCreateInfo()
    between.smooth("VEC2", "at")
    for kind, name in (("MAT4", "transform"), ("VEC4", "box"), ("VEC4", "color")):
        info.push_constant(kind, name)
    info.sampler(0, "FLOAT_2D", "matte")
    info.vertex_in(0, "VEC3", "pos")
    info.vertex_in(1, "VEC2", "uv")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "shown")
    info.vertex_source(VERTEX)
    info.fragment_source(FRAGMENT)
    return gpu.shader.create_from_info(info)


@lru_cache(maxsize=2)
def _screen(capture: Capture, is_through_camera: bool) -> gpu.types.GPUBatch:
    """What the picture lies on: the camera's frame, or else the depth mesh."""
    camera = capture.camera
    if is_through_camera:
        vertices, uv, faces = camera.position + camera.rays(CORNERS), CORNERS, QUAD
    else:
        mesh, uv = depth_mesh(camera, capture.depth)
        vertices, faces = mesh.vertices, mesh.faces
    content = {"pos": vertices, "uv": uv}
    return batch_for_shader(
        _shader(),
        "TRIS",
        {name: np.ascontiguousarray(each, np.float32) for name, each in content.items()},
        indices=np.ascontiguousarray(faces, np.int32),
    )


@lru_cache(maxsize=2)
def _texture(matte: Matte) -> gpu.types.GPUTexture:
    step = -(-max(matte.codes.shape) // LARGEST_TEXTURE)
    alpha = matte.codes[::step, ::step] / np.float32(OPAQUE)
    buffer = gpu.types.Buffer("FLOAT", alpha.size, alpha.ravel())
    return gpu.types.GPUTexture(alpha.shape[::-1], format="R16F", data=buffer)


def _draw_matte(room: BlenderRoom, matte: Matte, color: tuple[float, ...]) -> None:
    shader, view = _shader(), bpy.context.region_data
    box = np.divide([matte.corner, matte.codes.shape[::-1]], matte.size)
    shader.bind()
    shader.uniform_float("transform", view.perspective_matrix @ room.world_from_room)
    shader.uniform_float("box", box.ravel().tolist())
    shader.uniform_float("color", color)
    shader.uniform_sampler("matte", _texture(matte))
    _screen(room.capture, view.view_perspective == "CAMERA").draw(shader)


def _paths(tool: str, points: np.ndarray, radius: float, aspect: float) -> Iterator[np.ndarray]:
    """The lines that stand for a stroke, each as Nx2 u and v."""
    turns = np.linspace(0, 2 * np.pi, 33)
    ring = np.stack([np.cos(turns), np.sin(turns) * aspect], axis=1)
    if tool == "BOX":
        yield points[0] + (points[-1] - points[0]) * CORNERS[[0, 1, 2, 3, 0]]
    elif tool == "POLYGON":
        yield from (np.vstack([points, points[0]]), points[0] + DOT * ring)
    else:
        yield from (
            points,
            *(end + (radius if tool == "BRUSH" else DOT) * ring for end in points[[0, -1]]),
        )


def _draw_strokes(room: BlenderRoom) -> None:
    strokes = [
        (each.stroke.tool, each.stroke.points, each.stroke.options["radius"])
        for each in QUEUE.waiting
    ]
    if HAND.pointer is not None and (HAND.points or HAND.tool == "BRUSH"):
        radius = room.scene.roomlight.mattes.size / 200
        strokes.append((HAND.tool, np.array([*HAND.points, HAND.pointer]), radius))
    camera, depth = room.capture.camera, room.capture.depth
    for stroke in strokes:
        for uv in _paths(*stroke, camera.aspect):
            columns, rows = (uv.clip(0, 0.9999) * depth.shape[::-1]).astype(int).T
            points = camera.position + camera.rays(uv) * depth[rows, columns, None]
            draw_lines(room, "LINE_STRIP", points.astype(np.float32))


def _shown_target(room: BlenderRoom) -> Target | None:
    if not HAND.tool:
        return QUEUE.waiting[0].target
    return None if HAND.is_new and HAND.kind in LISTINGS else Target.active(room, HAND.kind)


def draw() -> None:
    """The tint goes while the mouse is on the sidebar, so that a colour can be judged."""
    if not (HAND.tool or QUEUE.waiting):
        return
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("NONE")
    with suppress(RoomlightError):  # there is no matte yet, or the next stroke says what is wrong
        room = require_room(bpy.context.scene)
        _draw_strokes(room)
        if QUEUE.waiting and (rough := QUEUE.waiting[0].rough):
            _draw_matte(room, rough, (*ROUGH, TINT))
        if (target := _shown_target(room)) and (matte := target.read()):
            _draw_matte(room, matte, (*COLOR[:3], TINT * (HAND.pointer is not None)))
    gpu.state.blend_set("NONE")


def release() -> None:
    """The GPU's objects must go before Blender's window does."""
    for cache in (_shader, _screen, _texture):
        cache.cache_clear()
