"""One mask per light, from the networks' per-pixel scores."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.lamp_net import FIXTURE, LETTERING, LIT
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW
from roomlight.reconstruction.detection.cropper import Cropper
from roomlight.reconstruction.detection.fittings import (
    could_be_alarm,
    could_be_trinket,
    grouped,
    has_twin,
)
from roomlight.reconstruction.detection.suspects import is_lettering, looked_at
from roomlight.reconstruction.perceive import Prediction
from roomlight.render.mattes.alpha import codes_at
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.capture import Capture
from roomlight.scene.color import greatest
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.matte import Matte

Kind = Literal["lamp", "window"]
MASK_PIXELS = 2048 * 1536  # masks are no finer than this
MOST_PER_KIND = 12
SURELY_LIT, WHITE = 0.9, 0.92
LEAST_LIT = 0.4  # a missed lamp costs the artist more than a false one, which is fitted as dark
FIRST_LOOK = 0.3  # the weight of SceneNet's logits, beside LampNet's
AROUND = 6  # pixels
# With no glow to go by, a lamp must be plain to see.
SMALLEST_UNLIT, SURE_FITTING = 5e-4, 3.5  # of the picture; and LampNet's logit


@dataclass(frozen=True)
class Mark:
    """A light that is lit and in view."""

    kind: Kind
    mask: np.ndarray
    matte: Matte | None = None  # of its shade or its glass, if that is known


def mask_of_matte(matte: Matte) -> np.ndarray:
    """Where it has over half of its greatest strength."""
    codes = codes_at(matte, min(matte.size, fit_area(matte.size, MASK_PIXELS)))
    return codes > codes.max() // 2


def given_mark(kind: Kind, mask: np.ndarray | Matte) -> Mark:
    """A matte of a lamp is its outline. One of a window holds more than its glass."""
    if isinstance(mask, Matte):
        return Mark(kind, mask_of_matte(mask), mask if kind == "lamp" else None)
    return Mark(kind, mask)


def mark_of(capture: Capture, light: Light) -> Mark | None:
    """Of a light in view. Its source's matte holds as long as its mask is the source's too."""
    if light.mask is None:
        return None
    source = capture.source_of(light)
    is_same = (
        source and source.light.mask is not None and np.array_equal(source.light.mask, light.mask)
    )
    matte = source.matte if source and is_same else None
    return Mark("window" if isinstance(light, Window) else "lamp", light.mask, matte)


@dataclass(frozen=True)
class Rule:
    edge: float  # the logit at which a light ends
    peak: float  # and the one that it must reach somewhere
    least: float  # of the picture
    gap: float  # of its mean side: pieces this close are one light


SUSPECTS = Rule(-3, -2, 2e-5, 0.002)
FITTINGS = Rule(-2, -1.5, 1e-4, 0.002)  # suspects that may be off
LAMPS = Rule(-0.5, 2.5, 2e-5, 0.0036)
WINDOWS = Rule(-1.5, 2.5, 1.5e-3, 0.007)


class Found(NamedTuple):
    """Rough masks, of the size of the cropper's maps."""

    lit: list[np.ndarray]
    unlit: list[np.ndarray]
    windows: list[np.ndarray]


def instances(logits: np.ndarray, rule: Rule) -> list[np.ndarray]:
    """Masks of the same size, the most certain first."""
    inside, gap = logits > rule.edge, round(rule.gap * np.sqrt(logits.size))
    count, labels = cv2.connectedComponents(grown(inside, gap).astype(np.uint8))
    masks = [
        mask
        for label in range(1, count)
        if (mask := inside & (labels == label)).mean() >= rule.least
        and logits[mask].max() > rule.peak
    ]
    return sorted(masks, key=lambda mask: -float(logits[mask].max()))


def _lamp_logits(first: np.ndarray, cropper: Cropper) -> tuple[np.ndarray, np.ndarray]:
    """Like LampNet's first two, from SceneNet's mask logits alone; and LampNet's own."""
    chance = sigmoid(first[..., [LAMP, UNLIT_LAMP]]).sum(-1).clip(1e-4, 1 - 1e-4)
    rough = np.dstack([np.log(chance / (1 - chance)), first[..., LAMP]])
    suspects = [*instances(rough[..., LIT], SUSPECTS), *instances(rough[..., FIXTURE], FITTINGS)]
    return rough, looked_at(suspects, rough[..., FIXTURE], cropper)


def _lit_part(logits: np.ndarray) -> float:
    """One verdict for all the pixels of a fixture, so that no lamp is cut in two."""
    chances = sigmoid(logits).sum(0)
    return float(chances[LIT] / chances[FIXTURE])


def _are_lit(
    masks: list[np.ndarray], rough: np.ndarray, both: np.ndarray, prediction: Prediction
) -> list[bool]:
    """A crop shows what is a lamp, but it may take the whole room to see that one is on.

    Where the room leaves a doubt, a lamp that is on reaches the photo's white, or its twin is on.
    """
    level = resized(greatest(prediction.photo), size_of(rough))
    white = WHITE * np.percentile(level, 99.5)

    def may_be(mask: np.ndarray) -> bool:
        return _lit_part(rough[mask]) + _lit_part(both[mask]) > 2 * LEAST_LIT

    def is_plain(mask: np.ndarray) -> bool:
        return _lit_part(rough[mask]) > SURELY_LIT or np.percentile(level[mask], 95) > white

    plain = [mask for mask in masks if may_be(mask) and is_plain(mask)]
    return [
        may_be(mask) and (is_plain(mask) or has_twin(mask, plain, prediction)) for mask in masks
    ]


def _is_backlit(mask: np.ndarray, windows: np.ndarray) -> bool:
    """By what is around it, since the logits of a window dip where a thing stands before it."""
    return bool(np.median(windows[grown(mask, AROUND) & ~mask]) > 0)


def _unlit(masks: list[np.ndarray], prediction: Prediction) -> list[np.ndarray]:
    lamps = (mask for mask in grouped(masks, prediction) if mask.mean() > SMALLEST_UNLIT)
    return [mask for mask in lamps if not could_be_alarm(mask, prediction)]


def _winning(own: np.ndarray, other: np.ndarray, rule: Rule) -> list[np.ndarray]:
    return instances(np.where(own > other, own, np.minimum(own, rule.edge - 1)), rule)


def detect(prediction: Prediction, cropper: Cropper) -> Found:
    first = resized(prediction.mask_logits, cropper.size)
    (rough, close), windows = _lamp_logits(first, cropper), first[..., WINDOW].copy()
    both = (1 - FIRST_LOOK) * close[..., :LETTERING] + FIRST_LOOK * rough
    fixtures, lit, unlit = both[..., FIXTURE], [], []
    lettering = sigmoid(close[..., LETTERING])
    lamps = [mask for mask in _winning(fixtures, windows, LAMPS) if lettering[mask].mean() < 0.5]
    lamps = [
        mask
        for mask in lamps
        if _lit_part(rough[mask]) > SURELY_LIT
        or not could_be_trinket(mask, _is_backlit(mask, windows), prediction)
    ]
    for mask, is_lit in zip(lamps, _are_lit(lamps, rough, both, prediction), strict=True):
        if is_lit:
            lit.append(mask)
        elif close[mask, FIXTURE].max() > SURE_FITTING:
            unlit.append(mask)
    for mask in lamps:  # a lamp's stand of glass or china shines a little like a window
        left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
        under = windows[top + height : top + 3 * height, left : left + width]
        under[under < WINDOWS.peak] = WINDOWS.edge - 1
    panes = _winning(windows, fixtures, WINDOWS)[:MOST_PER_KIND]
    return Found(
        grouped(lit, prediction)[:MOST_PER_KIND],
        _unlit(unlit, prediction)[:MOST_PER_KIND],
        [mask for mask in panes if not is_lettering(mask, cropper)],
    )
