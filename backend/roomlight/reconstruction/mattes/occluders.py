"""The things that stand before others, and the depth broken at their outlines."""

import warnings
from dataclasses import replace

import cv2
import numpy as np

from roomlight.errors import RoomlightError
from roomlight.imaging.fill import filled
from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import picked
from roomlight.networks.pretrained.models import SEGMENTER, loaded
from roomlight.progress import Progress, silence
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import (
    GRID,
    chance_of,
    innermost,
    part_of,
    pieces_of,
    steadiness,
)
from roomlight.reconstruction.mattes.thing import thing_answer
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.matte import Matte

MOST_CLICKS, SMALLEST = 20, 10  # the second in cells of the segmenter's grid
LEAST_RATING, LEAST_STEADINESS, LARGEST = 0.6, 0.6, 0.4  # the last of the picture
STEP, REACH = 0.1, 5  # in log depth, within so many cells: what stands out before its background
SMEAR, AROUND = 3, 14  # working pixels: how far a depth bleeds over an edge, and what is nearby


def _standing_out(depth: np.ndarray) -> np.ndarray:
    """The near side of the depth's steps. A slope, however steep, has none."""
    nearness, square = 1 / depth, np.ones((2 * REACH + 1,) * 2, np.uint8)
    ridge = nearness - cv2.blur(nearness, square.shape)
    return (ridge > 0.1 * STEP * nearness) & (cv2.dilate(depth, square) > depth * np.exp(STEP))


def broken_at(depth: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """The depth with a thing's missing legs brought forward, and the gaps in it sent back."""
    box, out = box_around(cover > 0, AROUND), np.log(depth)
    own, is_inside = out[box], cover[box] >= 0.5

    def continued(weight: np.ndarray) -> np.ndarray:
        return filled(own[..., None], np.float32(weight) + np.float32(1e-6), 2)[..., 0]

    core, near = grown(is_inside, -SMEAR), grown(is_inside, SMEAR)
    back = continued(~near)
    ahead = smoothstep(back - own, 0, STEP) * is_inside
    if not (core.any() or ahead.any()) or near.all():
        return depth
    front = continued(core + ahead * cover[box] ** 2)
    is_bled = ~is_inside & near & (own > front - STEP / 2) & (back > front + STEP / 2)
    is_missed = is_inside & ~core & (own > (front + np.maximum(front, back)) / 2)
    own[is_bled], own[is_missed] = np.maximum(own, back)[is_bled], front[is_missed]
    return np.exp(out)


def with_things(
    selector: Selector, capture: Capture, is_sculpted: bool, progress: Progress = silence
) -> Capture:
    """A depth that has been sculpted stays as it is, since the sculpture is a change of it."""
    wanted, things = _standing_out(picked(capture.depth, GRID)), list[Matte]()
    sight = None
    if pieces_of(wanted, SMALLEST):
        try:
            loaded(SEGMENTER, download=False)
        except RoomlightError as error:  # a stored room takes objects on any machine
            warnings.warn(f"Objects are hidden by the rough depth alone. {error}", stacklevel=1)
            return capture
        sight = selector.sight(capture)
    taken = np.zeros_like(wanted)
    for click in range(MOST_CLICKS):
        if sight is None or not (pieces := pieces_of(wanted, SMALLEST)):
            break
        progress(click / MOST_CLICKS, "Finding what may hide objects")
        point = innermost(pieces[0])
        answer = thing_answer(sight, [point])
        region = answer.logits > 0
        is_clear = answer.rating > LEAST_RATING and steadiness(answer.logits) > LEAST_STEADINESS
        if is_clear and region.mean() < LARGEST and part_of(region, taken) < 0.7:
            chance = chance_of(answer.logits, selector.refiner.sizes[0])
            things += filter(None, [selector.refiner.matte(chance, "thing")])
            taken |= region
        tried = np.zeros(GRID, np.uint8)
        cv2.circle(tried, np.multiply(point, GRID).astype(int).tolist(), 2 * REACH, 1, -1)
        wanted &= ~grown(taken, 2) & (tried == 0)

    covers = {matte: coverage(matte, size_of(capture.depth)) for matte in things}
    things.sort(
        key=lambda matte: (
            -float((covers[matte] * capture.depth).sum() / (covers[matte].sum() + 1e-9))
        )
    )
    depth = capture.depth
    for matte in () if is_sculpted else things:
        depth = broken_at(depth, covers[matte])
    return replace(capture, depth=depth, things=things)
