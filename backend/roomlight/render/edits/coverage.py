"""What the camera sees of inserted objects, at the output's resolution."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.textures import sample_texture
from roomlight.render.edits.creases import Creases
from roomlight.render.edits.objects import Objects
from roomlight.render.geometry.tracer import Hits
from roomlight.render.mattes.occlusion import Occlusion
from roomlight.scene.camera import Camera, Size
from roomlight.scene.vectors import dot, unit

EDGE_SAMPLES = 8
LEAST_STEP = 0.002  # of the depth, where one part of an object stands before another
MARGIN = 6  # pixels, for the photo's softness to spread into
FAINTEST = 1e-4  # an alpha that keeps a sample in a hole from vanishing
FIELDS = 1, 4, 7, 10, 13  # where each after alpha starts, among the channels of a sample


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
    unhidden: np.ndarray | None = None  # hxwx1: the factor in `alpha` for what stands before them
    creases: Creases | None = None

    @staticmethod
    def of(box: Box, samples: np.ndarray) -> "Coverage":
        """From a map of `surface_samples`."""
        alpha = samples[..., :1].copy()
        maps = np.split(samples / np.maximum(alpha, 1e-6), FIELDS, axis=-1)
        _, points, normals, color, emission, finish = maps
        return Coverage(box, alpha, points, unit(normals), color, emission, finish)


def screen_box(camera: Camera, points: np.ndarray, size: Size, margin: int = 1) -> Box | None:
    """The pixels that the points' hull can touch, if any."""
    uv, depth = camera.project(points)
    if depth.max() <= 0:
        return None
    low, high = (uv.min(0), uv.max(0)) if depth.min() > 0 else (np.zeros(2), np.ones(2))
    left, top = np.clip(np.floor(low * size) - margin, 0, size).astype(int)
    right, bottom = np.clip(np.ceil(high * size) + margin, 0, size).astype(int)
    return (slice(top, bottom), slice(left, right)) if right > left and bottom > top else None


def box_centres(box: Box) -> np.ndarray:
    """hxwx2 pixel coordinates, x first."""
    return np.dstack(
        np.meshgrid(
            *(np.arange(side.start, side.stop, dtype=np.float32) + 0.5 for side in box[::-1])
        )
    )


def surface_samples(objects: Objects, hits: Hits, rays: np.ndarray | None = None) -> np.ndarray:
    """Nx15, premultiplied: alpha, then the rest of `Coverage`'s fields. Zeros for a miss."""
    found = np.zeros((len(hits.mesh), 15), np.float32)
    for index in np.unique(hits.mesh[hits.mesh >= 0]):
        mesh, (which,) = objects.meshes[index], np.nonzero(hits.mesh == index)
        faces, weights = hits.face[which], hits.weights[which]
        normals = objects.normals(index, faces, weights)
        if rays is not None:
            # Back faces turn to the camera; smooth normals just past a silhouette are left alone.
            normals[dot(normals, unit(rays[which])) > 0.2] *= -1
        color = np.asarray(mesh.color, np.float32)
        if mesh.texture is not None:
            color = color * sample_texture(
                mesh.texture, np.einsum("nc,nci->ni", weights, np.asarray(mesh.uv)[faces])
            )
        points = np.einsum(
            "nc,nci->ni", weights, np.asarray(mesh.vertices)[np.asarray(mesh.faces)[faces]]
        )
        columns = 1, points, normals, color, mesh.emission, (mesh.roughness, mesh.metallic)
        for start, stop, value in zip((0, *FIELDS), (*FIELDS, 15), columns, strict=True):
            found[which, start:stop] = value
    return found * np.maximum(objects.tracer.opacity(hits), FAINTEST)[:, None]


def _samples(objects: Objects, camera: Camera, uv: np.ndarray) -> np.ndarray:
    rays = camera.rays(uv).astype(np.float32)
    return surface_samples(objects, objects.tracer.first_seen(camera.position, rays), rays)


def _depth(found: np.ndarray, camera: Camera) -> np.ndarray:
    depth = camera.project(found[..., 1:4] / np.maximum(found[..., :1], 1e-6))[1]
    return np.where(found[..., 0] > 0, depth, np.inf)


def _edges(found: np.ndarray, camera: Camera) -> np.ndarray:
    outline = np.ascontiguousarray(found[..., [0, 4, 5, 6]])
    contrast = cv2.morphologyEx(outline, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    nearness = (1 / _depth(found, camera)).astype(np.float32)  # which is linear over a plane
    return (contrast.max(-1) > 0.4) | (np.abs(cv2.Laplacian(nearness, -1)) > LEAST_STEP * nearness)


def cover(objects: Objects, camera: Camera, occlusion: Occlusion) -> Coverage | None:
    """One ray through each pixel, and several through those on an edge."""
    size = occlusion.size
    box = screen_box(
        camera, np.concatenate([mesh.vertices for mesh in objects.meshes]), size, MARGIN
    )
    if box is None:
        return None
    centres = box_centres(box)
    found = _samples(objects, camera, centres.reshape(-1, 2) / size).reshape(*centres.shape[:2], -1)
    on_edge, creases = _edges(found, camera), None
    steps = np.arange(EDGE_SAMPLES)
    offsets = (np.column_stack([steps, steps * 3 % EDGE_SAMPLES]) + 0.5) / EDGE_SAMPLES - 0.5
    if on_edge.any():
        samples = np.stack(
            [_samples(objects, camera, (centres[on_edge] + offset) / size) for offset in offsets]
        )
        mean, one = samples.mean(0), samples[samples[..., 0].argmax(0), np.arange(on_edge.sum())]
        # The mean of points on two faces would lie inside the object, and in its shadow.
        mean[:, 1:4] = one[:, 1:4] * mean[:, :1] / np.maximum(one[:, :1], 1e-6)
        found[on_edge] = mean
        creases = Creases.of(on_edge, found, samples, camera.position)
    unhidden = occlusion.unhidden(box, _depth(found, camera))
    found *= unhidden
    if not found[..., 0].any():
        return None
    return replace(Coverage.of(box, found), unhidden=unhidden, creases=creases)
