"""What the camera sees of inserted objects, at the output's resolution."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.textures import sample_texture
from roomlight.render.edits.objects import Objects
from roomlight.scene.camera import Camera, Size
from roomlight.scene.vectors import dot, unit

EDGE_SAMPLES = 8
DEPTH_TOLERANCE = 1.015  # an object on the floor may dip this far into the estimated depth
Box = tuple[slice, slice]  # rows, columns


@dataclass(frozen=True)
class Coverage:
    """Maps over `box`, averaged over the part of each pixel that an object covers."""

    box: Box
    alpha: np.ndarray  # hxwx1
    points: np.ndarray
    normals: np.ndarray  # zero where nothing is
    color: np.ndarray
    emission: np.ndarray
    finish: np.ndarray  # roughness, metallic


def screen_box(camera: Camera, points: np.ndarray, size: Size) -> Box | None:
    """The pixels that the points' hull can touch, if any."""
    uv, depth = camera.project(points)
    if depth.max() <= 0:
        return None
    low, high = (uv.min(0), uv.max(0)) if depth.min() > 0 else (np.zeros(2), np.ones(2))
    left, top = np.clip(np.floor(low * size) - 1, 0, size).astype(int)
    right, bottom = np.clip(np.ceil(high * size) + 1, 0, size).astype(int)
    return (slice(top, bottom), slice(left, right)) if right > left and bottom > top else None


def box_centres(box: Box) -> np.ndarray:
    """hxwx2 pixel coordinates, x first."""
    return np.dstack(
        np.meshgrid(
            *(np.arange(side.start, side.stop, dtype=np.float32) + 0.5 for side in box[::-1])
        )
    )


def _samples(
    objects: Objects, camera: Camera, uv: np.ndarray, room_depth: np.ndarray
) -> np.ndarray:
    """Nx15 through picture coordinates: alpha, then the rest of `Coverage`'s fields, or zeros."""
    rays = camera.rays(uv).astype(np.float32)
    hits = objects.tracer.first_hits(camera.position, rays)
    found = np.zeros((len(rays), 15), np.float32)
    seen = hits.distance < room_depth * DEPTH_TOLERANCE
    for index, mesh in enumerate(objects.meshes):
        (which,) = np.nonzero((hits.mesh == index) & seen)
        faces, weights = hits.face[which], hits.weights[which]
        normals = objects.normals(index, faces, weights)
        # Back faces turn to the camera; smooth normals just past a silhouette are left alone.
        normals[dot(normals, unit(rays[which])) > 0.2] *= -1
        color = np.asarray(mesh.color, np.float32)
        if mesh.texture is not None:
            color = color * sample_texture(
                mesh.texture, np.einsum("nc,nci->ni", weights, np.asarray(mesh.uv)[faces])
            )
        columns = (
            1,
            camera.position + rays[which] * hits.distance[which, None],
            normals,
            color,
            mesh.emission,
            (mesh.roughness, mesh.metallic),
        )
        for start, stop, value in zip(
            (0, 1, 4, 7, 10, 13), (1, 4, 7, 10, 13, 15), columns, strict=True
        ):
            found[which, start:stop] = value
    return found


def cover(objects: Objects, camera: Camera, room_depth: np.ndarray) -> Coverage | None:
    """One ray through each pixel, and several through those on an edge."""
    size = room_depth.shape[1], room_depth.shape[0]
    box = screen_box(camera, np.concatenate([mesh.vertices for mesh in objects.meshes]), size)
    if box is None:
        return None
    centres, behind = box_centres(box), room_depth[box]
    found = _samples(objects, camera, centres.reshape(-1, 2) / size, behind.ravel()).reshape(
        *behind.shape, -1
    )
    contrast = cv2.morphologyEx(
        np.ascontiguousarray(found[..., [0, 4, 5, 6]]),
        cv2.MORPH_GRADIENT,
        np.ones((3, 3), np.uint8),
    )
    on_edge = contrast.max(-1) > 0.4
    if not found[..., 0].any():
        return None
    steps = np.arange(EDGE_SAMPLES)
    offsets = (np.column_stack([steps, steps * 3 % EDGE_SAMPLES]) + 0.5) / EDGE_SAMPLES - 0.5
    if on_edge.any():
        found[on_edge] = np.mean(
            [
                _samples(objects, camera, (centres[on_edge] + offset) / size, behind[on_edge])
                for offset in offsets
            ],
            axis=0,
        )
    alpha = found[..., :1].copy()
    points, normals, color, emission, finish = np.split(
        found[..., 1:] / np.maximum(alpha, 1e-6), (3, 6, 9, 12), axis=-1
    )
    return Coverage(box, alpha, points, unit(normals), color, emission, finish)
