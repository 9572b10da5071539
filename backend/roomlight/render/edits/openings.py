"""What is seen through a window that was opened in the picture."""

import numpy as np

from roomlight.imaging.textures import sample_texture
from roomlight.render.edits.coverage import Box, box_centres, screen_box
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.profile import emitted
from roomlight.scene.camera import Camera
from roomlight.scene.lighting.daylight import equirectangular_uv
from roomlight.scene.lighting.lights import Window
from roomlight.scene.vectors import unit

DEPTH_TOLERANCE = 1.06  # the estimated wall is not quite flat, and must not cut into the opening


def opening(
    window: Window, camera: Camera, room_depth: np.ndarray
) -> tuple[Box, np.ndarray, np.ndarray] | None:
    """The opening's box, hxwx1 coverage and radiance at unit strength; None if out of sight."""
    size, halves = (room_depth.shape[1], room_depth.shape[0]), np.divide(window.size, 2)
    rotation, eye = np.asarray(window.rotation), camera.position - window.position
    corners = (
        window.position
        + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * halves @ rotation[:, :2].T
    )
    box = screen_box(camera, corners, size)
    if box is None or eye @ rotation[:, 2] >= 0 or not halves.all():
        return None
    rays = camera.rays(box_centres(box) / size)
    local = rays @ rotation
    depth = -(eye @ rotation[:, 2]) / np.maximum(local[..., 2], 1e-9)
    inset = (halves - np.abs(eye @ rotation[:, :2] + local[..., :2] * depth[..., None])).min(-1)
    pixel = depth * camera.frame_width / size[0]
    alpha = np.clip(inset / pixel + 0.5, 0, 1) * (depth < room_depth[box] * DEPTH_TOLERANCE)
    outward = unit(rays)
    if window.view is not None:
        radiance = sample_texture(window.view, equirectangular_uv(outward)) / (4 * halves.prod())
    else:
        towards = np.ascontiguousarray(outward.reshape(-1, 3).T, float)
        parts = (emitted(emitter.profile, towards) for emitter in emitters_of(window, 1.0))
        radiance = sum(parts, np.zeros_like(towards)).T.reshape(outward.shape)
    return box, alpha[..., None].astype(np.float32), radiance.astype(np.float32)
