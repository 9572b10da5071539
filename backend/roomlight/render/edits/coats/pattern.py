"""Telling the light on a surface from its pattern.

Pattern is all over a surface, so its strength at each scale can be measured. Light is what is
broader than any pattern, and the edges that stand out from it. The edge of a shadow is about as
strong at every scale above its own softness. A knot or a streak fades at the coarser ones.
"""

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of

BROAD = 0.05, 0.15  # metres of blur: what outlasts the first may be a plank, and the second is not
FOOT = 0.15  # metres from a thing, within which its contact shadow lies
MARK = 0.012  # of the picture's width: joints, knots and streaks are under half as wide
SUNLIT = 0.35, 0.6  # e-folds over the surroundings, where such marks are shadows
STANDS_OUT = 1.5, 3.2  # times the pattern's own strength
SHARP = 0.4, 0.7  # of the next octave's strength: with less, it is pattern on a softer shadow
FAINTEST = 0.01  # e-folds in one octave, as from a step of a tenth: two tiles differ by as much
RADII = 1, 2, 4, 8, 16, 32, 64  # pixels of blur, from one octave to the next
EDGE_OCTAVE = 3  # the finest that a line does not reach
CODES, CODES_MIDDLE = 40, 160  # to an e-fold, and at the median: OpenCV's wide median takes bytes


def _blurred(image: np.ndarray, radius: float) -> np.ndarray:
    """Gaussian. A wide one is worked out on fewer pixels."""
    size, step = size_of(image), max(int(radius / 3), 1)
    small = resized(image, (max(size[0] // step, 1), max(size[1] // step, 1)))
    return resized(cv2.GaussianBlur(small, None, radius / step), size)


def _without_marks(level: np.ndarray, openness: np.ndarray, width: int) -> np.ndarray:
    """Those at the feet of things stay if they are dark, and those in the sun stay."""
    middle, side = np.median(level), max(round(MARK * width) | 1, 3)
    codes = np.uint8(((level - middle) * CODES + CODES_MIDDLE + 0.5).clip(0, 255))
    plain = (cv2.medianBlur(codes, side) - np.float32(CODES_MIDDLE)) / CODES + middle
    fine = cv2.medianBlur(level, 3)
    lit = cv2.dilate(plain, np.ones((side, side), np.uint8)) - _blurred(plain, 5 * side)
    at_foot = (fine < plain) * (1 - smoothstep(openness, 0, 0.2))
    return plain + (fine - plain) * np.maximum(smoothstep(lit, *SUNLIT), at_foot)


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
    finer = continued(_without_marks(level, openness, width))
    # Noise and grain are stronger in the shade, for its brightness.
    gloom = np.exp((np.median(level[is_open]) - _blurred(level, 8)).clip(0, 3) / 3)

    bands, strengths, scores = [], [], []
    for radius in RADII:
        coarser = _blurred(finer, radius)
        band, finer = finer - coarser, coarser
        strength = np.sqrt(_blurred(band * band, 1.5 * radius))
        usual = max(float(np.percentile(strength[is_open], 35)), FAINTEST)
        bands.append(band)
        strengths.append(strength)
        scores.append(strength / (usual * gloom))

    light, shown = finer, np.ones_like(finer)
    for index in reversed(range(len(RADII))):
        above = min(max(index + 1, EDGE_OCTAVE), len(RADII) - 1)
        own, coarse = scores[index], scores[above]
        score = np.minimum(np.sqrt(own * coarse), 1.2 * np.minimum(own, coarse))
        doubt = (0.5 + 0.5 * openness) * (1 - smoothstep(pitch * RADII[index], *BROAD))
        is_light = smoothstep(score / (doubt + 1e-3), *STANDS_OUT)
        if index < EDGE_OCTAVE:
            is_light *= smoothstep(strengths[index] / (strengths[above] + 1e-6), *SHARP)
        shown = is_light * shown if index <= EDGE_OCTAVE else is_light
        light += bands[index] * shown
    return light + np.median((level - light)[is_open])
