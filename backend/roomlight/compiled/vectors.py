"""3D vectors as tuples, which a kernel keeps in registers."""

from typing import Any

import numpy as np

from roomlight.compiled.compiler import formula, inline

Vec = tuple[float, float, float]


@inline
def row(array: np.ndarray, index: int) -> Any:
    """As a `Vec`. Numba's `float` would leave a float32 as it is."""
    return np.float64(array[index, 0]), np.float64(array[index, 1]), np.float64(array[index, 2])


@inline
def put(array: np.ndarray, index: int, value: Vec) -> None:
    array[index, 0], array[index, 1], array[index, 2] = value


@inline
def column(array: np.ndarray, index: int) -> Vec:
    """Of a 3xN array. A loop over columns with no call or inner loop is compiled to SIMD."""
    return array[0, index], array[1, index], array[2, index]


@inline
def put_column(array: np.ndarray, index: int, value: Vec) -> None:
    array[0, index], array[1, index], array[2, index] = value


@formula
def decay(exponent: float) -> float:
    """exp, to five digits, of a number that is not above zero. Unlike libm's, it vectorises."""
    x = max(exponent, -40.0) / 128
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x / 24)))
    return (((value**2) ** 4) ** 4) ** 4


@formula
def add(a: Vec, b: Vec, factor: float = 1.0) -> Vec:
    """a + factor * b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@formula
def scale(a: Vec, factor: float) -> Vec:
    return a[0] * factor, a[1] * factor, a[2] * factor


@formula
def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def cross(a: Vec, b: Vec) -> Vec:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def split(a: Vec) -> tuple[Vec, float]:
    """A vector's direction and length."""
    length = np.sqrt(dot(a, a)) + 1e-20
    return scale(a, 1 / length), length


@formula
def smoothstep(value: float) -> float:
    t = min(max(value, 0.0), 1.0)
    return t * t * (3 - 2 * t)
