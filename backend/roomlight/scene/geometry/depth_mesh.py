"""Triangles from a depth map."""

import numpy as np

from roomlight.scene.camera import Camera, pixel_centres, size_of
from roomlight.scene.edits import Triangles

STRIDE = 2  # pixels per vertex
OCCLUSION_STEP = 0.07  # a larger relative step between vertices is an edge, not a slope


def grid_faces(rows: int, columns: int) -> np.ndarray:
    """Two triangles per cell of a grid of vertices, facing the camera."""
    index = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def spans_an_edge(corner_depths: np.ndarray) -> np.ndarray:
    """For Fx3 depths: which triangles join a nearer surface to what lies behind it."""
    return corner_depths.max(1) > corner_depths.min(1) * (1 + OCCLUSION_STEP)


def depth_mesh(camera: Camera, depth: np.ndarray) -> tuple[Triangles, np.ndarray]:
    """The visible surfaces, cut at occlusion edges, and each vertex's picture coordinates."""
    rows, columns = (
        np.linspace(0, side - 1, max(side // STRIDE, 2)).round().astype(int) for side in depth.shape
    )
    uv = pixel_centres(size_of(depth))[np.ix_(rows, columns)].reshape(-1, 2)
    depths = depth[np.ix_(rows, columns)].ravel()
    faces = grid_faces(len(rows), len(columns))
    keep = ~spans_an_edge(depths[faces])
    vertices = camera.position + camera.rays(uv) * depths[:, None]
    return Triangles(vertices.astype(np.float32), faces[keep] if keep.any() else faces), uv
