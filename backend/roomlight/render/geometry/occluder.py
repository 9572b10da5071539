"""The room as something that casts shadows."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.resize import picked
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.camera import Camera, fit_area, pixel_centres, size_of
from roomlight.scene.edits import Triangles
from roomlight.scene.geometry.depth_mesh import OCCLUSION_STEP, grid_faces, spans_an_edge

VERTICES = 256 * 192
WIDTHS = (3, 7, 15, 31, 63)  # in vertices: the sizes of object that are told apart
THICKEST = 0.2  # of an object's distance


def _thickness(depth: np.ndarray, cell: float) -> np.ndarray:
    """Metres of object behind each pixel, guessed to be about as deep as it is wide.

    A morphological closing removes whatever is nearer than its surroundings and narrower than
    the kernel, so the first kernel to remove a pixel measures its object.
    """
    width = np.full(depth.shape, np.inf, np.float32)
    for side in reversed(WIDTHS):
        behind = cv2.morphologyEx(depth, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
        width[behind > depth * (1 + OCCLUSION_STEP)] = 0.7 * side
    return depth * np.minimum(width * cell, THICKEST)


def occluder(camera: Camera, depth: np.ndarray, holes: np.ndarray) -> Triangles:
    """The visible surfaces, and behind each occlusion edge a skirt for the object's sides.

    `holes` marks pixels that must not block light: the lamps and windows themselves.
    """
    size = size_of(depth)
    if depth.size > VERTICES:
        width, height = fit_area(size, VERTICES)
        size = max(width, 2), max(height, 2)
    depth, holes = picked(depth, size), picked(holes, size).ravel() > 0
    rays = camera.rays(pixel_centres(size)).reshape(-1, 3)
    back = (depth + _thickness(depth, camera.frame_width / size[0])).ravel()
    depth = depth.ravel()
    faces = grid_faces(size[1], size[0])
    faces = faces[~holes[faces].any(1)]
    on_edge = spans_an_edge(depth[faces])
    corners = faces[on_edge]
    nearest = np.take_along_axis(corners, depth[corners].argmin(1)[:, None], 1)
    skirt = (rays[corners] * np.minimum(depth[corners], back[nearest])[..., None]).reshape(-1, 3)
    skirt_faces = len(rays) + np.arange(len(skirt)).reshape(-1, 3)
    vertices = camera.position + np.concatenate([rays * depth[:, None], skirt])
    # Embree refuses an empty mesh, which a picture filled by one window would give.
    return Triangles(vertices, np.concatenate([faces[~on_edge], skirt_faces, [[0, 0, 0]]]))


def emitter_holes(surfaces: Surfaces, masks: Sequence[np.ndarray | None]) -> np.ndarray:
    """A fixture must not shadow its own light, nor must the smear of depth around it."""
    return grown(emitter_pixels(masks, surfaces.size), max(round(surfaces.size[0] / 170), 1))


def room_tracer(surfaces: Surfaces, masks: Sequence[np.ndarray | None]) -> Tracer:
    return Tracer([occluder(surfaces.camera, surfaces.depth, emitter_holes(surfaces, masks))])
