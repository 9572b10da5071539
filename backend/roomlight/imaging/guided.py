"""Smoothing that stops at the edges of a guide: a joint bilateral filter."""

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel


@kernel
def _spread(
    values: np.ndarray,
    coarse: np.ndarray,
    fine: np.ndarray,
    radius: int,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    rows, columns, channels = values.shape
    for y in range(start, stop):
        at_y = (y + 0.5) * rows / fine.shape[0] - 0.5
        for x in range(fine.shape[1]):
            at_x = (x + 0.5) * columns / fine.shape[1] - 0.5
            total = 1e-30
            for row in range(max(int(at_y + 1) - radius, 0), min(int(at_y + 1) + radius, rows)):
                for column in range(
                    max(int(at_x + 1) - radius, 0), min(int(at_x + 1) + radius, columns)
                ):
                    gap = 0.0
                    for guide in range(fine.shape[2]):
                        gap += (fine[y, x, guide] - coarse[row, column, guide]) ** 2
                    weight = (
                        (radius - abs(row - at_y)) * (radius - abs(column - at_x)) / (1 + gap) ** 3
                    )
                    total += weight
                    for channel in range(channels):
                        out[y, x, channel] += weight * values[row, column, channel]
            for channel in range(channels):
                out[y, x, channel] /= total


def guided(values: np.ndarray, coarse: np.ndarray, fine: np.ndarray, radius: int) -> np.ndarray:
    """HxWxC values, whose guide is `coarse`, smoothed and brought to the size of the guide `fine`.

    Values do not cross from one place to another whose guide differs by much more than one.
    """
    values, coarse, fine = (
        np.ascontiguousarray(each, np.float32) for each in (values, coarse, fine)
    )
    out = np.zeros((*fine.shape[:2], values.shape[2]), np.float32)
    in_parallel(
        lambda start, stop: _spread(values, coarse, fine, radius, out, start, stop),
        len(fine),
        ROWS_PER_CHUNK,
    )
    return out
