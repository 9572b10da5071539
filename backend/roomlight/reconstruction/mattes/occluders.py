"""The things that stand before others, and the depth broken at their outlines."""

import warnings
from dataclasses import replace

import cv2
import numpy as np

from roomlight.errors import RoomlightError
from roomlight.imaging.fill import filled
from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.resize import picked
from roomlight.networks.pretrained.models import SEGMENTER, loaded
from roomlight.networks.pretrained.segmenter import Answer
from roomlight.progress import Progress, silence
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import (
    GRID,
    Sight,
    chance_of,
    innermost,
    part_of,
    pieces_of,
    steadiness,
)
from roomlight.reconstruction.mattes.thing import thing_guess
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.matte import Matte

MOST_CLICKS, SMALLEST = 24, 6  # the second in cells of the segmenter's grid
LEAST_RATING, LEAST_STEADINESS = 0.6, 0.6
# The most of a thing that is on a plane, and the least of its surroundings that are behind it.
FLAT, EXPOSED = 0.6, 0.25
STEP, REACH = 0.1, 5  # in log depth, within so many cells: what stands out before its background
CLEAR = 0.5  # in log depth: a part that is this far before its background is surely in the depth
SMEAR, AROUND = 3, 12  # working pixels: how far a depth bleeds over an edge, and what is nearby


def _standing_out(depth: np.ndarray) -> np.ndarray:
    """The near side of the depth's steps. A slope, however steep, has none."""
    nearness, square = 1 / depth, np.ones((2 * REACH + 1,) * 2, np.uint8)
    ridge, furthest = nearness - cv2.blur(nearness, square.shape), cv2.erode(nearness, square)
    is_near = nearness - furthest > 0.6 * (cv2.dilate(nearness, square) - furthest)
    return is_near & (ridge > 0.15 * STEP * nearness) & (nearness > furthest * np.exp(STEP))


def _is_occluder(sight: Sight, answer: Answer) -> bool:
    """Whether it is a clear thing that stands before some of its surroundings, and no wall."""
    region, surfaces = answer.logits > 0, sight.surfaces
    if answer.rating < LEAST_RATING or steadiness(answer.logits) < LEAST_STEADINESS:
        return False
    points, normals, depths = (
        surfaces.points[region],
        surfaces.normal[region],
        surfaces.depth[region],
    )
    bounds = (each for each in surfaces.planes if each.kind != "other")
    is_flat = any(each.likeness(points, normals, depths).mean() > FLAT for each in bounds)
    nearest = cv2.erode(np.where(region, surfaces.depth, np.inf), np.ones((4 * REACH + 1,) * 2))
    rim = grown(region, REACH) & ~grown(region, 2)
    return not is_flat and part_of(rim, surfaces.depth / np.exp(STEP) > nearest) > EXPOSED


def broken_at(depth: np.ndarray, cover: np.ndarray) -> np.ndarray:
    """The depth with a thing's missing legs brought forward, and the gaps in it sent back."""
    box, out = box_around(cover > 0, AROUND + 2 * SMEAR), np.log(depth)
    own, is_inside = out[box], cover[box] >= 0.5

    def continued(weight: np.ndarray) -> np.ndarray:
        return filled(own[..., None], weight + 1e-6, AROUND)[..., 0]

    core, near = grown(is_inside, -2 * SMEAR), grown(is_inside, SMEAR)
    back = continued(~near)
    # The depth takes a thin part for its background, so the parts that stand out most count most.
    ahead = 2 * ((back - own) / CLEAR).clip(0, 1) * is_inside
    if not (core.any() or ahead.any()) or near.all():
        return depth
    front = continued(core + (ahead + 0.02 * is_inside) ** 2)
    is_bled = ~is_inside & near & (own > front - STEP / 2) & (back > front + STEP / 2)
    is_missed = is_inside & ~core & (own > front)
    own[is_bled], own[is_missed] = np.maximum(own, back)[is_bled], front[is_missed]
    return np.exp(out)


def with_things(
    selector: Selector, capture: Capture, is_sculpted: bool, progress: Progress = silence
) -> Capture:
    """A depth that has been sculpted stays as it is, since the sculpture is a change of it."""
    wanted, things = _standing_out(picked(capture.depth, GRID)), list[Matte]()
    if not pieces_of(wanted, SMALLEST):
        return replace(capture, things=things)
    try:
        loaded(SEGMENTER, download=False)
    except RoomlightError as error:  # a stored room takes objects on any machine
        warnings.warn(f"Objects are hidden by the rough depth alone. {error}", stacklevel=1)
        return capture
    sight, taken = selector.sight(capture), np.zeros_like(wanted)
    for click in range(MOST_CLICKS):
        if not (pieces := pieces_of(wanted, SMALLEST)):
            break
        progress(click / MOST_CLICKS, "Finding what may hide objects")
        point = innermost(pieces[0])
        answer = thing_guess(sight, [point]).best
        region = answer.logits > 0
        if region.any() and part_of(region, taken) < 0.7 and _is_occluder(sight, answer):
            chance = chance_of(answer.logits, selector.refiner.sizes[0])
            things += filter(None, [selector.refiner.matte(chance, "thing")])
            taken |= region
        tried = np.zeros(GRID, np.uint8)
        cv2.circle(tried, np.multiply(point, GRID).astype(int).tolist(), 2 * REACH, 1, -1)
        wanted &= ~grown(taken | region, 2) & (tried == 0)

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
