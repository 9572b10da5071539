"""What is seen of a window that was opened in the picture."""

from dataclasses import dataclass

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.textures import sample_texture
from roomlight.render.edits.coverage import box_centres, screen_box
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.profile import emitted
from roomlight.render.views.joinery import joinery
from roomlight.render.views.pictures import ViewFrame
from roomlight.render.views.scenery import scenery
from roomlight.scene.camera import Camera, Size
from roomlight.scene.lighting.daylight import equirectangular_uv
from roomlight.scene.lighting.lights import Window

DEPTH_TOLERANCE = 1.06  # the estimated wall is not quite flat, and must not cut into the opening


@dataclass(frozen=True)
class Opening:
    """Maps over `box`."""

    box: Box
    alpha: np.ndarray  # hxwx1
    radiance: np.ndarray  # of the view and of the daylight on the frame, at unit strength
    reflectance: np.ndarray | None  # hxwx1: the frame's factor on the wall's shading


def opening_box(window: Window, camera: Camera, size: Size) -> Box | None:
    """None if it is out of sight."""
    rotation, halves = np.asarray(window.rotation), np.divide(window.size, 2)
    if (camera.position - window.position) @ rotation[:, 2] >= 0 or not halves.all():
        return None
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * halves @ rotation[:, :2].T
    return screen_box(camera, window.position + corners, size)


def _as_it_shines(window: Window, outward: np.ndarray) -> np.ndarray:
    """The very radiance that lights the room."""
    if window.view is not None:
        return sample_texture(window.view, equirectangular_uv(outward)) / np.prod(window.size)
    towards = np.ascontiguousarray(outward.reshape(-1, 3).T, float)
    parts = (emitted(emitter.profile, towards) for emitter in emitters_of(window, 1.0))
    return sum(parts, np.zeros_like(towards)).T.reshape(outward.shape)


def opening(
    window: Window, box: Box, view_frame: ViewFrame, room_depth: np.ndarray, view_level: float
) -> Opening:
    """`view_level` scales a view that is exposed for the outdoors to one of unit strength."""
    camera, rotation = view_frame.camera, np.asarray(window.rotation)
    eye = (camera.position - window.position) @ rotation
    local = camera.rays(box_centres(box) / view_frame.size) @ rotation
    ahead = np.maximum(local[..., 2:], 1e-9)
    depth, slope = -eye[2] / ahead[..., 0], local[..., :2] / ahead
    at, pixel = eye[:2] - slope * eye[2], depth * camera.frame_width / view_frame.size[0]
    inset = (np.divide(window.size, 2) - np.abs(at)).min(-1)
    alpha = np.clip(inset / pixel + 0.5, 0, 1) * (depth < room_depth[box] * DEPTH_TOLERANCE)

    outward, reflectance = view_frame.directions(box), None
    if window.frame or window.backdrop is not None:
        picture = view_frame.picture(window, box)
        radiance = (scenery(window, outward) if picture is None else picture) * view_level
    else:
        radiance = _as_it_shines(window, outward)
    radiance = radiance * window.view_gain
    if window.frame:
        glass, from_room, daylight = joinery(window, at, slope, 1.5 * pixel)
        radiance, reflectance = radiance * glass + daylight, from_room.astype(np.float32)
    return Opening(
        box, alpha[..., None].astype(np.float32), radiance.astype(np.float32), reflectance
    )
