"""The true outlines of lamps and of glass, from detection's rough masks."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.emitter_net import GLASS, GLOWS
from roomlight.reconstruction.detection.close_ups import CloseUp, heads_in, zone_of
from roomlight.reconstruction.detection.masks import Mark, given_mark
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import (
    GRID,
    chance_of,
    corners_of,
    hull_of,
    innermost,
    pieces_of,
)
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import Size
from roomlight.scene.matte import OPAQUE, Matte

SMALLEST_HEAD = 12  # cells of the segmenter's grid: it cannot outline less
LEAST_OVERLAP = 0.5  # of its answer with the rough mask, or it has found something else
KEPT = 0.3  # of a head: if the refiner leaves less, it has failed, and the rough mask stays
LARGEST_SPECK = 0.025  # of the picture's longer side
LIKELY = 0.7  # over a half, since a blue reveal is worse than a pane left to the soft map
SURE = 1e-3


def _head_chance(head: np.ndarray, selector: Selector) -> np.ndarray:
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
        chance = _head_chance(head, selector)
        codes, rough = refiner.placed(chance, "thing"), np.uint8(chance * OPAQUE)
        placed.append(codes if codes.sum() > KEPT * rough.sum() else rough)
    matte = refiner.sharpened(np.max(placed, axis=0), "thing")
    return given_mark("lamp", matte) if matte else mark


def _without_islands(matte: Matte) -> Matte:
    """What is indoors is held up by something, so a speck with glass all round it is outside."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(
        np.pad(matte.codes < OPAQUE, 1, constant_values=True).view(np.uint8)
    )
    is_speck = stats[:, cv2.CC_STAT_AREA] < (LARGEST_SPECK * max(matte.size)) ** 2
    is_speck[labels[0, 0]] = False
    return replace(
        matte, codes=np.where(is_speck[labels[1:-1, 1:-1]], np.uint8(OPAQUE), matte.codes)
    )


def glass_matte(window: CloseUp, size: Size, lamps: Sequence[Matte], refiner: Refiner) -> Matte:
    """`size` is that of the maps that the close-up is a box of. No lamp before it is glass."""
    rough = np.zeros(size[::-1], np.float32)
    rough[window.box] = window.glass * zone_of(window.mask)
    chance = resized(rough, refiner.sizes[0])
    allowed = np.ones_like(chance)
    for lamp in lamps:
        allowed *= 1 - coverage(lamp, refiner.sizes[0])
    placed = refiner.nudged(chance * allowed > LIKELY, "glass") * allowed
    return _without_islands(refiner.sharpened(placed.astype(np.uint8), "glass"))


def glazed(window: CloseUp, matte: Matte, size: Size) -> CloseUp:
    """With the matte as its glass.

    EmitterNet's doubt stays on backlit cloth, which has no outline, and on what reaches into a
    pane, which may be a plant on the sill or a tree.
    """
    look, cover = window.look.copy(), coverage(matte, size)[window.box]
    panes = np.any(
        [cover < 0, *(grown(hull_of(each), -2) for each in pieces_of(cover > 0.5, 50))], axis=0
    )
    glass = np.maximum(cover, window.glass * panes)
    glass = (glass + (window.glass - glass) * sigmoid(look[..., GLOWS][..., 0])).clip(
        SURE, 1 - SURE
    )
    look[..., GLASS] = np.log(glass / (1 - glass))[..., None]
    return replace(window, look=look, mask=window.mask | (cover > 0.5))
