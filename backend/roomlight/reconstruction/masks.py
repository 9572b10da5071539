"""One mask per light, from SceneNet's per-pixel scores."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from roomlight.networks.scene_net import LAMP, WINDOW
from roomlight.reconstruction.perceive import Percept
from roomlight.render.resample import edge_lookup, grown, looked_up, resized
from roomlight.scene.camera import Size, fit_area, size_of

Kind = Literal["lamp", "window"]
MASK_PIXELS = 2048 * 1536  # masks are no finer than this
MOST_PER_KIND = 12


@dataclass(frozen=True)
class Mark:
    """A light that is lit and in view."""

    kind: Kind
    mask: np.ndarray


@dataclass(frozen=True)
class Rule:
    channel: int
    edge: float  # the logit at which a light ends
    peak: float  # and the one that it must reach somewhere
    least_pixels: int
    gap: int  # pieces this close are one light


RULES: dict[Kind, Rule] = {
    "lamp": Rule(LAMP, -0.5, 0.5, 4, 1),
    "window": Rule(WINDOW, 0.0, 1.5, 120, 2),
}


def mask_size(photo: np.ndarray) -> Size:
    return min(size_of(photo), fit_area(size_of(photo), MASK_PIXELS))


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
    return sorted(masks, key=lambda mask: -float(logits[mask].max()))[:MOST_PER_KIND]


def detect(photo: np.ndarray, percept: Percept, kinds: list[Kind]) -> list[Mark]:
    """Instances whose edges are those of the photo at its full size."""
    if not kinds:
        return []
    lookup = edge_lookup(resized(photo, mask_size(photo)), resized(photo, size_of(percept.photo)))
    marks = []
    for kind in kinds:
        rule = RULES[kind]
        rivals = np.delete(percept.mask_logits, rule.channel, axis=2).max(-1)
        logits = np.where(
            percept.mask_logits[..., rule.channel] > rivals,
            percept.mask_logits[..., rule.channel],
            rule.edge - 1,
        )
        for mask in instances(logits, rule):
            fine = looked_up(np.where(grown(mask, 1), logits, -4).clip(-4, 4), lookup) > rule.edge
            marks += [Mark(kind, fine)] if fine.any() else []
    return marks
