"""One mask per light, from the networks' per-pixel scores."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.lamp_net import FIXTURE, LIT
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW
from roomlight.reconstruction.detection.fittings import grouped
from roomlight.reconstruction.detection.loupe import Loupe
from roomlight.reconstruction.detection.suspects import looked_at
from roomlight.reconstruction.perceive import Percept
from roomlight.render.mattes.alpha import codes_at
from roomlight.scene.camera import fit_area
from roomlight.scene.capture import Capture
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.matte import Matte

Kind = Literal["lamp", "window"]
MASK_PIXELS = 2048 * 1536  # masks are no finer than this
MOST_PER_KIND = 12
LEAST_LIT = 0.3  # a missed lamp costs the artist more than a false one, which is fitted as dark
FIRST_LOOK = 0.3  # the weight of SceneNet's logits, beside LampNet's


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
RULES: dict[Kind, Rule] = {
    "lamp": Rule(-0.5, 2.5, 2e-5, 0.0036),
    "window": Rule(-1.5, 2.5, 1.5e-3, 0.007),
}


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
    """HxWx2, as LampNet's: from SceneNet's mask logits alone, and after a close look."""
    chance = sigmoid(first[..., [LAMP, UNLIT_LAMP]]).sum(-1).clip(1e-4, 1 - 1e-4)
    rough = np.dstack([np.log(chance / (1 - chance)), first[..., LAMP]])
    close = looked_at(instances(rough[..., LIT], SUSPECTS), loupe)
    return rough, (1 - FIRST_LOOK) * close + FIRST_LOOK * rough


def _is_lit(logits: np.ndarray) -> bool:
    """One verdict for all the pixels of a fixture, so that no lamp is cut in two."""
    chances = sigmoid(logits).sum(0)
    return bool(chances[LIT] > LEAST_LIT * chances[FIXTURE])


def detect(percept: Percept, kinds: list[Kind], loupe: Loupe) -> list[Mark]:
    """Rough masks, of the size of the loupe's maps."""
    if not kinds:
        return []
    first = resized(percept.mask_logits, loupe.size)
    (rough, lamps), windows = _lamp_logits(first, loupe), first[..., WINDOW]
    marks = []
    for kind in kinds:
        rule, fixtures = RULES[kind], lamps[..., FIXTURE]
        own, other = (fixtures, windows) if kind == "lamp" else (windows, fixtures)
        logits = np.where(own > other, own, np.minimum(own, rule.edge - 1))
        found = instances(logits, rule)
        if kind == "lamp":
            # A crop shows what is a lamp, but it may take the whole room to see that one is on.
            lit = [mask for mask in found if _is_lit(lamps[mask]) or _is_lit(rough[mask])]
            found = grouped(lit, percept)
        marks += [Mark(kind, mask) for mask in found[:MOST_PER_KIND]]
    return marks
