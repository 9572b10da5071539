"""The whole of an object, from one point on it.

A click on a chair mostly gives its seat. A box gives what fills it, so each first answer is asked
again as a box, and so is the room under one that would hover.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from roomlight.imaging.masks import grown
from roomlight.networks.pretrained.segmenter import Answer, Point
from roomlight.reconstruction.mattes.cells.choice import Guess
from roomlight.reconstruction.mattes.sight import (
    Sight,
    around,
    corners_of,
    part_of,
    steadiness,
)

HIGHEST = 1.3  # metres: what is higher hangs, and needs no legs
HOVERING = 0.2  # of the height from a region's top to the floor: a larger gap wants a second look
# Beside a rating of up to one: what an answer gains by a clear edge and by being an e-fold larger,
# and what it loses by hovering and by its part that is floor. Chosen on validation rooms.
WEIGHTS = 1.0, 0.2, -0.4, -1.0


def _down_to_floor(sight: Sight, region: np.ndarray) -> np.ndarray:
    """The corners of a box around the region and the floor under it."""
    core, corners = grown(region, -1), corners_of(region)
    points = sight.surfaces.points[core if core.any() else region]
    if np.median(points[:, 2]) < sight.floor + HIGHEST:
        feet = sight.surfaces.camera.project(points * (1, 1, 0) + (0, 0, sight.floor))[0]
        corners[1, 1] = np.clip(np.percentile(feet[:, 1], 95) + 0.01, corners[1, 1], 1)
    return corners


def _hovering(sight: Sight, region: np.ndarray) -> float:
    (top, bottom), floor = corners_of(region)[:, 1], _down_to_floor(sight, region)[1, 1]
    return float((floor - bottom) / (floor - top))


def _traits(sight: Sight, answer: Answer) -> tuple[float, ...]:
    """Those that `WEIGHTS` weigh. Thin legs are no floor, though the depth takes them for it."""
    region = answer.logits > 0
    floor = part_of(region, grown(region, -1) & sight.is_floor)
    return steadiness(answer.logits), float(np.log(region.sum())), _hovering(sight, region), floor


def thing_guess(sight: Sight, inside: Sequence[Point], outside: Sequence[Point] = ()) -> Guess:
    answers = sight.segmenter.answers(inside, outside)
    found = sorted(
        (each for each in answers if each.logits.max() > 0), key=lambda each: -each.rating
    )
    regions = [each.logits > 0 for each in found]
    boxes = [corners_of(max(regions, key=np.sum))] if regions else []
    hovering = (each for each in regions if _hovering(sight, each) > HOVERING)
    for box in boxes + [_down_to_floor(sight, each) for each in islice(hovering, 1)]:
        answers += sight.segmenter.answers(inside, outside, box.tolist(), several=False)
    best = max(
        (each for each in answers if each.logits.max() > 0),
        key=lambda each: each.rating + float(np.dot(WEIGHTS, _traits(sight, each))),
        default=answers[0],
    )
    return Guess(
        "thing", inside, outside, best, grown(best.logits > 0, -1) | around(inside[0]), answers
    )
