"""One mask per light, from SceneNet's per-pixel scores."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW
from roomlight.reconstruction.detection.fittings import grouped
from roomlight.reconstruction.perceive import Percept
from roomlight.scene.camera import Size, fit_area, size_of

Kind = Literal["lamp", "window"]
MASK_PIXELS = 2048 * 1536  # masks are no finer than this
MOST_PER_KIND = 12
LEAST_LIT = 0.25  # a missed lamp costs the artist more than a false one, which is fitted as dark


@dataclass(frozen=True)
class Mark:
    """A light that is lit and in view."""

    kind: Kind
    mask: np.ndarray


@dataclass(frozen=True)
class Rule:
    edge: float  # the logit at which a light ends
    peak: float  # and the one that it must reach somewhere
    least_pixels: int
    gap: int  # pieces this close are one light


RULES: dict[Kind, Rule] = {
    "lamp": Rule(-0.5, 2.5, 4, 1),
    "window": Rule(-0.5, 1.5, 120, 2),
}


def mask_size(photo: np.ndarray) -> Size:
    return min(size_of(photo), fit_area(size_of(photo), MASK_PIXELS))


def _logits(percept: Percept, kind: Kind) -> np.ndarray:
    """For a window, or for a lamp whether it is lit or not. Each gives way to the other."""
    chance = percept.chances[..., [LAMP, UNLIT_LAMP]].sum(-1).clip(1e-4, 1 - 1e-4)
    lamp, window = np.log(chance / (1 - chance)), percept.mask_logits[..., WINDOW]
    own, other = (lamp, window) if kind == "lamp" else (window, lamp)
    return np.where(own > other, own, np.minimum(own, RULES[kind].edge - 1))


def _is_lit(percept: Percept, mask: np.ndarray) -> bool:
    """One verdict for the whole fixture, so that no lamp is cut in two."""
    lit, unlit = percept.chances[mask][:, [LAMP, UNLIT_LAMP]].sum(0)
    return bool(lit > LEAST_LIT * (lit + unlit))


def instances(logits: np.ndarray, rule: Rule) -> list[np.ndarray]:
    """Masks at the networks' resolution, the most certain first."""
    inside = logits > rule.edge
    count, labels = cv2.connectedComponents(grown(inside, rule.gap).astype(np.uint8))
    masks = [
        mask
        for label in range(1, count)
        if (mask := inside & (labels == label)).sum() >= rule.least_pixels
        and logits[mask].max() > rule.peak
    ]
    return sorted(masks, key=lambda mask: -float(logits[mask].max()))


def detect(photo: np.ndarray, percept: Percept, kinds: list[Kind]) -> list[Mark]:
    """Instances whose edges are those of the photo at its full size."""
    if not kinds:
        return []
    lookup = edge_lookup(resized(photo, mask_size(photo)), resized(photo, size_of(percept.photo)))
    marks = []
    for kind in kinds:
        rule, logits = RULES[kind], _logits(percept, kind)
        found = [
            mask for mask in instances(logits, rule) if kind == "window" or _is_lit(percept, mask)
        ]
        for mask in (grouped(found, percept) if kind == "lamp" else found)[:MOST_PER_KIND]:
            fine = looked_up(np.where(grown(mask, 1), logits, -4).clip(-4, 4), lookup) > rule.edge
            marks += [Mark(kind, fine)] if fine.any() else []
    return marks
