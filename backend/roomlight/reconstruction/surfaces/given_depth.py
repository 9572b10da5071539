"""Checking the user's depth map against the photo: its numbers tell neither unit nor way up."""

import warnings

import cv2
import numpy as np

from roomlight.imaging.resize import picked, resized
from roomlight.photo.metadata import upright
from roomlight.reconstruction.surfaces.depth import from_disparity
from roomlight.scene.camera import fit_area, size_of

OPPOSED = -0.4  # a correlation with the estimate that no depth of this room could have
MOST_SCALE = 4.0  # the estimate's own scale is seldom out by half of this
SET_UNIT = "set the depth unit (depth_unit, --depth-unit)"
COMPARED_PIXELS = 64 * 48
CLEAR_LEAD, LEAST_LIKENESS = 0.15, 0.25  # as from `_likeness`
# By EXIF's codes. Those after 4 fit a square photo only.
TURNS = {2: "mirrored", 3: "upside down", 4: "flipped"} | dict.fromkeys((5, 6, 7, 8), "on its side")


def _correlation(ours: np.ndarray, theirs: np.ndarray) -> float:
    """Zero if too few tell."""
    if len(ours) < 100 or min(ours.std(), theirs.std()) < 1e-3:
        return 0.0
    return float(np.corrcoef(ours, theirs)[0, 1])


def _likeness(given: np.ndarray, estimate: np.ndarray) -> float:
    """The correlation of their slopes. A room's depth itself is much like its mirror image's."""
    size = fit_area(size_of(estimate), COMPARED_PIXELS)
    given = picked(given, size)
    known = cv2.erode((given > 0).astype(np.uint8), None) > 0
    if known.sum() < 100:
        return 0.0
    slopes = []
    for each in (given, resized(estimate, size)):
        # Ranks are the same for any unit, and opposite for disparity.
        ranks = np.searchsorted(np.sort(each[known]), each).astype(np.float32) / known.sum()
        both = np.array([cv2.Sobel(ranks, -1, *axis)[known] for axis in ((1, 0), (0, 1))])
        slopes.append((both / np.sqrt(np.hypot(*both) + 1e-3)).ravel())  # so that no edge rules
    return _correlation(*slopes)


def _turned(given: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Tools that ignore EXIF, or count rows from the bottom, turn a map and keep its shape."""
    is_square = abs(given.shape[1] / given.shape[0] - 1) < 0.03
    turns = range(1, 9 if is_square else 5)
    fits = {turn: abs(_likeness(upright(given, turn), estimate)) for turn in turns}
    best = max(turns, key=fits.__getitem__)
    if fits[best] > max(fits[1] + CLEAR_LEAD, LEAST_LIKENESS):
        warnings.warn(
            f"The depth map was {TURNS[best]}, and is turned to match the photo.", stacklevel=2
        )
        return np.ascontiguousarray(upright(given, best))
    if 0 < fits[1] < LEAST_LIKENESS:
        warnings.warn(
            "The depth map does not look like this room. Check that it is not another photo's.",
            stacklevel=2,
        )
    return given


def _without_steps(given: np.ndarray) -> np.ndarray:
    """An 8-bit map's terraces made slopes again, by the widest blur that stays within a step."""
    levels = np.unique(picked(given, fit_area(size_of(given), 40_000)))
    gaps = np.diff(levels[levels > 0])
    if len(gaps) < 16 or gaps.sum() > 256 * gaps.min():
        return given
    smooth, step = given, float(gaps.min())
    for part in (0.004, 0.008, 0.016, 0.032):
        box = (2 * round(part * max(given.shape) / 2) + 1,) * 2
        blurred = cv2.blur(cv2.blur(given, box), box)
        is_edge = cv2.blur(np.float32(np.abs(blurred - given) > 0.75 * step), box) > 0.01
        smooth = np.where(is_edge, smooth, blurred)
    return np.clip(smooth, given - step / 2, given + step / 2) * (given > 0)


def in_metres(
    given: np.ndarray, estimate: np.ndarray, is_disparity: bool, is_unit_known: bool
) -> np.ndarray:
    """The map as it fits the photo. A unit that the user named stands, with a warning."""
    given = _without_steps(_turned(given, estimate))
    if is_disparity:
        return from_disparity(given, estimate)
    small = picked(given, size_of(estimate))
    ours, theirs = np.log(estimate[small > 0]), np.log(small[small > 0])
    is_opposed = _correlation(ours, theirs) < OPPOSED
    scale = float(np.exp(np.median(theirs - ours))) if len(ours) >= 100 else 1.0
    if is_opposed and not is_unit_known:
        warnings.warn(
            "The depth map is largest where the photo looks nearest, so it is read as disparity. "
            f"If it is distance after all, {SET_UNIT}.",
            stacklevel=2,
        )
        return from_disparity(given, estimate)
    if is_opposed:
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
