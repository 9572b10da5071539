"""What to ask the segmenter about a wall, a floor or a ceiling.

It knows what hangs on a wall and what stands before it, but one answer seldom holds the whole wall.
The estimated depth and normals say where else to ask.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.networks.pretrained.segmenter import Answer, Point
from roomlight.reconstruction.mattes.cells.choice import Guess
from roomlight.reconstruction.mattes.sight import (
    Sight,
    around,
    corners_of,
    innermost,
    part_of,
    pieces_of,
    steadiness,
)
from roomlight.scene.vectors import unit

# A piece may be on the plane within these, and may have its paint within these.
TURN, GAP = np.radians(35), 0.15  # the gap is over the depth
SHADE, HUE = (-0.8, 0.35), 0.13  # in the tones
CORNER = np.radians(50)  # what is turned further is another wall
ASTRAY = 2.0  # the cost of an answer's part that is off the plane, beside a rating of up to one
MOST_PIECES, MOST_HOLES = 8, 5
SMALLEST_PIECE, SMALLEST_HOLE, SMALLEST_WALL = 8, 12, 60  # cells of the grid


def _broad(mask: np.ndarray, cells: int) -> np.ndarray:
    return grown(grown(mask, -cells), cells)


class _Plane:
    def __init__(self, sight: Sight, point: Point, first: Sequence[Answer]) -> None:
        """That of what all the first answers hold, if it faces as the point does."""
        surfaces, near = sight.surfaces, around(point)
        facing = surfaces.normal @ unit(np.median(surfaces.normal[near], axis=0)) > np.cos(TURN)
        self.core = near | facing & np.all([each.logits > 0 for each in first], axis=0)
        normal = unit(np.median(surfaces.normal[self.core], axis=0))
        height = surfaces.points @ normal
        gap = np.abs(height - np.median(height[self.core])) / surfaces.depth
        self.turn = np.arccos((surfaces.normal @ normal).clip(-1, 1))
        self.holds = (self.turn < TURN) & (gap < GAP)

    def elsewhere(self, region: np.ndarray) -> list[np.ndarray]:
        """The broad parts of the region that face another way. Thin ones are errors of depth."""
        return pieces_of(_broad(region & (self.turn > CORNER), 2), SMALLEST_WALL)

    def merit(self, answer: Answer) -> float:
        region = answer.logits > 0
        astray = part_of(region, np.any([~region, *self.elsewhere(region)], axis=0))
        return (
            answer.rating
            + 0.5 * steadiness(answer.logits)
            - ASTRAY * astray
            + part_of(self.core, region)
        )


def _further_pieces(sight: Sight, alike: np.ndarray, known: np.ndarray) -> Iterator[Answer]:
    """The answers at the places that are like the surface, and not known to be of it."""
    for _ in range(MOST_PIECES):
        if not (pieces := pieces_of(grown(alike & ~grown(known, 1), -1), SMALLEST_PIECE)):
            return
        answers = sight.segmenter.answers([point := innermost(pieces[0])])
        known = known | around(point) | min((each.logits > 0 for each in answers), key=np.sum)
        yield from answers


def _hanging_on(sight: Sight, logits: np.ndarray) -> Iterator[Answer]:
    """The answers to boxes around what a surface surrounds: pictures, mirrors and screens.

    Asked about one alone, the segmenter knows its frame even if that is as white as the wall.
    """
    boxes = map(corners_of, pieces_of(_broad(logits < 1, 2), SMALLEST_HOLE))
    for box in islice((each for each in boxes if np.abs(each - 0.5).max() < 0.5), MOST_HOLES):
        yield from sight.segmenter.answers([], box=box.tolist())


def surface_guess(sight: Sight, inside: Sequence[Point], outside: Sequence[Point] = ()) -> Guess:
    (point,), answers = inside, sight.segmenter.answers(inside, outside)
    plane = _Plane(sight, point, answers)
    best = max(answers, key=plane.merit)
    if others := plane.elsewhere(best.logits > 0):
        answers += sight.segmenter.answers(inside, [*outside, *map(innermost, others[:3])])
        best = max(answers, key=plane.merit)
    core = grown((best.logits > 1) & plane.holds, -1) | around(point)
    change = sight.tones - filled(sight.tones, core.astype(np.float32), 4)
    alike = plane.holds & (change[..., 0] > SHADE[0]) & (change[..., 0] < SHADE[1])
    alike &= np.abs(change[..., 1:]).max(-1) < HUE
    answers += _further_pieces(sight, alike, best.logits > 1)
    hanging = list(_hanging_on(sight, best.logits))
    return Guess("surface", inside, outside, best, core, answers + hanging, len(hanging))
