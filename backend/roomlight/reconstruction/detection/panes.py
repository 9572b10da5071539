"""Crisp panes of glass, from PaneNet's logits. At night every wobble of an outline shows."""

import cv2
import numpy as np

from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.regions import cheapest_region, outline_cost
from roomlight.reconstruction.detection.quads import SEARCH, along_sides, best_quad

DATA_WEIGHT = (
    0.12  # what one logit at one pixel is worth, in pixels of outline across a plain surface
)
LENIENCE = 0.4  # logits: glass that is left out is a bright rim at night
SQUARENESS = 2.5  # logits: what being inside a pane's four sides counts for, or outside them
IN_FRONT = -4.0  # under this logit a pixel is surely no glass, and may hide some
LIKENESS = 7.0  # logits: what having the colour of the glass counts for
NEARBY, FAINT = 5.0, 0.08  # pixels; a difference of square-rooted colours
BORDER = 3  # pixels at the edge of a crop, which the network takes for a frame
SMALLEST, MOST = 60, 24  # pixels of a pane that is squared, and how many are


def _likeness(logits: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """Towards 1 where a pixel has the colour of the glass nearby, and not that of anything else."""
    codes, glass = np.dstack([np.sqrt(photo), np.ones_like(logits)]), (logits > 0)[..., None]
    sums = [cv2.GaussianBlur(codes * each, None, NEARBY) for each in (glass, ~glass)]
    to_glass, to_rest = (
        np.abs(codes - each / (each[..., 3:] + 1e-6))[..., :3].mean(-1) for each in sums
    )
    contrast = np.maximum(to_rest - 2 * to_glass, 0) / (to_rest + FAINT)
    return contrast * np.minimum(sums[0][..., 3] * 10, 1)


def _quads(region: np.ndarray, logits: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Coverage by the largest panes, each with four straight sides; and the others as they are."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(region.astype(np.uint8), connectivity=4)
    gain = DATA_WEIGHT * np.where(logits < IN_FRONT, -0.5, logits.clip(-2, 2))
    quads = np.zeros_like(logits)
    for rank, label in enumerate(1 + np.argsort(-stats[1:, cv2.CC_STAT_AREA], kind="stable")):
        box = box_around(labels == label, SEARCH)
        pane = labels[box] == label
        if stats[label, cv2.CC_STAT_AREA] >= SMALLEST and rank < MOST:
            theirs = grown(region[box] & ~pane, 1) & ~pane
            pane = best_quad(pane, np.where(theirs, -2 * DATA_WEIGHT, gain[box]), cost[box])
        quads[box] = np.maximum(quads[box], pane)
    return quads


def crisp_glass(logits: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """HxW coverage, with its outline on the photo's edges, or else straight."""
    logits = np.pad(logits[BORDER:-BORDER, BORDER:-BORDER], BORDER, "edge")
    logits, cost = (logits + LENIENCE).clip(-8, 4), outline_cost(photo)
    logits = np.minimum(logits + LIKENESS * _likeness(logits, photo), 4)
    quads = _quads(cheapest_region(DATA_WEIGHT * logits, cost) > 0.5, logits, cost)
    inside = quads > 0.5
    gain = DATA_WEIGHT * (logits + SQUARENESS * (2 * inside - 1))
    region = cheapest_region(gain.astype(np.float32), along_sides(cost, inside))
    # Where it stays within a pixel of a side, the side itself is smoother.
    sides = grown(inside, 1) & ~grown(inside, -1)
    straight = sides & ~grown(((region > 0.5) != inside) & ~sides, 2)
    return cv2.GaussianBlur(np.where(straight, quads, region), None, 0.5)
