"""The true outlines of lamps, from detection's rough masks."""

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.reconstruction.detection.close_ups import heads_in
from roomlight.reconstruction.detection.masks import Mark, given_mark
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import (
    GRID,
    chance_of,
    corners_of,
    innermost,
)
from roomlight.scene.matte import OPAQUE

SMALLEST_HEAD = 12  # cells of the segmenter's grid: it cannot outline less
LEAST_OVERLAP = 0.5  # of its answer with the rough mask, or it has found something else
KEPT = 0.3  # of a head: if the refiner leaves less, it has failed, and the rough mask stays


def segmented(head: np.ndarray, selector: Selector) -> np.ndarray:
    """The chance of the segmenter's region that is like this mask, or else the mask."""
    size, rough = selector.refiner.sizes[0], resized(head, GRID) > 0.5
    if rough.sum() >= SMALLEST_HEAD:
        answers = selector.segmenter.answers([innermost(head)], box=corners_of(head).tolist())
        overlaps = [
            (rough & (each.logits > 0)).sum() / (rough | (each.logits > 0)).sum()
            for each in answers
        ]
        if max(overlaps) > LEAST_OVERLAP:
            return chance_of(answers[np.argmax(overlaps)].logits, size)
    return resized(head, size)


def outlined_lamp(mark: Mark, selector: Selector) -> Mark:
    """With the matte of its shades or bulbs, and that as its mask."""
    refiner, placed = selector.refiner, []
    for head in heads_in(mark.mask):
        chance = segmented(head, selector)
        codes, rough = refiner.placed(chance, "thing"), np.uint8(chance * OPAQUE)
        placed.append(codes if codes.sum() > KEPT * rough.sum() else rough)
    matte = refiner.sharpened(np.max(placed, axis=0), "thing")
    return given_mark("lamp", matte) if matte else mark
