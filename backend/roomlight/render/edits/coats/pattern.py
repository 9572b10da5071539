"""Telling the light on a surface from its pattern.

Pattern is all over a surface, so its strength at each scale can be measured. Light is what is
broader than any pattern, what stands out from it, and the shadows at the feet of things.
"""

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of

BROAD = (
    0.08,
    0.25,
)  # metres of blur: what outlasts the first may be a plank, and the second is light
FOOT = 0.15  # metres from a thing, within which its contact shadow lies
JOINT = 0.007  # of the picture's width: dark lines that are thinner are pattern
SUNLIT = 0.2, 0.4  # e-folds over the surroundings, where such lines are shadows
STANDS_OUT = 1.5, 3.2  # times the pattern's own strength
FAINTEST = 0.01  # e-folds in one octave, as from a step of a tenth: two tiles differ by as much
RADII = 1, 2, 4, 8, 16, 32, 64  # pixels of blur, from one octave to the next
EDGE_OCTAVE = 3  # the finest that a line does not reach


def _blurred(image: np.ndarray, radius: float) -> np.ndarray:
    """Gaussian. A wide one is worked out on fewer pixels."""
    size, step = size_of(image), max(int(radius / 3), 1)
    small = resized(image, (max(size[0] // step, 1), max(size[1] // step, 1)))
    return resized(cv2.GaussianBlur(small, None, radius / step), size)


def _without_joints(level: np.ndarray, openness: np.ndarray, width: int) -> np.ndarray:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (round(JOINT * width) | 1,) * 2)
    plain = cv2.medianBlur(level, 3)
    lines = cv2.morphologyEx(plain, cv2.MORPH_BLACKHAT, disc)
    sunlit = smoothstep(plain + lines - _blurred(plain + lines, 8 * JOINT * width), *SUNLIT)
    return plain + lines * smoothstep(openness, 0, 0.2) * (1 - sunlit)


def without_pattern(
    level: np.ndarray, inside: np.ndarray, pitch: np.ndarray, width: int
) -> np.ndarray:
    """The light's part of an hxw log brightness, continued past the mask `inside`.

    `pitch` is the metres from each pixel to the next, and `width` is that of the whole picture.
    """
    weight = inside.astype(np.float32)

    def continued(image: np.ndarray) -> np.ndarray:
        return np.where(inside, image, filled(image[..., None], weight, 1)[..., 0])

    level = continued(level)
    clearance = cv2.distanceTransform(inside.astype(np.uint8), cv2.DIST_L2, 3).clip(0, width)
    openness = smoothstep(clearance * pitch, 0, FOOT)
    is_open = inside & (openness >= np.median(openness[inside]))
    finer = continued(_without_joints(level, openness, width))
    # Noise and grain are stronger in the shade, for its brightness.
    gloom = np.exp((np.median(level[is_open]) - _blurred(level, 8)).clip(0, 3) / 3)

    bands, scores = [], []
    for radius in RADII:
        coarser = _blurred(finer, radius)
        band, finer = finer - coarser, coarser
        strength = np.sqrt(_blurred(band * band, 1.5 * radius))
        usual = max(float(np.percentile(strength[is_open], 35)), FAINTEST)
        bands.append(band)
        scores.append(strength / (usual * gloom))

    # The edge of a shadow stands out at the coarser scales too, and a knot or a joint does not.
    light = finer
    for index, (radius, band) in enumerate(zip(RADII, bands, strict=True)):
        above = scores[min(max(index + 1, EDGE_OCTAVE), len(RADII) - 1)]
        score = np.minimum(np.sqrt(scores[index] * above), 1.2 * np.minimum(scores[index], above))
        doubt = (0.5 + 0.5 * openness) * (1 - smoothstep(pitch * radius, *BROAD))
        light += band * smoothstep(score / (doubt + 1e-3), *STANDS_OUT)
    return light + np.median((level - light)[is_open])
