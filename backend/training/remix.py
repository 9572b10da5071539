"""Lighting a view afresh: each source's level and colour, and what is outside."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import cv2
import numpy as np
import torch

from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of
from training.exteriors import exterior
from training.rooms.parts import Random, log_uniform, pick
from training.views import View

EXTERIORS, EXTERIOR_SIDE = 768, 240
NET_BLUR = 1.5  # pixels
LEAST_VISIBLE = 1 / 6000  # of the picture: a source that covers less is not in view
WARMTH = np.array([1, 0, -1.4])  # the way in which a black body's log colour changes
# The daylight's level, how likely a lamp in view is on, how likely any out of view are, and how
# common the occasion is.
OCCASIONS = {
    "day": ((1, 1), 0.0, 0.0, 2.5),
    "day, with lamps for show": ((1, 8), 0.85, 0.1, 2.0),
    "dull day": ((0.15, 1.2), 0.85, 0.35, 3.0),
    "dusk": ((0.02, 0.2), 0.85, 0.65, 1.0),
    "night": (None, 0.85, 0.65, 2.0),
}


@cache
def _exterior(number: int) -> np.ndarray:
    return exterior(np.random.default_rng(number), EXTERIOR_SIDE)


def _through_cloth(rng: Random, outside: np.ndarray) -> np.ndarray:
    """A factor on a curtain's glow. Thin cloth shows the blurred shapes and hues of the view."""
    cells = int(log_uniform(rng, 4, 40))
    blurred = cv2.GaussianBlur(resized(outside, (cells, cells)), None, 0.8)
    factor = (blurred / blurred.mean() + 0.05) ** np.float32(max(rng.uniform(-0.4, 0.9), 0))
    return cv2.resize(factor, size_of(outside))


def floats(halves: np.ndarray) -> np.ndarray:
    """As float32, several times faster than numpy converts them."""
    return torch.from_numpy(halves).float().numpy()


def _without_speckle(glass: np.ndarray, glow: np.ndarray) -> np.ndarray:
    """A pixel's few rays each meet a net curtain's thread or its hole. A camera sees the mean."""
    cloth = glow.any(-1).astype(np.float32)
    seen, weight = (cv2.GaussianBlur(each, None, NET_BLUR) for each in (glass * cloth, cloth))
    return np.where(weight > 0.75, seen / (weight + 1e-6), glass).astype(np.float32)


def _veranda(rng: Random, porch: np.ndarray, view: np.ndarray) -> np.ndarray:
    """A picture of things indoors, put outside: over all of the view but a gap or two."""
    y, x = np.indices(view.shape[:2]) / len(view)
    top, slant = rng.uniform(0.2, 0.5), rng.normal(0, 0.15)
    is_open = (y + slant * x > top) & (y + slant * x < top + rng.uniform(0.05, 0.45))
    is_open &= (x + rng.random()) % rng.uniform(0.15, 0.6) > rng.uniform(0.02, 0.12)
    return np.where(is_open[..., None], view, resized(porch, size_of(view)))


@dataclass(frozen=True)
class Mix:
    """S sources' HxWx3 parts of a picture."""

    gains: np.ndarray  # Sx3
    reflected: np.ndarray  # SxHxWx3
    emission: np.ndarray  # glows and the view outside, each of the source in `instances`
    screens: np.ndarray
    instances: np.ndarray

    @cached_property
    def image(self) -> np.ndarray:
        return self.reflected.sum(0) + self.emission + self.screens

    @property
    def on(self) -> list[int]:
        return np.flatnonzero(self.gains.any(1)).tolist()

    def of(self, sources: Sequence[int]) -> np.ndarray:
        """What these sources give together."""
        owned = np.zeros(256, np.float32)
        owned[np.add(sources, 1, dtype=int, casting="unsafe")] = 1
        return self.reflected[list(sources)].sum(0) + self.emission * owned[self.instances, None]


class Layers:
    """What it takes to remix one view, in half precision."""

    def __init__(self, view: View) -> None:
        self._reflected, self._glow, self._screens, self.instances = map(
            view.stored, ("reflected", "glow", "screens", "instances")
        )
        self.glass = _without_speckle(view["glass"], self._glow)
        sources, self.lit = view.meta["sources"], view.meta["lit"]
        self.is_window = np.array([source["kind"] == "window" for source in sources])
        powers = np.array([source["emitters"][0]["power"] for source in sources])
        self._colors = powers / powers.mean(1, keepdims=True)
        panes = np.array([np.prod(source["emitters"][0]["size"]) for source in sources])
        self._skies = self.is_window * powers.mean(1) / (np.pi * panes)  # radiance
        areas = np.bincount(self.instances.ravel(), minlength=len(sources) + 1)[1:]
        self.in_view = areas >= LEAST_VISIBLE * self.instances.size
        self._levels = np.zeros(len(sources))
        self._levels[self.lit] = np.sqrt(floats(self._reflected).mean(-1)).mean((1, 2)) ** 2 + 1e-9

    def _dimmers(self, rng: Random) -> np.ndarray:
        is_lit, is_window, count = self._levels > 0, self.is_window, len(self._levels)
        odds = [each[-1] for each in OCCASIONS.values()]
        daylight, seen_on, any_hidden_on, _ = pick(rng, list(OCCASIONS.values()), odds)
        hidden_on = 0.6 * (rng.random() < any_hidden_on)
        lamps = rng.random(count) < np.where(self.in_view, seen_on, hidden_on)
        # Lamps are drawn towards one level, or most would matter too little to teach anything.
        typical = np.mean(self._levels[is_lit])
        evened = (typical / (self._levels + 1e-9)).clip(0.1, 10) ** rng.uniform(0, 0.6)
        windows = log_uniform(rng, *daylight) if daylight else 0.0
        dimmers = is_lit * np.where(
            is_window,
            windows * np.exp(rng.normal(0, 0.3, count)),
            lamps * evened * np.exp(rng.normal(0, 0.65, count)),
        )
        # A photographer leaves no room so dark that it shows only the render's noise.
        return (
            dimmers if dimmers @ self._levels > 0.1 * typical * dimmers.max() > 0 else 0 * dimmers
        )

    def random_gains(self, rng: Random) -> np.ndarray:
        """Sx3, and zero for sources that are off."""
        while not (dimmers := self._dimmers(rng)).any():
            pass
        count = len(dimmers)
        own = np.where(self.is_window[:, None], 1, self._colors)
        if rng.random() < 0.2:  # every bulb is about as white as the day
            tints = own ** -rng.uniform(0.6, 1)
        elif rng.random() < 0.3:  # every bulb is of one make
            tints = np.where(self.is_window[:, None], 1, own[rng.integers(count)] / own)
        else:
            tints = np.exp(rng.normal(0, 0.15, (count, 1)) * WARMTH * ~self.is_window[:, None])
        tints = tints * np.exp(rng.normal(0, 0.07) * WARMTH * self.is_window[:, None])
        oddness = np.where(rng.random((count, 1)) < 0.03 * ~self.is_window[:, None], 0.8, 0.02)
        return dimmers[:, None] * tints * np.exp(rng.normal(0, oddness, (count, 3)))

    def _outside(self, rng: Random, sky: float) -> np.ndarray:
        view = _exterior(int(rng.integers(EXTERIORS)))[:, :: pick(rng, [1, -1])]
        top, left = rng.integers(EXTERIOR_SIDE // 4, size=2)
        tint = np.exp(rng.normal(-0.06, 0.1) * WARMTH) * sky * np.exp(rng.normal(-0.4, 0.6))
        return cv2.resize(view[top:, left:], size_of(self.instances)) * tint.astype(np.float32)

    def mixed(
        self, rng: Random, gains: np.ndarray | None = None, porch: np.ndarray | None = None
    ) -> Mix:
        """`porch` is a picture of about one, to stand outside and be as bright as the room."""
        gains = (self.random_gains(rng) if gains is None else gains).astype(np.float32)
        reflected = np.zeros((len(gains), *self._glow.shape), np.float32)
        width = self._glow.shape[1]
        for row, source in enumerate(self.lit):
            if gains[source].any():
                reflected[source] = floats(self._reflected[row]) * np.tile(
                    gains[source], (width, 1)
                )
        level = float(np.median(resized(reflected.sum(0), (16, 12)))) + 1e-9
        # A shade or a curtain may pass more or less than the generator's did.
        glows = gains * np.exp(rng.normal(0, 0.5, (len(gains), 1)) + 0.8 * ~self.is_window[:, None])
        glows = np.vstack([np.zeros(3), glows]).astype(np.float32)
        emission = floats(self._glow) * glows[self.instances]
        is_daylit = np.append(False, self.is_window & gains.any(1))[self.instances]
        if is_daylit.any():
            outside = self._outside(rng, (gains.mean(1) * self._skies).max())
            if porch is not None:
                outside = _veranda(
                    rng, porch * np.float32(level * log_uniform(rng, 0.5, 4)), outside
                )
            emission[is_daylit] *= _through_cloth(rng, outside)[is_daylit]
            emission += (is_daylit * self.glass)[..., None] * outside
        # Exposures were blended, to keep the lights from clipping.
        if rng.random() < 0.35 or porch is not None:
            emission /= 1 + emission.max(-1, keepdims=True) / (level * log_uniform(rng, 1.5, 10))
        screens = floats(self._screens) * np.float32(level * log_uniform(rng, 1, 6))
        return Mix(gains, reflected, emission, screens, self.instances)
