"""The four straight sides that best hold a region."""

import cv2
import numpy as np

SEARCH = 16  # pixels either way, for each end of a side
# The most that a side may lean: left and right are near upright, top and bottom in perspective.
LEANS = 0.15, 0.15, 0.8, 0.8
STIFFNESS = 0.04  # what a pixel of lean costs within those limits, times the limit


def _turned(image: np.ndarray, side: int) -> np.ndarray:
    """A view in which the left, right, top or bottom side is on the left."""
    return (image, image[:, ::-1], image.T, image.T[:, ::-1])[side]


def _best_side(gain: np.ndarray, cost: np.ndarray, inside: np.ndarray, lean: float) -> np.ndarray:
    """How much lies to the right of the line with the most gain there, less the cost along it."""
    height, width = gain.shape
    rows = np.flatnonzero(inside.any(1))
    starts, along = inside[rows].argmax(1), (np.arange(height) - rows[0]) / max(np.ptp(rows), 1)
    worth = np.cumsum(gain[:, ::-1], 1)[:, ::-1] - np.pad(cost[:, :-1], ((0, 0), (1, 0)))
    ends = (
        np.median(half) + np.arange(-SEARCH, SEARCH + 1)
        for half in (starts[: len(rows) // 4 + 1], starts[-len(rows) // 4 :])
    )
    top, bottom = (each.reshape(-1, 1) for each in np.meshgrid(*ends))
    lines = (top + (bottom - top) * along).clip(0, width - 1)
    slant = np.abs(bottom - top)[:, 0]
    too_steep = np.maximum(slant - lean * len(rows), 0) + slant * STIFFNESS / lean
    best = (worth[rows, lines[:, rows].round().astype(int)].sum(1) - too_steep).argmax()
    return np.clip(np.arange(width) + 1 - lines[best][:, None], 0, 1)


def best_quad(region: np.ndarray, gain: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """As each pixel's coverage, near the region, by the measure of `grids.cheapest_region`."""
    x, y, width, height = cv2.boundingRect(region.astype(np.uint8))
    halves = np.ones((4, *region.shape), np.float32)
    halves[0, :, :x] = halves[1, :, x + width :] = halves[2, :y] = halves[3, y + height :] = 0
    hull = np.zeros(region.shape, np.uint8)
    cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(region.astype(np.uint8))), 1)
    for side in [*range(4)] * 2:
        others = np.delete(halves, side, 0).min(0) > 0.5
        inside = others & (hull > 0)
        if inside.any():
            gains, costs = (_turned(each * others, side) for each in (gain, cost))
            best = _best_side(gains, costs, _turned(inside, side), LEANS[side])
            _turned(halves[side], side)[:] = best
    return halves.min(0)


def along_sides(cost: np.ndarray, quads: np.ndarray) -> np.ndarray:
    """The cost of an outline, lowered where it follows the sides of these quads."""
    sides = quads ^ np.roll(quads, -1, 0) | quads ^ np.roll(quads, -1, 1)
    return np.where(sides, cost / 10, cost)
