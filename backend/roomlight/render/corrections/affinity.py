"""What the photo says about which places are lit alike."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import Box
from roomlight.imaging.resize import picked, resized
from roomlight.imaging.upsample import edge_lookup
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.color import luminance
from roomlight.scene.shoulder import compression, shoulder, unshoulder

PIXELS = 256 * 192  # corrections are spread over at most this many


@dataclass(frozen=True, eq=False)
class Affinity:
    photo: np.ndarray  # at the working resolution
    headroom: np.ndarray | None
    surfaces: Surfaces

    @staticmethod
    def of(photo: np.ndarray, headroom: np.ndarray | None, surfaces: Surfaces) -> "Affinity":
        small = np.abs(resized(photo, surfaces.size)) * exposure_of(photo) + np.float32(1e-5)
        headroom = None if headroom is None else np.asarray(headroom, np.float32)
        return Affinity(small, headroom, surfaces)

    @cached_property
    def radiance(self) -> np.ndarray:
        return self.photo if self.headroom is None else self.photo * self.headroom

    def shown(self, part: np.ndarray, box: Box) -> np.ndarray:
        """The picture in a box, if only this part of its light were left."""
        if self.headroom is None:
            return self.photo[box] * np.minimum(part, 1)
        radiance = self.radiance[box]
        return shoulder(radiance * part) * compression(radiance) / self.headroom[box]

    def part_left(self, left: np.ndarray) -> np.ndarray:
        """The inverse of `shown`: the part of the light that leaves this part of the picture."""
        if self.headroom is None:
            return left
        shown = np.minimum(left * shoulder(self.radiance), np.float32(0.9999))
        return np.where(left < 1, np.minimum(unshoulder(shown) / self.radiance, 1), 1)

    @cached_property
    def size(self) -> Size:
        """Of `features`."""
        return min(self.surfaces.size, fit_area(self.surfaces.size, PIXELS))

    @cached_property
    def lookup(self) -> np.ndarray:
        """From that size to the working resolution."""
        return edge_lookup(self.photo, resized(self.photo, self.size))

    @cached_property
    def features(self) -> np.ndarray:
        """hxwx9: position in median depths, log depth, normal, log shading and its warmth."""
        surfaces, size = self.surfaces, self.size
        photo, albedo = resized(self.photo, size), resized(surfaces.albedo, size)
        shading = np.log(photo + 0.004) - np.log(albedo + 0.03)
        # The estimated albedo misses fine texture, which must not pass for shadow edges.
        tone = np.dstack([luminance(shading), shading[..., 0] - shading[..., 2]])
        tone = cv2.medianBlur(np.ascontiguousarray(tone[..., (0, 1, 1)]), 5)[..., :2]
        maps = [
            picked(surfaces.points - surfaces.points.mean((0, 1)), size) / surfaces.median_depth,
            np.log(picked(surfaces.depth, size) / surfaces.median_depth),
            picked(surfaces.normal, size),
            tone - np.median(tone, axis=(0, 1)),
        ]
        return np.dstack(maps).astype(np.float32)

    def box_at(self, point: np.ndarray, radius: float) -> Box:
        """Working pixels around u and v. The radius is over the picture's width."""
        size = size_of(self.photo)
        x, y = np.minimum(point * size, np.subtract(size, 1)).astype(int)
        reach = round(radius * size[0])
        return np.s_[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1]
