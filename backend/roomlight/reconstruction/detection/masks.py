"""One mask per light, from the networks' per-pixel scores."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.lamp_net import FIXTURE, LIT
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW
from roomlight.reconstruction.detection.fittings import could_be_alarm, grouped
from roomlight.reconstruction.detection.loupe import Loupe
from roomlight.reconstruction.detection.suspects import looked_at
from roomlight.reconstruction.perceive import Percept
from roomlight.render.mattes.alpha import codes_at
from roomlight.scene.camera import fit_area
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
    """Rough masks, of the size of the loupe's maps."""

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


def _lamp_logits(first: np.ndarray, loupe: Loupe) -> tuple[np.ndarray, np.ndarray]:
    """HxWx2, as LampNet's: from SceneNet's mask logits alone, and from a close look."""
    chance = sigmoid(first[..., [LAMP, UNLIT_LAMP]]).sum(-1).clip(1e-4, 1 - 1e-4)
    rough = np.dstack([np.log(chance / (1 - chance)), first[..., LAMP]])
    suspects = [*instances(rough[..., LIT], SUSPECTS), *instances(rough[..., FIXTURE], FITTINGS)]
    return rough, looked_at(suspects, loupe)


def _lit_part(logits: np.ndarray) -> float:
    """One verdict for all the pixels of a fixture, so that no lamp is cut in two."""
    chances = sigmoid(logits).sum(0)
    return float(chances[LIT] / chances[FIXTURE])


def _is_lit(rough: np.ndarray, both: np.ndarray, whiteness: np.ndarray) -> bool:
    """From a fixture's pixels: SceneNet's logits, the two networks', and the photo over its white.

    A crop shows what is a lamp, but it may take the whole room to see that one is on. Where the
    room leaves a doubt, a lamp that is on is among the brightest things in it.
    """
    in_room, is_white = _lit_part(rough), np.percentile(whiteness, 95) > WHITE
    return in_room > SURELY_LIT or bool(is_white and in_room + _lit_part(both) > 2 * LEAST_LIT)


def _unlit(masks: list[np.ndarray], percept: Percept) -> list[np.ndarray]:
    lamps = (mask for mask in grouped(masks, percept) if mask.mean() > SMALLEST_UNLIT)
    return [mask for mask in lamps if not could_be_alarm(mask, percept)]


def _winning(own: np.ndarray, other: np.ndarray, rule: Rule) -> list[np.ndarray]:
    return instances(np.where(own > other, own, np.minimum(own, rule.edge - 1)), rule)


def detect(percept: Percept, loupe: Loupe) -> Found:
    first = resized(percept.mask_logits, loupe.size)
    (rough, close), windows = _lamp_logits(first, loupe), first[..., WINDOW]
    both = (1 - FIRST_LOOK) * close + FIRST_LOOK * rough
    fixtures, lit, unlit = both[..., FIXTURE], [], []
    level = resized(greatest(percept.photo), loupe.size)
    white = max(float(np.percentile(level, 99.5)), 1e-6)
    for mask in _winning(fixtures, windows, LAMPS):
        if _is_lit(rough[mask], both[mask], level[mask] / white):
            lit.append(mask)
        elif close[mask, FIXTURE].max() > SURE_FITTING:
            unlit.append(mask)
    return Found(
        grouped(lit, percept)[:MOST_PER_KIND],
        _unlit(unlit, percept)[:MOST_PER_KIND],
        _winning(windows, fixtures, WINDOWS)[:MOST_PER_KIND],
    )
