"""New light at the room's edges, where the photo knows the shape better than the depth does.

An estimated edge lies a few pixels off, and a chair's leg or the gap under a sofa may be missing.
Light that is traced there has ragged rims, and lies over the gaps like fog. So near those edges it
keeps only its broad level, and takes its detail from the photo's own shading.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import size_of
from roomlight.scene.color import luminance

# Chosen on validation rooms: how far off an edge may be, over the root of the picture's area, and
# how much the photo has to say there.
REACH, DOUBT = 0.0125, 0.7
UNEVEN = 0.05, 0.25  # the spread of the surfaces' guide within that reach: a plane's, and an edge's
DEEPEST, HIGHEST = -1.5, 0.7  # e-folds


def _blurred(image: np.ndarray) -> np.ndarray:
    return cv2.GaussianBlur(image, None, REACH * np.sqrt(image.shape[0] * image.shape[1]))


def fine_shading(
    photo: np.ndarray, albedo: np.ndarray, emitting: np.ndarray, radius: float
) -> np.ndarray:
    """HxW e-folds by which the photo's shading differs from that within `radius` pixels."""
    shading = np.log((luminance(photo) + 3e-3) / (luminance(albedo) + 0.01))
    around = filled(shading[..., None], ~emitting + np.float32(1e-4), radius)[..., 0]
    return (shading - around).clip(DEEPEST, HIGHEST) * ~emitting


@dataclass(frozen=True)
class Relief:
    """HxW maps at the working resolution."""

    doubt: np.ndarray
    detail: np.ndarray

    @staticmethod
    def of(surfaces: Surfaces, photo: np.ndarray, emitting: np.ndarray) -> "Relief":
        guide = surfaces.guide
        spread = np.sqrt((_blurred(guide * guide) - _blurred(guide) ** 2).sum(-1).clip(0))
        detail = fine_shading(photo, surfaces.albedo, emitting, REACH * np.sqrt(emitting.size))
        return Relief(DOUBT * smoothstep(spread, *UNEVEN), detail)

    def factor(self, shading: np.ndarray) -> np.ndarray:
        """HxWx1, on a light that gives this shading, which may have any size."""
        grey = resized(luminance(shading), size_of(self.doubt))
        level = np.log(grey / (grey.mean() + TINY) + np.float32(0.01))
        return np.exp(self.doubt * (_blurred(level) + self.detail - level))[..., None]
