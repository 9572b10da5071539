"""Mattes that the artist draws, and adding one matte to another or taking it away."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.resize import resized
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.render.mattes.alpha import codes_at
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import numbers, require
from roomlight.scene.limits import STROKE_POINTS
from roomlight.scene.matte import OPAQUE, Matte

FRACTION_BITS = 4  # of the coordinates that OpenCV draws by
HAIRLINE = 1 / 600  # of the picture's width: a crack between two mattes, which joining closes
BRUSH_PIXELS = 9  # a brush's radius, at the size at which the refiner looks for edges under it
OVERSHOOT, SURROUNDINGS = 1.3, 4.0  # radii: what it is given as the region, and what it sees


def _fixed_points(points: ArrayLike, size: Size, least: int, what: str) -> np.ndarray:
    """A point may lie outside the picture."""
    uv = numbers(points, (-1, 2), f"{what}'s points (u, v)", -1, 2)
    require(least <= len(uv) <= STROKE_POINTS, f"{what} has {least} to {STROKE_POINTS} points.")
    return np.rint((uv * size - 0.5) * (1 << FRACTION_BITS)).astype(np.int32)


def polygon(size: Size, corners: ArrayLike) -> Matte:
    codes = np.zeros(size[::-1], np.uint8)
    cv2.fillPoly(
        codes, [_fixed_points(corners, size, 3, "A polygon")], OPAQUE, cv2.LINE_AA, FRACTION_BITS
    )
    return Matte.of_codes(codes)


def rectangle(size: Size, corners: np.ndarray) -> Matte:
    """From its top left and bottom right, in u and v."""
    (left, top), (right, bottom) = corners
    return polygon(size, [(left, top), (right, top), (right, bottom), (left, bottom)])


def brushed(photo: np.ndarray, points: ArrayLike, radius: float, snap: bool = True) -> Matte:
    """A stroke, which with `snap` stops at edges under its rim. The radius is over the width."""
    size = size_of(photo)
    reach = max(float(numbers(radius, (), "The brush's radius", 1e-5, 0.25)) * size[0], 0.5)
    path = _fixed_points(points, size, 1, "A stroke")

    def drawn(radii: float) -> np.ndarray:
        codes, line = np.zeros(size[::-1], np.uint8), np.vstack([path, path[-1:]])
        cv2.polylines(
            codes, [line], False, OPAQUE, round(2 * radii * reach), cv2.LINE_AA, FRACTION_BITS
        )
        return codes

    stroke = drawn(1)
    if snap and stroke.any():
        box = box_around(stroke, round(SURROUNDINGS * reach) + 16)
        refiner = Refiner(photo[box], stroke[box].size * (BRUSH_PIXELS / reach) ** 2)
        found = refiner.matte(resized(drawn(OVERSHOOT)[box], refiner.sizes[0]) / OPAQUE, "surface")
        stroke[box] = np.minimum(stroke[box], found.whole_codes())
    return Matte.of_codes(stroke)


def _union(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Of codes. Two regions that meet along an edge each have half of its pixels, or less."""
    union, half = np.maximum(one, other), OPAQUE // 2
    reach = max(round(HAIRLINE * one.shape[1]), 2)
    box = box_around(other, 3 * reach)
    ours, theirs = one[box] > half, other[box] > half
    crack = grown(ours & ~theirs, 2 * reach) & grown(theirs & ~ours, 2 * reach)
    closed = cv2.morphologyEx(union[box], cv2.MORPH_CLOSE, np.ones((2 * reach + 1,) * 2, np.uint8))
    np.copyto(union[box], closed, where=crack)
    return union


def joined(matte: Matte, more: Matte) -> Matte:
    size = max(matte.size, more.size)
    return Matte.of_codes(_union(codes_at(matte, size), codes_at(more, size)))


def without(matte: Matte, less: Matte) -> Matte:
    size = max(matte.size, less.size)
    return Matte.of_codes(~_union(~codes_at(matte, size), codes_at(less, size)))
