"""The whole of an object, from one point on it.

A click on a chair mostly gives its seat. A box gives what fills it, so each first answer is asked
again as a box, and so is the room under one that would hover.
"""

from collections.abc import Sequence

import numpy as np

from roomlight.imaging.masks import grown
from roomlight.networks.pretrained.segmenter import Answer, Point
from roomlight.reconstruction.mattes.sight import (
    GRID,
    SURE_LOGIT,
    Sight,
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


def traits(sight: Sight, answer: Answer) -> tuple[float, ...]:
    """Those that `WEIGHTS` weigh. Thin legs are no floor, though the depth takes them for it."""
    region = answer.logits > 0
    floor = part_of(region, grown(region, -1) & sight.is_floor)
    return steadiness(answer.logits), float(np.log(region.sum())), _hovering(sight, region), floor


def candidates(sight: Sight, inside: Sequence[Point], outside: Sequence[Point]) -> list[Answer]:
    ask = sight.segmenter.answers
    first = [each for each in ask(inside, outside) if (each.logits > 0).any()]
    regions = [each.logits > 0 for each in sorted(first, key=lambda each: -each.rating)]
    boxes = [corners_of(max(regions, key=np.sum))] if regions else []
    boxes += [_down_to_floor(sight, each) for each in regions if _hovering(sight, each) > HOVERING][
        :1
    ]
    boxed = (each for box in boxes for each in ask(inside, outside, box.tolist(), several=False))
    return first + [each for each in boxed if (each.logits > 0).any()]


def thing_answer(sight: Sight, inside: Sequence[Point], outside: Sequence[Point] = ()) -> Answer:
    """One that is empty and rated zero, if the segmenter finds nothing there."""
    return max(
        candidates(sight, inside, outside),
        key=lambda each: each.rating + float(np.dot(WEIGHTS, traits(sight, each))),
        default=Answer(np.full(GRID, -SURE_LOGIT, np.float32), 0.0),
    )
