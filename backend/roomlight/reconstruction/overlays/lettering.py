"""Captions, date stamps and logos: opaque ink of one colour, level, sharp and without a glow.

Taking a lamp for lettering would leave it lit for good, so in doubt nothing is found.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from roomlight.imaging.masks import Box
from roomlight.scene.color import greatest

HEIGHTS = (0.012, 0.3)  # of a letter, in the picture's shorter side
SMALLEST = 7  # pixels
FEWEST_LETTERS = 4
MOST_BLOTS = 20_000  # more are a pattern or noise, in which anything can be read
MARGIN = 8  # pixels around a blot, in which a light would glow
CORNER = 0.3  # of the picture each way, where logos go


class Ink(NamedTuple):
    color: tuple[int, ...]
    tolerance: int = 24  # codes, between a pixel and its ink
    contrast: int = 40  # codes, between the ink and what lies just beside it


WHITE, BLACK = Ink((255, 255, 255)), Ink((0, 0, 0))
WHITE_ON_WHITE = Ink(WHITE.color, 5, 12)  # for a bright wall, in a file that is little compressed


def _grown(mask: np.ndarray, pixels: int) -> np.ndarray:
    return cv2.dilate(mask.astype(np.uint8), np.ones((2 * pixels + 1,) * 2, np.uint8)) > 0


@dataclass(eq=False)
class Blot:
    """A connected patch of one ink."""

    left: int
    top: int
    width: int
    height: int
    ink: Ink
    label: int
    labels: np.ndarray  # of the whole picture
    distance: np.ndarray  # of each of its pixels from the ink, in codes

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def window(self) -> Box:
        return np.s_[
            max(self.top - MARGIN, 0) : self.bottom + MARGIN,
            max(self.left - MARGIN, 0) : self.right + MARGIN,
        ]

    @cached_property
    def mask(self) -> np.ndarray:
        return self.labels[self.window] == self.label

    @cached_property
    def outline(self) -> np.ndarray:
        found = cv2.findContours(
            self.mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        return found[0][0]

    @cached_property
    def filled(self) -> np.ndarray:
        return cv2.fillPoly(np.zeros(self.mask.shape, np.uint8), [self.outline], 1) > 0

    @cached_property
    def stroke(self) -> float:
        """Its greatest thickness."""
        return 2 * float(cv2.distanceTransform(self.mask.astype(np.uint8), cv2.DIST_L2, 3).max())

    @cached_property
    def is_crisp(self) -> bool:
        """Flat inside, and with the full contrast two pixels out."""
        others, distance = _grown(self.labels[self.window] > 0, 1), self.distance[self.window]
        near = _grown(self.mask, 2) & ~others
        far = _grown(self.mask, MARGIN) & ~_grown(self.labels[self.window] > 0, MARGIN // 2)
        if not near.any() or np.median(distance[self.mask]) > self.ink.tolerance / 3:
            return False
        beside = np.median(distance[near])
        return bool(
            beside > self.ink.contrast
            and not (far.any() and beside < 0.75 * np.median(distance[far]))
        )

    @property
    def letters(self) -> int:
        """How many it looks like. Panes, slats and bulbs are convex, and look like none."""
        hull = cv2.fillConvexPoly(
            np.zeros(self.mask.shape, np.uint8), cv2.convexHull(self.outline), 1
        )
        if self.mask.sum() > 0.85 * hull.sum() or self.stroke > 0.45 * self.height:
            return 0
        return int(
            np.clip(round(self.width / self.height / 0.8), 1, FEWEST_LETTERS - 1)
        )  # they may touch


def _inks(codes: np.ndarray) -> list[Ink]:
    """White, black, and the bright colours that lie flat right beside a hard edge."""
    spread = greatest(cv2.morphologyEx(codes, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    chosen = codes[(spread < 8) & _grown(spread > 2 * WHITE.contrast, 2)]
    chosen = chosen[(chosen.max(-1) > 235) & (chosen.min(-1) < 140)]
    inks = [WHITE, WHITE_ON_WHITE, BLACK]
    for _ in range(3):
        if len(chosen) < 30:
            break
        colors, counts = np.unique(chosen // 8, axis=0, return_counts=True)
        ink = np.median(chosen[(chosen // 8 == colors[counts.argmax()]).all(-1)], axis=0)
        inks.append(Ink(tuple(ink.astype(int).tolist())))
        chosen = chosen[np.abs(chosen - ink).max(-1) > inks[-1].tolerance]
    return inks


def _blots(distance: np.ndarray, ink: Ink) -> list[Blot]:
    """From left to right, without those that touch the picture's edge or are too tall."""
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(
        (distance <= ink.tolerance).astype(np.uint8)
    )
    if len(boxes) > MOST_BLOTS:
        return []
    rows, columns = labels.shape
    blots = [
        Blot(left, top, width, height, ink, label, labels, distance)
        for label, (left, top, width, height, _) in enumerate(boxes.tolist())
        if label
        and 0 < top < rows - height
        and 0 < left < columns - width
        and height < HEIGHTS[1] * min(rows, columns)
    ]
    return sorted(blots, key=lambda blot: blot.left)


def _follows(last: Blot, blot: Blot) -> bool:
    """On one baseline, or hanging from one line as a descender does."""
    taller = max(last.height, blot.height)
    return (
        min(last.height, blot.height) > 0.6 * taller
        and -0.2 * taller < blot.left - last.right < 1.1 * taller
        and min(abs(last.bottom - blot.bottom), abs(last.top - blot.top)) <= 1 + 0.04 * taller
    )


def _is_writing(line: list[Blot]) -> bool:
    if sum(blot.letters for blot in line) < max(FEWEST_LETTERS, 0.6 * len(line)):
        return False
    strokes, bottoms = np.array([(blot.stroke, blot.bottom) for blot in line]).T
    height = np.median([blot.height for blot in line])
    return bool(
        strokes.std() < 0.25 * strokes.mean()
        and np.mean(np.abs(bottoms - np.median(bottoms)) <= 1 + 0.03 * height) > 0.6
        # A row of like shapes is a railing or a fixture.
        and np.ptp([blot.mask.sum() for blot in line]) > 0.1 * line[0].mask.sum()
    )


def _writing(blots: list[Blot], side: int) -> Iterator[Blot]:
    lines: list[list[Blot]] = []
    for blot in blots:
        if blot.height >= max(SMALLEST, HEIGHTS[0] * side) and blot.is_crisp:
            if line := next((line for line in lines if _follows(line[-1], blot)), None):
                line.append(blot)
            else:
                lines.append([blot])
    for line in filter(_is_writing, lines):
        # With its dots, its punctuation, and any short word or sign beside it.
        height = max(blot.height for blot in line)
        top, bottom = min(blot.top for blot in line), max(blot.bottom for blot in line)
        for blot in blots:
            is_level = blot.top > top - height / 2 and blot.bottom < bottom + height / 2
            is_near = (
                line[0].left - 3 * height < blot.right and blot.left < line[-1].right + 3 * height
            )
            if is_level and is_near and blot.is_crisp:
                yield blot


def _is_badge(blot: Blot) -> bool:
    """A true rectangle or circle in a corner. In the room, perspective would bend it."""
    rows, columns = blot.labels.shape
    if not (
        min(blot.width, blot.height) > max(0.04 * min(rows, columns), 2 * SMALLEST)
        and min(blot.right, columns - blot.left) < CORNER * columns
        and min(blot.bottom, rows - blot.top) < CORNER * rows
    ):
        return False
    fill = blot.filled.sum() / blot.width / blot.height
    is_round = abs(blot.width / blot.height - 1) < 0.03 and (
        blot.filled.sum() > 0.95 * np.pi * cv2.minEnclosingCircle(blot.outline)[1] ** 2
    )
    return bool((fill > 0.98 or is_round) and blot.is_crisp)


def lettering(codes: np.ndarray) -> np.ndarray:
    """A mask, for HxWx3 8-bit codes."""
    found = np.zeros(codes.shape[:2], bool)
    for ink in _inks(codes):
        distance = greatest(np.abs(codes - np.array(ink.color, np.int16)))
        blots, own = _blots(distance, ink), np.zeros_like(found)
        for blot in _writing(blots, min(found.shape)):
            own[blot.window] |= blot.mask
        for blot in filter(_is_badge, blots if ink != BLACK else ()):  # a dark screen is as square
            own[blot.window] |= blot.filled
        if own.any():  # with the pixels of thin strokes and edges that are over half ink
            behind = cv2.dilate(distance, np.ones((5, 5), np.uint8))
            found |= own | (_grown(own, 2) & (distance < behind / 2))
    return found
