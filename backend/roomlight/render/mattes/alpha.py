"""A matte at another size, and the part of each pixel's light that comes from within it."""

from functools import partial

import cv2
import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.scene.camera import Size
from roomlight.scene.matte import OPAQUE, Matte

SOFT = 24  # codes: an alpha that changes by less around a pixel is a wash, and no edge
STEADYING = 0.001  # holds the two sides' colours together where the alpha says little of them


def codes_at(matte: Matte, size: Size) -> np.ndarray:
    """Over the whole picture."""
    codes = matte.whole_codes()
    if size == matte.size:
        return codes
    return cv2.resize(
        codes, size, interpolation=cv2.INTER_AREA if size < matte.size else cv2.INTER_LINEAR
    )


def coverage(matte: Matte, size: Size) -> np.ndarray:
    """HxW float32 in 0..1."""
    return codes_at(matte, size) / np.float32(OPAQUE)


@kernel
def _unmix(
    pixels: np.ndarray, codes: np.ndarray, reach: int, out: np.ndarray, start: int, stop: int
) -> None:
    rows, columns = codes.shape
    plain, weighted = np.empty(3), np.empty(3)
    for y in range(start, stop):
        top, bottom = max(y - reach, 0), min(y + reach, rows - 1)
        for x in range(columns):
            code, left, right = int(codes[y, x]), max(x - reach, 0), min(x + reach, columns - 1)
            alpha = code / OPAQUE
            out[y, x, 0] = out[y, x, 1] = out[y, x, 2] = alpha
            if code == 0 or code == OPAQUE:
                continue
            around = codes[top, x], codes[bottom, x], codes[y, left], codes[y, right]
            if max(int(max(around)), code) - min(int(min(around)), code) < SOFT:
                continue
            total = first = second = 0.0
            plain[:] = weighted[:] = 0
            for row in range(top, bottom + 1):
                for column in range(left, right + 1):
                    own = codes[row, column] / OPAQUE
                    total, first, second = total + 1, first + own, second + own * own
                    for channel in range(3):
                        plain[channel] += pixels[row, column, channel]
                        weighted[channel] += pixels[row, column, channel] * own
            mean = first / total
            variance = second / total - mean * mean + STEADYING
            for channel in range(3):
                level = max(plain[channel] / total, 1e-6)
                slope = (weighted[channel] / total - level * mean) / variance
                front = alpha * max(level + slope * (1 - mean), 0.02 * level)
                back = (1 - alpha) * max(level - slope * mean, 0.02 * level)
                out[y, x, channel] = front / (front + back)


def own_light(pixels: np.ndarray, codes: np.ndarray, picture_width: int) -> np.ndarray:
    """hxwx3: the part of each linear pixel's light that comes from within the matte.

    A pixel on an edge is alpha times the colour within, plus the rest times the colour without.
    A line through the pixels around it gives both colours, even where a stem fills no whole pixel.
    Half a pixel of white wall on a dark leaf is then nearly all of its light.
    """
    out = np.empty(pixels.shape, np.float32)
    arrays = np.ascontiguousarray(pixels, np.float32), np.ascontiguousarray(codes)
    in_parallel(partial(_unmix, *arrays, 3 + picture_width // 2000, out), len(out), ROWS_PER_CHUNK)
    return out
