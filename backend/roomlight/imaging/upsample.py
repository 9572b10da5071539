"""Enlarging a map along the photo's edges."""

import cv2
import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.scene.camera import size_of

EDGE_CONTRAST = (
    0.035  # the difference of square-rooted colours at which a neighbour counts a quarter
)


@kernel
def _spline(offset: float) -> float:
    """The cubic B-spline, whose weighted mean of positions is exact."""
    t = abs(offset)
    return (4 - 6 * t * t + 3 * t**3) / 6 if t < 1 else max(2 - t, 0.0) ** 3 / 6


@kernel
def _towards_light(roots: np.ndarray, at_x: float, at_y: float) -> tuple[float, float]:
    """The position at which a bilinear read weighs the four pixels around by their light too.

    A pixel that is half pane and half frame owes nearly all of its light to the pane.
    """
    left, top = int(at_x), int(at_y)
    total = sum_x = sum_y = 0.0
    for row in range(top, min(top + 2, roots.shape[0])):
        for column in range(left, min(left + 2, roots.shape[1])):
            light = roots[row, column, 0] + roots[row, column, 1] + roots[row, column, 2]
            weight = (1 - abs(row - at_y)) * (1 - abs(column - at_x)) * (light * light + 0.1)
            total += weight
            sum_x += weight * column
            sum_y += weight * row
    return sum_x / total, sum_y / total


@kernel
def _snap(fine: np.ndarray, roots: np.ndarray, lookup: np.ndarray, start: int, stop: int) -> None:
    rows, columns = roots.shape[:2]
    across = np.empty(4, np.float32)
    for y in range(start, stop):
        at_y = (y + 0.5) * rows / fine.shape[0] - 0.5
        for x in range(fine.shape[1]):
            at_x = (x + 0.5) * columns / fine.shape[1] - 0.5
            left, top = int(at_x + 1) - 2, int(at_y + 1) - 2
            red = np.sqrt(abs(fine[y, x, 0]))
            green = np.sqrt(abs(fine[y, x, 1]))
            blue = np.sqrt(abs(fine[y, x, 2]))
            for i in range(4):
                across[i] = _spline(left + i - at_x)
            total = sum_x = sum_y = 0.0
            for j in range(4):
                row, down = min(max(top + j, 0), rows - 1), _spline(top + j - at_y)
                for i in range(4):
                    column = min(max(left + i, 0), columns - 1)
                    gap = (
                        (roots[row, column, 0] - red) ** 2
                        + (roots[row, column, 1] - green) ** 2
                        + (roots[row, column, 2] - blue) ** 2
                    )
                    weight = across[i] * down / (1 + gap / (3 * EDGE_CONTRAST**2)) ** 2
                    total = total + weight
                    sum_x = sum_x + weight * column
                    sum_y = sum_y + weight * row
            lookup[y, x, 0], lookup[y, x, 1] = _towards_light(roots, sum_x / total, sum_y / total)


def edge_lookup(fine: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """For each pixel of a photo, the x and y at which to read maps that match a smaller copy of it.

    This is joint bilateral upsampling with the weights spent once, on the position: beside an
    edge, a pixel reads from its own side. Any number of maps then costs one bilinear read each.
    """
    if fine.size <= coarse.size:
        axes = (
            (np.arange(small, dtype=np.float32) + 0.5) * large / small - 0.5
            for small, large in zip(size_of(fine), size_of(coarse), strict=True)
        )
        return np.dstack(np.meshgrid(*axes))
    lookup, roots = np.empty((*fine.shape[:2], 2), np.float32), np.sqrt(np.abs(coarse))
    in_parallel(
        lambda start, stop: _snap(fine, roots, lookup, start, stop), len(fine), ROWS_PER_CHUNK
    )
    return lookup


def looked_up(image: np.ndarray, lookup: np.ndarray) -> np.ndarray:
    return cv2.remap(
        np.asarray(image, np.float32),
        lookup,
        None,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REPLICATE,
    )  # type: ignore[call-overload]
