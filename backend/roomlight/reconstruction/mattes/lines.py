"""Straight edges where the photo barely shows them, as in the corner of a white room.

A network sees a few dozen pixels of such an edge, and wavers. Its whole length places it exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.upsample import looked_up
from roomlight.scene.camera import Size
from roomlight.scene.matte import OPAQUE

# In pixels of the small copy: how far a straight run of the outline may waver, how long it is at
# least, and how far to each side it is redrawn.
WAVER, SHORTEST, REACH = 3.5, 36, 6
FAINT = 0.03, 0.07  # of the roots of the colours: an edge that is clearer stays as it was found
STRETCHES = 8  # in each, either side may be the brighter
BLUR = 1 / 2500  # of the picture's width: how soft a lens draws an edge


@dataclass(frozen=True)
class _Run:
    """A strip along the outline, in the photo's pixels. The matte is on its negative side."""

    start: np.ndarray
    along: np.ndarray
    length: int
    reach: int

    @property
    def across(self) -> np.ndarray:
        return self.along[::-1] * (-1, 1)

    def strip(self, image: np.ndarray) -> np.ndarray:
        """Length x (2 reach + 1) x C."""
        ahead, aside = np.arange(self.length), np.arange(-self.reach, self.reach + 1)
        places = self.start + ahead[:, None, None] * self.along + aside[:, None] * self.across
        low = places.min((0, 1)).astype(int).clip(0)
        right, bottom = places.max((0, 1)).astype(int) + 2
        return np.atleast_3d(
            looked_up(image[low[1] : bottom, low[0] : right], np.float32(places - low))
        )

    def pixels(self, size: Size) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that it covers."""
        ahead, aside = np.arange(0, self.length, 0.6), np.arange(-self.reach, self.reach, 0.6)
        places = self.start + ahead[:, None, None] * self.along + aside[:, None] * self.across
        x, y = np.rint(places).astype(int).clip(0, np.subtract(size, 1)).reshape(-1, 2).T
        return y, x


def _runs(codes: np.ndarray, small: Size) -> Iterator[_Run]:
    scale = np.divide(codes.shape[::-1], small)
    inside = cv2.resize(codes, small, interpolation=cv2.INTER_AREA) > OPAQUE // 2
    for outline in cv2.findContours(inside.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        corners = cv2.approxPolyDP(outline, WAVER, closed=True)[:, 0]
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if np.hypot(*(end - start)) >= SHORTEST:
                run = (end - start) * scale
                length = np.hypot(*run)
                yield _Run(
                    (start + 0.5) * scale - 0.5,
                    run / length,
                    int(length),
                    int(REACH * scale[0]) + 1,
                )


def _fitted(offsets: np.ndarray, weight: np.ndarray, slack: float) -> np.ndarray:
    """The line that most of the offsets lie on."""
    ahead, trust = np.linspace(0, 1, len(offsets)), weight
    for _ in range(4):
        line = np.polyval(np.polyfit(ahead, offsets, 1, w=np.sqrt(trust)), ahead)
        trust = weight / (1 + ((offsets - line) / slack) ** 2)
    return line


def _steepest(line: np.ndarray, roots: np.ndarray, slack: float) -> np.ndarray:
    """The line nearby across which the photo changes most. `line` counts from the strip's side."""
    slope = np.gradient(cv2.GaussianBlur(roots, None, slack / 3), axis=1)
    stretches = np.array_split(np.arange(len(line)), STRETCHES)
    aside = np.arange(-round(2 * slack), round(2 * slack) + 1)
    columns = (line[:, None] + aside).round().astype(int).clip(0, roots.shape[1] - 1)
    along_line = slope[np.arange(len(line))[:, None], columns]
    steps = [np.linalg.norm(along_line[rows].mean(0), axis=-1) for rows in stretches]

    def merit(ends: tuple[int, int]) -> float:
        shifts = np.linspace(*ends, 2 * STRETCHES + 1)[1::2]
        found = sum(
            each[round(shift) - aside[0]] for each, shift in zip(steps, shifts, strict=True)
        )
        return float((found + 1e-3) / (1 + np.square(ends).mean() / (2 * slack) ** 2))

    return line + np.linspace(*max(product(aside.tolist(), repeat=2), key=merit), len(line))


def _redraw(run: _Run, photo: np.ndarray, exposure: float, codes: np.ndarray) -> None:
    alpha, slack = run.strip(codes)[..., 0] / OPAQUE, run.reach / REACH * 1.5
    # Elsewhere something crosses the edge, or it is the picture's frame.
    is_plain = (alpha[:, 0] > 0.7) & (alpha[:, -1] < 0.3)
    if is_plain.mean() < 0.5:
        return
    roots, offsets = np.sqrt((run.strip(photo) * exposure).clip(0, 1)), alpha.sum(1) - 0.5
    rows, gap = np.arange(run.length), max(round(slack), 1)
    inner, outer = (
        roots[rows, (offsets + side).round().astype(int).clip(0, 2 * run.reach)]
        for side in (-gap, gap)
    )
    contrast = np.abs(cv2.GaussianBlur((inner - outer)[:, None], None, 2 * slack)).max((1, 2))
    faint = (1 - smoothstep(contrast, *FAINT)) * is_plain
    if faint.mean() < 0.1:
        return
    line = _fitted(offsets, is_plain * (1.05 - faint) + 1e-6, slack / 2)
    if faint.mean() > 0.5 * is_plain.mean():
        line = _steepest(line, roots, slack)
    # What lies on the line already joins in, so that the two meet without a step.
    weight = np.maximum(faint, is_plain * (np.abs(offsets - line) < 0.5))
    weight = cv2.blur(np.float32(weight), (1, 4 * gap + 1), borderType=cv2.BORDER_CONSTANT).ravel()
    at = y, x = run.pixels((codes.shape[1], codes.shape[0]))
    places = np.column_stack([x, y]) - run.start
    ahead, aside = places @ run.along, places @ run.across + run.reach
    past = (aside - np.interp(ahead, rows, line)) / max(BLUR * codes.shape[1], 1)
    old = codes[at].astype(np.float32)
    codes[at] = (
        old + ((0.5 - past).clip(0, 1) * OPAQUE - old) * np.interp(ahead, rows, weight) + 0.5
    )


def straighten(codes: np.ndarray, photo: np.ndarray, exposure: float, small: Size) -> None:
    """Redraw the faint, nearly straight runs of the outline, which are found at the small size."""
    for run in list(_runs(codes, small)):
        _redraw(run, photo, exposure, codes)
