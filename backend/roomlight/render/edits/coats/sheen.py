"""What a repainted surface mirrors of the room in view."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from roomlight.compiled.sampling import GOLDEN, interleaved
from roomlight.imaging.fill import filled
from roomlight.imaging.resize import resized
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.microfacet import schlick
from roomlight.render.surroundings.sightlines import Sightlines
from roomlight.render.surroundings.whole_room import WholeRoom
from roomlight.scene.camera import Size, fit_area, pixel_centres, size_of
from roomlight.scene.vectors import dot, unit

RAYS = 16
SHARP = 0.15  # the roughness over which fewer pixels will do
NOTHING = np.zeros((1, 1, 3), np.float32)


def _glancing(
    views: np.ndarray, normals: np.ndarray, roughness: float, shifts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """NxRx3 directions that Nx3 views are reflected in, and the NxR reflectance of each.

    They follow the visible normals of GGX (Dupuy and Benyoub, 2023), which draw a reflection out
    towards the camera.
    """
    alpha, normals, views = max(roughness**2, 1e-3), normals[:, None], views[:, None]

    def stretched(vectors: np.ndarray) -> np.ndarray:
        return unit(alpha * vectors + (1 - alpha) * dot(vectors, normals)[..., None] * normals)

    seen, steps = stretched(views), np.arange(RAYS)
    rise = (1 - (steps + shifts[:, :1]) / RAYS) * (1 + dot(seen, normals)) - dot(seen, normals)
    turn = 2 * np.pi * (steps * GOLDEN + shifts[:, 1:])[..., None]
    across = unit(np.cross(normals, views + 1e-4))
    around = np.cos(turn) * across + np.sin(turn) * np.cross(normals, across)
    cap = rise[..., None] * normals + np.sqrt((1 - rise**2).clip(0))[..., None] * around
    halves = stretched(cap + seen)
    facing = dot(views, halves).clip(0, 1)
    directions = 2 * facing[..., None] * halves - views
    cosine = dot(directions, normals).clip(0, 1)
    unmasked = 2 * cosine / (cosine + np.sqrt(alpha**2 + (1 - alpha**2) * cosine**2))
    return directions, schlick(facing, 0.0, 0.0) * unmasked


@dataclass(frozen=True)
class Sheen:
    """Traced once for a roughness, it serves any light."""

    sightlines: Sightlines  # weighted by their reflectance, and by zero if they leave the picture
    unseen: np.ndarray  # HxWx1: the reflectance towards what is out of view
    spread: float  # the pixels over which neighbours share their rays

    @staticmethod
    def of(coat: Coat, roughness: float, room: WholeRoom, pixels: float) -> "Sheen":
        whole = coat.surfaces
        surfaces = whole.shrunk(int(pixels * max(SHARP / max(roughness, SHARP), 0.25) ** 2))
        cover = resized(coat.cover, surfaces.size)
        where = cover >= 0.9 * cover.max()
        views = unit(whole.camera.position - surfaces.points[where])
        normals = coat.ground.normals(pixel_centres(surfaces.size)[where])
        directions, reflectance = _glancing(
            views, normals, roughness, interleaved(*where.nonzero())
        )
        lines = Sightlines.trace(where, surfaces.receivers.origins[where], directions, room)
        weights = lines.weights * reflectance.ravel().astype(np.float32)
        unseen = np.zeros((*where.shape, 1), np.float32)
        unseen[where, 0] = (weights * ~lines.ends.in_view).reshape(-1, RAYS).sum(1)
        spread = 0.5 + 1.3 * min(roughness / SHARP, 1)
        return Sheen(
            replace(lines, weights=weights * lines.ends.in_view),
            _settled(unseen, where, spread, whole.size),
            spread,
        )

    def radiance(self, picture: np.ndarray) -> np.ndarray:
        """HxWx3, given the HxWx3 radiance in view."""
        where = self.sightlines.where
        size = min(size_of(picture), fit_area(size_of(picture), where.size))
        soft = cv2.GaussianBlur(resized(picture, size), None, self.spread)
        mirrored = self.sightlines.radiance(soft, NOTHING)
        return _settled(mirrored, where, self.spread, size_of(self.unseen))


def _settled(values: np.ndarray, where: np.ndarray, spread: float, size: Size) -> np.ndarray:
    smooth = filled(values, where.astype(np.float32), spread)
    return np.atleast_3d(resized(smooth, size))
