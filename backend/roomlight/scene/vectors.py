"""Small helpers for 3D vectors, which lie along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

UP = np.array([0.0, 0.0, 1.0])


def unit(vector: ArrayLike) -> np.ndarray:
    return np.divide(vector, np.linalg.norm(vector, axis=-1, keepdims=True) + 1e-12)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", a, b)


def frame(axis: ArrayLike) -> np.ndarray:
    """A rotation whose Z is `axis` and whose X is level."""
    z = unit(axis)
    x = unit(np.cross(UP, z)) if abs(z[2]) < 0.9999 else np.array([1.0, 0, 0])
    return np.stack([x, np.cross(z, x), z], axis=1)


def transform(matrix: np.ndarray, points: ArrayLike) -> np.ndarray:
    return np.asarray(points) @ matrix[:3, :3].T + matrix[:3, 3]


def sphere_points(count: int) -> np.ndarray:
    """Unit vectors spread evenly over the sphere (a Fibonacci lattice)."""
    index = np.arange(count)
    z, turn = 1 - (2 * index + 1) / count, index * np.pi * (3 - np.sqrt(5))
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )
