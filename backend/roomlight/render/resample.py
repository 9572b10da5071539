"""Changing a map's resolution, with or without regard for the photo's edges."""

import cv2
import numpy as np

from roomlight.render.compiled import in_parallel, kernel
from roomlight.scene.camera import Size, size_of

EDGE_CONTRAST = (
    0.035  # the difference of square-rooted colours at which a neighbour counts a quarter
)
ROWS_PER_CHUNK = 32


def resized(image: np.ndarray, size: Size) -> np.ndarray:
    """As float32: averaging when it shrinks, bilinear when it grows."""
    image = np.asarray(image, np.float32)
    if size_of(image) == size:
        return image
    if image.ndim == 3 and image.shape[2] > 4:  # more than OpenCV averages at once
        return np.dstack(
            [resized(image[..., at : at + 4], size) for at in range(0, image.shape[2], 4)]
        )
    return cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if size[0] < image.shape[1] else cv2.INTER_LINEAR
    )


def picked(image: np.ndarray, size: Size) -> np.ndarray:
    """The nearest pixels: for depths and normals, whose averages would lie on no surface."""
    return cv2.resize(np.asarray(image, np.float32), size, interpolation=cv2.INTER_NEAREST_EXACT)


def resized_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """Keeps at least one pixel of a mask that has any."""
    coverage = resized(np.asarray(mask, bool), size)
    return coverage >= min(0.5, max(coverage.max(), 1e-9))


def grown(mask: np.ndarray, pixels: int) -> np.ndarray:
    """Dilated, or for a negative number eroded."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(pixels) + 1,) * 2)
    return (cv2.dilate if pixels > 0 else cv2.erode)(mask.astype(np.uint8), disc) > 0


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
