"""What a photo does to real furniture, and a render would not do to an object."""

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.render.edits.coverage import Coverage
from roomlight.render.geometry.receivers import Receivers
from roomlight.scene.color import luminance
from roomlight.scene.vectors import dot

HELD_BACK = 0.5  # of the e-folds by which the light on a surface would burn out a white
LEAST_LEFT = 0.35  # so a highlight stays one
AROUND = 0.04  # of the picture's width: the neighbourhood, whose bright parts set its level
# A camera's tone curve is steeper than sRGB's by about a fifth, down to the deep shadows.
CONTRAST, DEEPEST = 0.2, 0.15
MID_TONE = 0.3  # the albedo under which a surface burns out only by its sheen
SEAM, SEAM_DEPTH = 0.001, 0.8  # its height in median depths, and its part of the light


def held_back(coverage: Coverage, radiance: np.ndarray, width: int) -> np.ndarray:
    """An hxwx1 factor on objects that have this premultiplied radiance in the photo's light.

    Phones and retouchers keep the colour of whatever is brightly lit. Left to the shoulder alone,
    the top of a wooden table would turn to cream. They darken a whole neighbourhood, which goes by
    the picture's `width`, so its sides keep their contrast. A metal shows the photo, which has had
    all this done.
    """
    albedo = np.maximum(luminance(coverage.color), MID_TONE)[..., None]
    shading = luminance(radiance)[..., None] / (albedo * coverage.alpha + 1e-9)
    shading = shading.clip(1e-3, LEAST_LEFT ** (-1 / HELD_BACK))
    lit = np.sqrt(np.sqrt(filled(shading**4, coverage.alpha[..., 0], AROUND * width))) + 1e-3
    left = np.maximum(lit, 1) ** -HELD_BACK * (shading / lit).clip(DEEPEST, 1) ** CONTRAST
    return left + (1 - left) * coverage.finish[..., 1:]


def seam(coverage: Coverage, behind: Receivers, median_depth: float) -> np.ndarray:
    """An hxwx1 factor: the dark line along a foot, since no real one is flush with the floor.

    `behind` is the room at the same pixels.
    """
    height = np.abs(dot(coverage.points - behind.points, behind.normals))
    upright = 1 - dot(coverage.normals, behind.normals).clip(0, 1) ** 2
    dark = SEAM_DEPTH * upright * np.exp(-height / (SEAM * median_depth))
    return (1 - dark[..., None]).astype(np.float32)
