"""The whole of a wall, a floor or a ceiling, from one point on it.

The segmenter knows what hangs on a wall and what stands before it. The estimated depth and normals
know where that wall ends and the next begins, and which pieces beyond a sofa still belong to it.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.networks.domain_transform import evened
from roomlight.networks.pretrained.segmenter import Answer, Point
from roomlight.networks.runtime import to_tensor
from roomlight.reconstruction.mattes.sight import (
    SURE_LOGIT,
    Sight,
    cell_of,
    corners_of,
    hull_of,
    innermost,
    part_of,
    pieces_of,
    steadiness,
)
from roomlight.scene.vectors import unit

# All were chosen on validation rooms.
# At a tolerance of one, a piece is on the plane within these, and has its paint within these.
TURN, GAP = np.radians(35), 0.12  # the gap is over the depth
SHADE, HUE = (-0.8, 0.35), 0.13  # e-folds of sRGB
LOOKS = 0.25  # the least cosine between the segmenter's features there and on the surface
CORNER = np.radians(50)  # what is turned further is another wall
ASTRAY = 2.0  # the cost of an answer's part that is off the plane, beside a rating of up to one
# Logits are averaged over so many cells, or up to this step in sRGB or in the normal.
REACH, EDGE, CREASE, EVENNESS = 30, 0.015, 0.05, 0.7
FAIR, SOLID = 0.8, 0.9  # a rating, and the part of its convex hull that a thing fills
OTHER = -1.5  # a logit under which a broad region is surely something else
MOST_PIECES = 8
SMALLEST_PIECE, SMALLEST_HOLE, SMALLEST_WALL = 8, 12, 60  # cells of the grid


def _broad(mask: np.ndarray, cells: int) -> np.ndarray:
    return grown(grown(mask, -cells), cells)


def _extended(logits: np.ndarray, other: np.ndarray) -> np.ndarray:
    """With the other's pieces that it lacks. Where the two share an edge, its own stays."""
    new = _broad((other > 0) & (logits <= 0), 1)
    return np.where(grown(new, 1), np.maximum(logits, other), logits)


class _Surface:
    def __init__(
        self, sight: Sight, point: Point, first: Sequence[Answer], tolerance: float
    ) -> None:
        """Its plane is that of what all the first answers hold, if it faces as the point does."""
        self.sight, self.tolerance = sight, tolerance
        surfaces, (row, column) = sight.surfaces, cell_of(point)
        near = np.zeros(surfaces.depth.shape, bool)
        near[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = True
        facing = surfaces.normal @ unit(np.median(surfaces.normal[near], axis=0)) > np.cos(TURN)
        self.core = near | facing & np.all([each.logits > 0 for each in first], axis=0)
        normal = unit(np.median(surfaces.normal[self.core], axis=0))
        height = surfaces.points @ normal
        self.gap = np.abs(height - np.median(height[self.core])) / surfaces.depth
        self.turn = np.arccos((surfaces.normal @ normal).clip(-1, 1))
        self.on_plane = (self.turn < TURN * tolerance) & (self.gap < GAP * tolerance)
        self.on_plane &= ~grown(sight.emitting, 3)  # a window has its casing around it

    def elsewhere(self, region: np.ndarray) -> list[np.ndarray]:
        """The broad parts of the region that face another way. Thin ones are errors of depth."""
        turned = region & (self.turn > CORNER * self.tolerance)
        return pieces_of(_broad(turned, 2), SMALLEST_WALL)

    def merit(self, answer: Answer) -> float:
        region = answer.logits > 0
        astray = part_of(region, np.any([~region, *self.elsewhere(region)], axis=0))
        return (
            answer.rating
            + 0.5 * steadiness(answer.logits)
            - ASTRAY * astray
            + part_of(self.core, region)
        )

    def painted(self, region: np.ndarray) -> np.ndarray:
        """Where the picture has the colour that this region has nearby."""
        tones = self.sight.tones
        change = (tones - filled(tones, self._known(region), 4)) / self.tolerance
        is_as_light = (change[..., 0] > SHADE[0]) & (change[..., 0] < SHADE[1])
        return is_as_light & (np.abs(change[..., 1:]).max(-1) < HUE)

    def _known(self, region: np.ndarray) -> np.ndarray:
        return (grown(region & self.on_plane, -1) | self.core).astype(np.float32)

    def alike(self, region: np.ndarray) -> np.ndarray:
        """Where the picture could be more of this region."""
        looks = self.sight.segmenter.likeness(self._known(region))
        return self.on_plane & self.painted(region) & (looks > LOOKS / self.tolerance)

    def evened(self, logits: np.ndarray) -> np.ndarray:
        """A surface ends at an edge, and not within a pool of light or the shade of a sofa."""
        guide = to_tensor(self.sight.srgb / EDGE, self.sight.surfaces.normal / CREASE)
        mean = evened(to_tensor(logits.clip(-SURE_LOGIT, SURE_LOGIT)), guide, REACH)
        return logits + (mean[0, 0].numpy() - logits) * EVENNESS


def _further_pieces(surface: _Surface, logits: np.ndarray, outside: Sequence[Point]) -> np.ndarray:
    """With what the segmenter makes of each place that is like the surface, if that is too."""
    alike, asked = surface.alike(logits > 0), logits > 0
    for _ in range(MOST_PIECES):
        pieces = pieces_of(grown(alike & ~grown(asked, 1), -1), SMALLEST_PIECE)
        if not pieces:
            break
        point, asked = innermost(pieces[0]), asked | grown(pieces[0], 1)
        for answer in surface.sight.segmenter.answers([point]):
            region = answer.logits > 0
            new = region & (logits <= 0)
            is_barred = any(region[cell_of(each)] for each in outside)
            if (
                steadiness(answer.logits) > 0.6
                and part_of(new, grown(alike, 2)) > 0.75
                and not is_barred
            ):
                logits, asked = _extended(logits, answer.logits), asked | region
    return logits


def _hanging_on(sight: Sight, logits: np.ndarray, inside: Sequence[Point]) -> np.ndarray:
    """The logits of the solid things that a surface surrounds: pictures, mirrors and screens.

    Asked about one alone, the segmenter knows its frame even if that is as white as the wall.
    """
    found, holes = (
        np.full_like(logits, -SURE_LOGIT),
        pieces_of(_broad(logits < 1, 2), SMALLEST_HOLE),
    )
    enclosed = (hole for hole in holes if np.abs(corners_of(hole) - 0.5).max() < 0.5)
    for hole in islice(enclosed, MOST_PIECES):
        (answer,) = sight.segmenter.answers([], box=corners_of(hole).tolist(), several=False)
        region = answer.logits > 0
        is_clicked = any(region[cell_of(each)] for each in inside)
        if answer.rating > FAIR and not is_clicked and part_of(hull_of(region), region) > SOLID:
            found = _extended(found, answer.logits)
    return found


def barred_from(sight: Sight, logits: np.ndarray, inside: Sequence[Point]) -> np.ndarray:
    """The logits of what the refiner must leave out of a surface, even if it has its colour."""
    is_other = grown(logits < OTHER, -2)
    return np.where(is_other, np.float32(SURE_LOGIT), _hanging_on(sight, logits, inside))


def surface_region(
    sight: Sight, point: Point, outside: Sequence[Point], tolerance: float
) -> np.ndarray:
    """Logits on the grid. It keeps clear of the points that are `outside`."""
    answers = sight.segmenter.answers([point], outside)
    surface = _Surface(sight, point, answers, tolerance)
    best = max(answers, key=surface.merit)
    if others := surface.elsewhere(best.logits > 0):
        barred = [*outside, *map(innermost, others[:3])]
        best = max([*answers, *sight.segmenter.answers([point], barred)], key=surface.merit)
    # An answer that ran round a corner is still right about what is on this side of it.
    loose = np.max([best.logits, *(each.logits for each in answers if each.rating > FAIR)], axis=0)
    logits = _extended(best.logits, np.where(surface.on_plane, loose, -SURE_LOGIT))
    logits = _further_pieces(surface, logits + 2 * np.log(tolerance), outside)
    logits = _extended(logits, surface.evened(logits))
    for other in surface.elsewhere(logits > -2):
        logits[grown(other, 1) & (surface.turn > TURN)] = -SURE_LOGIT
    return logits
