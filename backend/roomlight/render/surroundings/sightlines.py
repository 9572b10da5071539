"""What points in the room see of it. The rays are traced once, and serve every light."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.compiled.compiler import inline, kernel
from roomlight.compiled.threads import in_parallel
from roomlight.imaging.resize import resized
from roomlight.render.surroundings.whole_room import Sighting, WholeRoom
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.vectors import sphere_points, unit

SOFT_PIXELS = 64 * 48
CHUNK = 4096


def softened(radiance: np.ndarray) -> np.ndarray:
    """For rays that are far apart, which would turn a small bright spot into noise."""
    size = size_of(radiance)
    return cv2.GaussianBlur(resized(radiance, min(size, fit_area(size, SOFT_PIXELS))), None, 0.8)


def scattered(
    where: np.ndarray, axes: np.ndarray, spread: np.ndarray | float, rays: int
) -> np.ndarray:
    """NxRx3 directions about the Nx3 axes of these pixels; a spread of one is cosine-weighted.

    Neighbours' interleave.
    """
    y, x = np.nonzero(where)
    offsets = sphere_points(rays * 9).astype(np.float32).reshape(rays, 9, 3).transpose(1, 0, 2)
    spread = np.asarray(spread, np.float32)[..., None, None] * np.float32(0.999)
    return unit(axes[:, None] + offsets[y % 3 * 3 + x % 3] * spread)


@inline
def _add_bilinear(total: np.ndarray, image: np.ndarray, u: float, v: float, weight: float) -> None:
    rows, columns = image.shape[:2]
    x = min(max(u * columns - 0.5, 0.0), columns - 1.0)
    y = min(max(v * rows - 0.5, 0.0), rows - 1.0)
    left, top = int(x), int(y)
    right, bottom, x, y = min(left + 1, columns - 1), min(top + 1, rows - 1), x - left, y - top
    for c in range(3):
        upper = image[top, left, c] * (1 - x) + image[top, right, c] * x
        lower = image[bottom, left, c] * (1 - x) + image[bottom, right, c] * x
        total[c] += weight * (upper * (1 - y) + lower * y)


@kernel
def _gather(
    picture: np.ndarray,
    panorama: np.ndarray,
    uv: np.ndarray,
    in_view: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    rays = len(uv) // len(out)
    for ray in range(start * rays, stop * rays):
        image = picture if in_view[ray] else panorama
        _add_bilinear(out[ray // rays], image, uv[ray, 0], uv[ray, 1], weights[ray])


@dataclass(frozen=True)
class Sightlines:
    """The same number of rays from each of some pixels."""

    where: np.ndarray  # hxw bool
    ends: Sighting
    weights: np.ndarray

    @staticmethod
    def trace(
        where: np.ndarray,
        origins: np.ndarray,
        directions: np.ndarray,
        room: WholeRoom,
    ) -> "Sightlines":
        """Nx3 origins and NxRx3 unit vectors, for the N pixels of `where`."""
        rays = directions.shape[1]
        origins, directions = (
            each.reshape(-1, 3).astype(np.float32, copy=False)
            for each in np.broadcast_arrays(origins[:, None], directions)
        )
        ends, weights = (
            room.sighted(origins, directions),
            np.full(len(origins), 1 / rays, np.float32),
        )
        return Sightlines(where, ends, weights)

    def radiance(self, picture: np.ndarray, panorama: np.ndarray) -> np.ndarray:
        """hxwx3: the mean over each pixel's rays, of the radiance in view and beyond."""
        seen, image = (
            np.zeros((*shape, 3), np.float32) for shape in ([self.where.sum()], self.where.shape)
        )
        maps = [np.ascontiguousarray(each, np.float32) for each in (picture, panorama)]
        rays = self.ends.uv, self.ends.in_view, self.weights
        in_parallel(lambda *span: _gather(*maps, *rays, seen, *span), len(seen), CHUNK)  # type: ignore[call-arg, arg-type]
        image[self.where] = seen
        return image
