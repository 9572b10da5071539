"""Checking the user's depth map against the photo, since its numbers alone do not tell its unit."""

import warnings

import numpy as np

from roomlight.imaging.resize import picked
from roomlight.reconstruction.surfaces.depth import from_disparity
from roomlight.scene.camera import size_of

OPPOSED = -0.4  # a correlation with the estimate that no depth of this room could have
MOST_SCALE = 4.0  # the estimate's own scale is seldom out by half of this
SET_UNIT = "set the depth unit (depth_unit, --depth-unit)"


def _agreement(given: np.ndarray, estimate: np.ndarray) -> tuple[float, float]:
    """The correlation of their logarithms, and the typical ratio. Zero and one if too few tell."""
    given = picked(given, size_of(estimate))
    ours, theirs = np.log(estimate[given > 0]), np.log(given[given > 0])
    if len(ours) < 100:
        return 0.0, 1.0
    correlation = np.corrcoef(ours, theirs)[0, 1] if min(ours.std(), theirs.std()) > 1e-3 else 0
    return float(correlation), float(np.exp(np.median(theirs - ours)))


def checked_metres(given: np.ndarray, estimate: np.ndarray, is_unit_known: bool) -> np.ndarray:
    """For a map that was taken for metres. A unit that the user named stands, with a warning."""
    correlation, scale = _agreement(given, estimate)
    if correlation < OPPOSED and not is_unit_known:
        warnings.warn(
            "The depth map is largest where the photo looks nearest, so it is read as disparity. "
            f"If it is distance after all, {SET_UNIT}.",
            stacklevel=2,
        )
        return from_disparity(given, estimate)
    if correlation < OPPOSED:
        warnings.warn(
            "The depth map is largest where the photo looks nearest, which turns the room inside "
            f"out. If it is inverse depth, {SET_UNIT} to disparity.",
            stacklevel=2,
        )
    elif max(scale, 1 / scale) > MOST_SCALE:
        warnings.warn(
            f"The depth map makes the room {scale:.2g} times the size that it looks. If the map "
            "is in another unit, convert it to metres, or use Set Known Length.",
            stacklevel=2,
        )
    return given
