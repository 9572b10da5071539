"""Turning what a user or a file supplied into numbers, or into a clear error."""

from typing import Any

import numpy as np

from roomlight.errors import RoomlightError

LARGEST = 1e9  # far beyond any room or lamp, yet its square fits a float32


def numbers(
    value: Any, shape: tuple[int, ...], what: str, least: float = -LARGEST, most: float = LARGEST
) -> np.ndarray:
    """`value` as an array of this shape (-1 = any length) with every element within the bounds."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    fits = array.ndim == len(shape) and all(
        want in (-1, have) for want, have in zip(shape, array.shape, strict=True)
    )
    if not fits or array.dtype.kind not in "biuf":
        wanted = (
            "x".join("N" if side < 0 else str(side) for side in shape) + " numbers"
            if shape
            else "a number"
        )
        raise RoomlightError(f"{what} must be {wanted}.")
    # Every frame checks hundreds of single numbers, which are far quicker to read than to reduce.
    extremes = array.ravel().tolist() if array.size < 10 else (array.min(), array.max())
    if not all(least <= float(each) <= most for each in extremes):
        raise RoomlightError(f"{what} must be finite and between {least:g} and {most:g}.")
    return array


def require(condition: object, message: str) -> None:
    if not condition:
        raise RoomlightError(message)


def check_mask(mask: Any, what: str) -> None:
    require(numbers(mask, (-1, -1), what, 0, 1).any(), f"{what} is empty. Mark at least one pixel.")
