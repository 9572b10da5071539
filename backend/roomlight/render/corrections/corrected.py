"""Applying the corrections to the shares, in order. Their sum stays, and with it the photo."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.corrections.hints import hinted_shift, shifted
from roomlight.render.corrections.pools import brushed_even
from roomlight.render.corrections.regroup import mended, split_off
from roomlight.scene.capture import Capture
from roomlight.scene.color import luminance
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.corrections.kinds import (
    Balance,
    Correction,
    Even,
    Hint,
    Measurement,
    Mend,
    Merge,
    Split,
)
from roomlight.scene.lighting.lights import Light

LEAST = 0.004  # of a surface's light: lets a light be given what import gave it none of
RIM, AROUND = 0.005, 0.03  # of the picture's width: an emitter's glare, and the wall near it
ROUNDS = 4  # in which second photos of different lights come to agree
GAIN_BOUNDS = 1e-3, 1e3


@dataclass(frozen=True)
class Shares:
    parts: np.ndarray  # RxHxWx3, a row for each source. They sum to one
    total: np.ndarray  # HxWx3: what the stored shares sum to, which in older files may be more
    glass: tuple[np.ndarray | None, ...]

    @staticmethod
    def of(capture: Capture) -> "Shares":
        stored = np.stack([source.share for source in capture.sources]).astype(np.float32)
        total = stored.sum(0)
        stored += np.float32(1e-9)
        return Shares(stored / stored.sum(0), total, tuple(each.glass for each in capture.sources))


def steps_of(items: Sequence[Correction]) -> list[list[Correction]]:
    """Hints in a row are weighed together, and so are second photos."""
    runs = groupby(items, lambda each: each.kind if isinstance(each, Hint | Measurement) else each)
    return [list(run) for _, run in runs]


def _give(parts: np.ndarray, rows: Sequence[int], share: np.ndarray) -> None:
    """Make these rows sum to the share. Within them, and within the rest, the proportions stay."""
    inside = np.isin(np.arange(len(parts)), rows)
    for chosen, wanted in ((inside, share), (~inside, 1 - share)):
        group = [parts[row] for row in np.flatnonzero(chosen)]
        factor = wanted / (sum(group) + np.float32(1e-30))
        for part in group:
            part *= factor


class _Step:
    """Changes a copy of the shares, given the lights before the step."""

    def __init__(self, affinity: Affinity, shares: Shares, shot: AsShot) -> None:
        self.affinity, self.before, self.shot = affinity, shares.parts, shot
        self.parts, self.glass = shares.parts.copy(), list(shares.glass)
        size = affinity.surfaces.size
        self.fixtures = {
            row: grown(emitter_pixels([light.mask], size), round(RIM * size[0]) + 1)
            for row, light in shot.present.items()
            if light.mask is not None
        }
        self.emitting = emitter_pixels(list(self.fixtures.values()), size)

    def _open(self) -> None:
        """Leave no surface wholly one light's, since odds of zero cannot be changed."""
        least = (LEAST * ~self.emitting[..., None]).astype(np.float32)
        present = list(self.shot.present)
        for row in present:
            self.parts[row] += least * (1 / len(present) - self.parts[row])

    def _keep_fixtures(self, rows: Sequence[int]) -> None:
        """On these lamps and windows, the other lights change only as they did on the wall around.

        The odds there are extreme, and say nothing of how the light falls on the room.
        """
        if not rows:
            return
        height, width = self.emitting.shape
        coarse = max(width // 4, 1), max(height // 4, 1)
        wall = resized(~self.emitting, coarse) ** 4 + np.float32(1e-4)
        old, new = (
            filled(np.dstack([resized(part, coarse) for part in parts]), wall, RIM * coarse[0])
            for parts in (self.before, self.parts)
        )
        ratios = np.split(
            resized((new + LEAST) / (old + LEAST), (width, height)), len(self.parts), 2
        )
        for row in rows:
            gap = cv2.distanceTransform((~self.fixtures[row]).view(np.uint8), cv2.DIST_L2, 3)
            zone = 1 - smoothstep(gap, 0, RIM * width + 1)
            at = (slice(None), *np.nonzero(zone > 1e-3))
            wanted = self.before[at] * np.stack([ratio[at[1:]] for ratio in ratios])
            wanted[row] = 0
            wanted /= np.maximum(wanted.sum(0), 1)
            wanted[row] = np.maximum(1 - wanted.sum(0), 0)
            self.parts[at] += (wanted - self.parts[at]) * zone[at[1:]][:, None]

    def balance(self, balance: Balance) -> None:
        row = balance.sources[0]
        _give(self.parts, [row], shifted(self.parts[row], np.log(balance.factor)))
        self._keep_fixtures(list(self.fixtures))

    def hints(self, hints: Sequence[Hint]) -> None:
        self._open()
        # The light that was brushed last has the last word.
        for row in reversed(dict.fromkeys(hint.sources[0] for hint in reversed(hints))):
            own = [hint for hint in hints if hint.sources[0] == row]
            shift = hinted_shift(self.affinity, self.shot.lights[row], self.parts[row], own)
            _give(self.parts, [row], shifted(self.parts[row], shift))
        size = self.affinity.surfaces.size
        points = np.concatenate([hint.points for hint in hints])
        x, y = np.minimum(points * size, np.subtract(size, 1)).astype(int).T
        self._keep_fixtures(
            [
                row
                for row in self.fixtures
                if not emitter_pixels([self.shot.lights[row].mask], size)[y, x].any()
            ]
        )

    def _measured(self, measurement: Measurement) -> np.ndarray:
        """The lights' share. Where the photo is not trusted, it changes as it does around."""
        size, least = self.affinity.surfaces.size, np.float32(1e-5)
        now = self.parts[list(measurement.sources)].sum(0).clip(least, 1 - least)
        seen = (1 - self.affinity.part_left(resized(measurement.left, size))).clip(least, 1 - least)
        trust = resized(measurement.trust, size)
        old, new = (
            np.log(each / (1 - each)) for each in (now.clip(0.03, 0.97), seen.clip(0.03, 0.97))
        )
        weight = trust * ~self.emitting + np.float32(1e-5)
        shift = filled(new - old, weight, AROUND * size[0] / 2) * ~self.emitting[..., None]
        guess = shifted(now, shift)
        return guess + (seen - guess) * trust[..., None]

    def measurements(self, measurements: Sequence[Measurement]) -> None:
        self._open()
        latest = {frozenset(each.sources): each for each in measurements}.values()
        wanted = [(each.sources, self._measured(each)) for each in latest]
        for rows, share in wanted * (ROUNDS if len(wanted) > 1 else 1):
            _give(self.parts, rows, share)

    def mend(self, mend: Mend) -> None:
        row, glass = mend.sources[0], self.glass[mend.sources[0]]
        glass = np.zeros(self.emitting.shape) if glass is None else glass
        self.glass[row] = mended(
            self.affinity, self.parts, glass.astype(np.float32), self.emitting, mend
        )

    def merge(self, merge: Merge) -> None:
        first, *rest = merge.sources
        self.parts[first] += self.parts[rest].sum(0)
        self.parts[rest] = 0
        panes = [glass for row in merge.sources if (glass := self.glass[row]) is not None]
        self.glass[first] = np.max(panes, axis=0) if panes else None

    def split(self, row: int, kept: Light, born: Light) -> None:
        part, glass = split_off(self.affinity.surfaces, kept, born), self.glass[row]
        self.parts = np.concatenate([self.parts, self.parts[row][None] * part])
        self.parts[row] *= 1 - part
        self.glass.append(None if glass is None else glass * part[..., 0])
        self.glass[row] = None if glass is None else glass * (1 - part[..., 0])


def after_step(
    affinity: Affinity,
    capture: Capture,
    shares: Shares,
    done: list[Correction],
    step: list[Correction],
) -> Shares:
    """`shares` are those after the corrections that are `done`."""
    work, first = _Step(affinity, shares, AsShot.of(capture, Corrections(done))), step[0]
    if isinstance(first, Hint):
        work.hints([each for each in step if isinstance(each, Hint)])
    elif isinstance(first, Measurement):
        work.measurements([each for each in step if isinstance(each, Measurement)])
    elif isinstance(first, Balance):
        work.balance(first)
    elif isinstance(first, Mend):
        work.mend(first)
    elif isinstance(first, Even):
        work.parts = brushed_even(affinity, work.parts, first)
    elif isinstance(first, Merge):
        work.merge(first)
    elif isinstance(first, Split):
        lights = AsShot.of(capture, Corrections([*done, first])).lights
        work.split(first.sources[0], *(lights[row] for row in first.sources))
    return Shares(work.parts, shares.total, tuple(work.glass))


def fitted_gains(
    affinity: Affinity, capture: Capture, items: Sequence[Correction], before: Shares, after: Shares
) -> tuple[float, ...]:
    """Each source's watts over import's: they go with the light that it puts on the room."""
    masks = [source.light.mask for source in capture.sources]
    size = affinity.surfaces.size
    wall = ~grown(emitter_pixels(masks, size), round(RIM * size[0]) + 1)[::2, ::2]
    weight = (luminance(affinity.radiance[::2, ::2]) + 1e-4) * (wall + 1e-6)
    old, new = (
        (luminance(each.parts[:, ::2, ::2]) * weight).sum((1, 2)) / weight.sum() + 1e-4
        for each in (before, after)
    )
    origins = list(range(len(old)))
    for each in items:
        if isinstance(each, Split):
            origins.append(origins[each.sources[0]])
    return tuple((new / old[origins]).clip(*GAIN_BOUNDS).tolist())
