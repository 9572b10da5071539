"""Following a depth mesh that has been sculpted or moved."""

from dataclasses import replace

import cv2
import numpy as np

from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.camera import pixel_centres
from roomlight.scene.edits import Triangles
from roomlight.scene.geometry.depth_mesh import depth_mesh
from roomlight.scene.vectors import dot, unit


def _seen(mesh: Triangles, surfaces: Surfaces) -> tuple[np.ndarray, np.ndarray]:
    """The mesh's depth at each pixel (NaN where it is not), and its normal there."""
    rays = surfaces.camera.rays(pixel_centres(surfaces.size))
    hits = Tracer([mesh]).first_hits(surfaces.camera.position, rays.reshape(-1, 3))
    a, b, c = np.asarray(mesh.vertices)[np.asarray(mesh.faces)[hits.face]].transpose(1, 0, 2)
    normal = unit(np.cross(b - a, c - a)).reshape(rays.shape)
    normal *= -np.sign(dot(normal, rays))[..., None]
    return np.where(hits.mesh >= 0, hits.distance, np.nan).reshape(rays.shape[:2]), normal


def reshaped(surfaces: Surfaces, edited: Triangles) -> Surfaces:
    """The maps change by as much as the mesh has, so an untouched region stays as it was."""
    old_depth, old_normal = _seen(depth_mesh(surfaces.camera, surfaces.depth)[0], surfaces)
    new_depth, new_normal = _seen(edited, surfaces)
    depth = np.where(np.isnan(old_depth), new_depth, surfaces.depth * (new_depth / old_depth))
    turn = np.where(np.isnan(old_depth + new_depth)[..., None], 0, new_normal - old_normal)
    normal = unit(surfaces.normal + cv2.blur(turn.astype(np.float32), (3, 3)))
    return replace(
        surfaces, depth=np.where(depth > 0, depth, surfaces.depth).astype(np.float32), normal=normal
    )
