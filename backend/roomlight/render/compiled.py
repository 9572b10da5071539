"""What the compiled kernels share: their compiler settings, their threads, and 3D vectors."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, TypeVar

import cv2
import numba
import numpy as np
import torch

Vec = tuple[float, float, float]
Function = TypeVar("Function", bound=Callable[..., Any])
_threads = numba.config.NUMBA_NUM_THREADS  # every core that the process may use


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and free to run on many threads at once."""
    compiler = partial(numba.njit, nogil=True, fastmath=True, error_model="numpy")
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # no folder is writable, as on some render nodes
        return compiler()(function)


def inline(function: Function) -> Function:
    """For innermost helpers that take arrays, whose calls would cost more than their work."""
    return numba.njit(inline="always", fastmath=True, error_model="numpy")(function)


def formula(function: Function) -> Function:
    """For arithmetic on scalars and tuples, which must melt into the loop that calls it."""
    return numba.njit(forceinline=True, fastmath=True, error_model="numpy")(function)


def set_threads(count: int) -> None:
    """For the kernels, OpenCV and torch alike."""
    global _threads
    _threads = count
    if count != cv2.getNumThreads():
        cv2.setNumThreads(count)
    if count != torch.get_num_threads():  # setting it throws away every prepared convolution
        torch.set_num_threads(count)


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "roomlight")


def in_parallel(work: Callable[[int, int], None], count: int, chunk: int) -> None:
    """Call `work(start, stop)` over `range(count)`.

    Chunks are fixed, so threads never alter results.
    """
    starts = range(0, count, chunk)
    for _ in _pool(_threads).map(work, starts, (min(start + chunk, count) for start in starts)):
        pass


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
    v = index * 0.6180339887498949 + shift_v
    return (index + shift_u) / count, v - np.floor(v)


@formula
def dither(index: int, width: int) -> tuple[float, float]:
    """A lattice shift per pixel, such that neighbours' samples fall between each other's."""
    x, y = index % width, index // width
    u, v = x * 0.7548776662 + y * 0.5698402910, x * 0.3672 + y * 0.8191725134
    return u - np.floor(u), v - np.floor(v)
