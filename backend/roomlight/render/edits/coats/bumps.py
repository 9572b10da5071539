"""A normal map on a repaint: how it shades, and how it bends what the surface mirrors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.edits.coats.laying import laid
from roomlight.render.edits.coverage import box_centres
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import Size
from roomlight.scene.color import luminance
from roomlight.scene.vectors import dot, unit

# Shading is taken to be linear in the tilt. The product of these keeps it positive.
MOST_TILT, MOST_LEAN = 0.5, 1.8
STEP = 0.2  # the tilt by which a light's lean is measured
BEND = 0.5  # of the turn of a mirrored ray, that the camera sees: what it meets is not far away


def _limited(vectors: np.ndarray, most: float) -> np.ndarray:
    return vectors * (most / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), most))


def _reflected(rays: np.ndarray, normals: np.ndarray) -> np.ndarray:
    return rays - 2 * dot(rays, normals)[..., None] * normals


def lean_of(emitters: Sequence[Emitter], surfaces: Surfaces) -> np.ndarray:
    """HxWx3: the part of its direct light that a surface gains, for each world axis of its tilt."""

    def shading(tilt: np.ndarray) -> np.ndarray:
        receivers = replace(surfaces.receivers, normals=unit(surfaces.normal + tilt))
        return luminance(direct_light(emitters, receivers, [], 1).unshadowed)

    gains = np.dstack([shading(step) - shading(-step) for step in STEP * np.eye(3)]) / (2 * STEP)
    return _limited(gains / (shading(np.zeros(3))[..., None] + TINY), MOST_LEAN)


@dataclass(frozen=True)
class Bumps:
    """Maps over a box of the output."""

    tilt: np.ndarray  # hxwx3: the part of each world normal that lies along the surface
    mirrors: np.ndarray  # hxwx2: where in the picture the flat surface mirrors the same thing

    @staticmethod
    def of(coat: Coat, size: Size, box: Box) -> "Bumps | None":
        repaint, ground, camera = coat.repaint, coat.ground, coat.surfaces.camera
        if repaint.normal_map is None:
            return None
        uv = box_centres(box) / size
        local = unit(2 * laid(repaint.normal_map, repaint, ground, size, box) - 1)
        tilt = ground.along(_limited(local[..., :2], MOST_TILT), repaint.texture_rotation, uv)
        flat, rays = ground.normals(uv), camera.rays(uv)
        bumped = tilt + flat * np.sqrt(1 - dot(tilt, tilt))[..., None]
        bent = rays + BEND * (_reflected(_reflected(rays, bumped), flat) - rays)
        mirrors = camera.project(camera.position + bent)[0]
        return Bumps(tilt.astype(np.float32), mirrors.astype(np.float32))
