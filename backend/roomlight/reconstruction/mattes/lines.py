"""Straight edges where the photo barely shows them, as in the corner of a white room.

A network sees a few dozen pixels of such an edge, and wavers. Its whole length places it exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.upsample import looked_up
from roomlight.scene.camera import Size
from roomlight.scene.matte import OPAQUE

# In pixels of the small copy: how far a straight run of the outline may waver, how long it is at
# least, and how far to each side it is redrawn.
WAVER, SHORTEST, REACH = 3.5, 30, 7
FAINT = 0.03, 0.07  # of the roots of the colours: a clearer edge is known without its line
RIVAL = 0.6, 1.0  # the photo's slope on the line, over that on the outline: the line then wins
STRETCHES = 8  # in each, either side may be the brighter
BLUR = 1 / 2500  # of the picture's width: how soft a lens draws an edge
SQUARE = 0.5  # the least sine of a corner


class _Line(NamedTuple):
    """The matte is on its negative side."""

    normal: np.ndarray
    offset: float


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

    @property
    def end(self) -> np.ndarray:
        return self.start + self.length * self.along

    @property
    def slack(self) -> float:
        return self.reach / REACH * 1.5

    def _places(self, ahead: np.ndarray, aside: np.ndarray) -> np.ndarray:
        places = self.start + ahead[:, None] * self.along
        return places.astype(np.float32)[:, None] + (aside[:, None] * self.across).astype("f4")

    def strip(self, image: np.ndarray) -> np.ndarray:
        """Length x (2 reach + 1) x C."""
        places = self._places(np.arange(self.length), np.arange(-self.reach, self.reach + 1))
        ends = places[[0, -1]].reshape(-1, 2)
        left, top = low = np.floor(ends.min(0)).clip(0)
        right, bottom = ends.max(0).astype(int) + 2
        return np.atleast_3d(looked_up(image[int(top) : bottom, int(left) : right], places - low))

    def pixels(self, size: Size) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that it covers."""
        ahead, aside = np.arange(0, self.length, 0.7), np.arange(-self.reach, self.reach, 0.7)
        x, y = np.rint(self._places(ahead, aside)).astype(np.int32).reshape(-1, 2).T
        return y.clip(0, size[1] - 1), x.clip(0, size[0] - 1)

    def line(self, offsets: np.ndarray) -> _Line:
        """From its offsets in the strip."""
        normal = self.across - self.along * (offsets[-1] - offsets[0]) / (self.length - 1)
        return _Line(normal, normal @ (self.start + self.across * (offsets[0] - self.reach)))


def _outlines(codes: np.ndarray, small: Size) -> Iterator[list[_Run]]:
    """The straight runs of each, which are found at the small size."""
    scale = np.divide(codes.shape[::-1], small)
    inside = cv2.resize(codes, small) > OPAQUE // 2
    for outline in cv2.findContours(inside.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        corners, runs = cv2.approxPolyDP(outline, WAVER, closed=True)[:, 0], []
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            if np.hypot(*(end - start)) >= SHORTEST:
                length = np.hypot(*(run := (end - start) * scale))
                reach = int(REACH * scale[0]) + 1
                runs.append(_Run((start + 0.5) * scale - 0.5, run / length, int(length), reach))
        yield runs


def _fitted(offsets: np.ndarray, weight: np.ndarray, slack: float) -> np.ndarray:
    """The line that most of the offsets lie on."""
    ahead, trust = np.linspace(0, 1, len(offsets)), weight
    for _ in range(4):
        line = np.polyval(np.polyfit(ahead, offsets, 1, w=np.sqrt(trust)), ahead)
        trust = weight / (1 + ((offsets - line) / slack) ** 2)
    return line


def _on(strip: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Its values at one offset, or at several, in each row."""
    columns = offsets.T.round().astype(int).clip(0, strip.shape[1] - 1)
    return strip[np.arange(len(strip)), columns].swapaxes(0, offsets.ndim - 1)


def _steepest(line: np.ndarray, slope: np.ndarray, slack: float) -> np.ndarray:
    """The line nearby across which the photo changes most. `line` counts from the strip's side."""
    aside = np.arange(-round(2 * slack), round(2 * slack) + 1)
    stretches = np.array_split(_on(slope, line[:, None] + aside), STRETCHES)
    steps = np.linalg.norm([each.mean(0) for each in stretches], axis=-1)
    ends = first, last = np.reshape(np.meshgrid(aside, aside), (2, -1))
    shifts = np.linspace(first, last, 2 * STRETCHES + 1)[1::2].round().astype(int)
    found = np.take_along_axis(steps, shifts - aside[0], 1).sum(0)
    merit = (found + 1e-3) / (1 + np.square(ends).mean(0) / (2 * slack) ** 2)
    return line + np.linspace(first[merit.argmax()], last[merit.argmax()], len(line))


def _ramp(past: np.ndarray, width: int) -> np.ndarray:
    """The codes at so many pixels past an edge, in a picture of this width."""
    return (0.5 - past / max(BLUR * width, 1)).clip(0, 1) * OPAQUE


def _redraw(run: _Run, photo: np.ndarray, exposure: float, codes: np.ndarray) -> _Line | None:
    """Returns the line, if the outline now follows one."""
    alpha, slack = run.strip(codes)[..., 0] / np.float32(OPAQUE), run.slack
    # Elsewhere something crosses the edge, or it is the picture's frame.
    is_plain = (alpha[:, 0] > 0.7) & (alpha[:, -1] < 0.3)
    if is_plain.mean() < 0.5:
        return None
    roots = np.sqrt((run.strip(photo) * np.float32(exposure)).clip(0, 1))
    slope = np.gradient(cv2.GaussianBlur(roots, None, slack / 4), axis=1)
    offsets, gap = alpha.sum(1) - 0.5, max(round(slack), 1)

    def strength(steps: np.ndarray) -> np.ndarray:
        return np.abs(cv2.GaussianBlur(steps[:, None], None, 2 * slack)).max((1, 2))

    faint = 1 - smoothstep(strength(_on(roots, offsets - gap) - _on(roots, offsets + gap)), *FAINT)
    line = _steepest(_fitted(offsets, is_plain * (1.05 - faint) + 1e-6, slack / 2), slope, slack)
    is_near = is_plain * (1 - faint) * (np.abs(offsets - line) < slack / 3)
    if is_near.mean() > 0.3:
        line = _fitted(offsets, is_near + 1e-6, slack / 4)
    ours, theirs = (strength(_on(slope, each)) for each in (line, offsets))
    astray = np.abs(offsets - line)
    # What lies on the line already joins in, so that the two meet without a step.
    weight = is_plain * np.max([faint, smoothstep(ours / (theirs + 1e-6), *RIVAL), astray < 0.5], 0)
    weight = cv2.blur(np.float32(weight), (1, 2 * gap + 1)).ravel()
    if weight.mean() < 0.3:
        return None
    at = y, x = run.pixels((codes.shape[1], codes.shape[0]))
    places = np.column_stack([x, y]) - run.start
    ahead, aside = (
        (places @ run.along).round().astype(int).clip(0, run.length - 1),
        places @ run.across,
    )
    old = codes[at].astype(np.float32)
    new = _ramp(aside + run.reach - line[ahead], codes.shape[1])
    codes[at] = old + (new - old) * weight[ahead] + 0.5
    return run.line(line) if weight.mean() > 0.75 else None


def _trim(one: _Line, other: _Line, ends: np.ndarray, reach: int, codes: np.ndarray) -> None:
    """Where two lines meet, near these 2x2 ends of their runs, nothing sticks out of the corner."""
    normals = np.array([one.normal, other.normal])
    if abs(turn := np.linalg.det(normals)) < SQUARE:
        return
    corner = np.linalg.solve(normals, [one.offset, other.offset])
    if np.abs(ends - corner).max() > 2 * reach:
        return
    radius = np.linalg.norm(ends - corner, axis=1).max() + reach
    low, high = (
        (corner + side).astype(int).clip(0, codes.shape[::-1]) for side in (-radius, radius)
    )
    box = np.s_[low[1] : high[1], low[0] : high[0]]
    pasts = np.dstack(np.mgrid[box][::-1] - corner[:, None, None]) @ normals.T
    past = pasts.max(-1) if turn < 0 else pasts.min(-1)
    trimmed = (np.minimum if turn < 0 else np.maximum)(codes[box], _ramp(past, codes.shape[1]))
    # Something else that stands so near to the corner would be cut too.
    rim = (np.abs(past) > 0.8 * reach) & (np.abs(past) < reach)
    if np.abs(trimmed - codes[box])[rim].sum() <= 0.02 * OPAQUE * rim.sum():
        np.copyto(codes[box], trimmed, "unsafe", np.abs(past) < reach)


def straighten(codes: np.ndarray, photo: np.ndarray, exposure: float, small: Size) -> None:
    """Redraw the nearly straight runs of the outline, where the photo shows no better edge."""
    for runs in list(_outlines(codes, small)):
        lines = [_redraw(run, photo, exposure, codes) for run in runs]
        for at, run in enumerate(runs):
            if (before := lines[at - 1]) and (line := lines[at]):
                _trim(before, line, np.array([runs[at - 1].end, run.start]), run.reach, codes)
