"""Smooth maps on the two sides of a matte, each continued past its edge."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.ramps import smoothstep

MARGIN = 10  # working pixels around a matte, from which its outside is continued
READ = 2  # and how far from its own place an output pixel may read
SMEAR = 0.8  # how far the estimated maps bleed over an edge
PURE = 0.85, 0.99  # of a pixel and its smear: what counts as wholly on one side


@dataclass(frozen=True)
class Sides:
    box: Box  # of the working resolution
    weights: np.ndarray  # 2xhxw: how purely each pixel is within the matte, and without

    @staticmethod
    def of(coverage: np.ndarray) -> "Sides":
        """A matte that fills no whole pixel goes by those that it fills most."""
        box = box_around(coverage > 0, MARGIN)
        within = cv2.GaussianBlur(coverage[box], None, SMEAR)
        parts = (each / max(float(each.max()), 1e-6) for each in (within, 1 - within))
        return Sides(box, np.stack([smoothstep(each, *PURE) for each in parts]))

    @property
    def edge(self) -> np.ndarray:
        """hxw: where a map that is read the plain way may be of the wrong side."""
        return grown(self.weights.max(0) < 1, READ)

    def continued(self, image: np.ndarray) -> list[np.ndarray]:
        """Over the box: an HxWxC map as it is within the matte, and as it is without."""
        part = np.ascontiguousarray(image[self.box], np.float32)
        # As whole arrays, since numpy's loops over three channels are slow.
        doubts = (1 - self.weights[..., None]).repeat(part.shape[2], 3)
        return [
            part + (filled(part, weight, 1.5) - part) * doubt
            for weight, doubt in zip(self.weights, doubts, strict=True)
        ]
