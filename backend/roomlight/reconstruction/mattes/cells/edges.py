"""The edges that a picture shows, down to the faintest."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

# From log sRGB to brightness, and to two differences of colour, which shadows change little.
OPPONENTS = np.array([(0.3, 1.0, 0.5), (0.5, -1.0, 0.5), (0.2, 0.0, -1.0)], np.float32)
FINE, BROAD = 0.6, 2.5  # pixels of blur: a shadow's edge is as steep at both, and a thing's is not
SURROUND = 12  # pixels
# The blur and the window, in pixels, by which the calmest place nearby is found, and the least
# slope that it is taken to have. An edge that is many times as steep is no more of an edge.
CALM_BLUR, CALM_WINDOW, GRAIN, PLAINLY = 4, 15, 0.0005, 5
LINE_GAIN, LONG_LINE = 4.0, 100  # on the contrast; and a length in pixels


def tones_of(srgb: np.ndarray) -> np.ndarray:
    return np.log(srgb + np.float32(0.15)) @ OPPONENTS


def _slope(tones: np.ndarray, blur: float) -> np.ndarray:
    smooth = cv2.GaussianBlur(tones, None, blur)
    across, down = (cv2.Sobel(smooth, -1, *axis, scale=1 / 8) for axis in ((1, 0), (0, 1)))
    return np.sqrt((across * across + down * down) @ np.ones(3, np.float32))


def _lines(srgb: np.ndarray) -> np.ndarray:
    lines, grey = np.zeros(srgb.shape[:2], np.float32), np.uint8(255 * srgb[..., 1].clip(0, 1))
    found = cv2.createLineSegmentDetector(quant=2 / LINE_GAIN).detect(grey)[0]
    ends = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    for at in np.argsort(lengths):
        strength = float(np.tanh(lengths[at] / LONG_LINE))
        cv2.line(lines, *ends[at].round().astype(int).tolist(), strength, 2)
    return lines


@dataclass(frozen=True)
class Edges:
    """HxW maps. A slope is how much the tones change from one pixel to the next."""

    tones: np.ndarray  # HxWx3
    fine: np.ndarray
    broad: np.ndarray
    around: np.ndarray  # the mean fine slope nearby
    lines: np.ndarray  # in 0..1: how long a straight edge passes there

    @staticmethod
    def of(srgb: np.ndarray) -> "Edges":
        tones = tones_of(srgb)
        fine, broad = _slope(tones, FINE), _slope(tones, BROAD)
        return Edges(tones, fine, broad, cv2.GaussianBlur(fine, None, SURROUND), _lines(srgb))

    @cached_property
    def relief(self) -> np.ndarray:
        """Slopes count against those on their calmer side.

        So a white frame outranks a rug's weave, even beside the dark picture in it.
        """
        calm = cv2.erode(cv2.GaussianBlur(self.fine, None, CALM_BLUR), np.ones((CALM_WINDOW,) * 2))
        standing_out = self.fine / (cv2.GaussianBlur(calm, None, CALM_BLUR) + np.float32(GRAIN))
        lines = cv2.GaussianBlur(self.lines, None, FINE)
        return PLAINLY * np.arcsinh(standing_out / PLAINLY) + lines / 2
