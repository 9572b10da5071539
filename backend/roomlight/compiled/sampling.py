"""Evenly spread samples, for kernels."""

import numpy as np

from roomlight.compiled.compiler import formula
from roomlight.compiled.vectors import Vec, add, scale

GOLDEN = 0.6180339887498949  # the golden ratio, less one
BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])


@formula
def around(axis: Vec, cosine: float, turn: float) -> Vec:
    """The unit vector at this cosine from a unit axis, `turn` (0..1) of the way around it."""
    sign = 1.0 if axis[2] >= 0 else -1.0
    a = -1 / (sign + axis[2])
    b = axis[0] * axis[1] * a
    tangent = (1 + sign * axis[0] ** 2 * a, sign * b, -sign * axis[0])
    bitangent = (b, sign + axis[1] ** 2 * a, -axis[1])
    sine, angle = np.sqrt(max(1 - cosine * cosine, 0.0)), np.float32(2 * np.pi * turn)
    return add(
        add(scale(axis, cosine), tangent, sine * np.cos(angle)), bitangent, sine * np.sin(angle)
    )


@formula
def lattice(index: int, count: int, shift_u: float, shift_v: float) -> tuple[float, float]:
    """Point `index` of a Fibonacci lattice in the unit square, shifted by fractions of a cell."""
    v = index * GOLDEN + shift_v
    return (index + shift_u) / count, v - np.floor(v)


@formula
def dither(index: int, width: int) -> tuple[float, float]:
    """A lattice shift per pixel, such that neighbours' samples fall between each other's."""
    x, y = index % width, index // width
    u, v = x * 0.7548776662 + y * 0.5698402910, x * 0.3672 + y * 0.8191725134
    return u - np.floor(u), v - np.floor(v)


def interleaved(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Lattice shifts, with which any 4x4 pixels together hold one lattice of 16 times the points.

    A tent filter of radius 4 then leaves no pattern at all, where `dither` leaves faint stripes.
    """
    rank = BAYER[rows % 4, columns % 4]
    return np.stack([(rank + 0.5) / 16, rank * (GOLDEN + 6) / 16 % 1], -1)
