"""One mask per light, from SceneNet's per-pixel scores."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.regions import cheapest_region, outline_cost
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.scene_net import LAMP, UNLIT_LAMP, WINDOW
from roomlight.reconstruction.detection.quads import along_sides, best_quad
from roomlight.reconstruction.perceive import Percept
from roomlight.scene.camera import Size, fit_area, size_of

Kind = Literal["lamp", "window"]
MASK_PIXELS = 2048 * 1536  # masks are no finer than this
MOST_PER_KIND = 12
DATA_WEIGHT = (
    0.04  # what one logit at one pixel is worth, in pixels of outline across a plain surface
)
LENIENCE = 0.8  # logits: a pane that is left out stays bright at night, which is the worse fault
SQUARENESS = 2.0  # logits: what being inside a window's four sides counts for, or outside them
IN_FRONT = 0.88  # of a window's depth: anything nearer may hide a part of it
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
    "lamp": Rule(-0.5, 0.5, 4, 1),
    "window": Rule(0.0, 1.5, 120, 2),
}


def mask_size(photo: np.ndarray) -> Size:
    return min(size_of(photo), fit_area(size_of(photo), MASK_PIXELS))


def _squared(
    windows: list[np.ndarray], gain: np.ndarray, cost: np.ndarray, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The gain and the cost again, now in favour of four straight sides to each window."""
    quads, open_air = np.zeros((2, *gain.shape), bool)
    for window in windows:
        unseen = ~window & (depth < IN_FRONT * np.percentile(depth[window], 10))
        quad = best_quad(window, np.where(unseen, -DATA_WEIGHT / 4, gain), cost) > 0.5
        quads, open_air = quads | quad, open_air | quad & ~unseen
    bias = SQUARENESS * DATA_WEIGHT * (open_air.astype(np.float32) - ~quads)
    return gain + bias, along_sides(cost, quads)


def _logits(percept: Percept, kind: Kind) -> np.ndarray:
    """For a window, or for a lamp whether it is lit or not. Each gives way to the other."""
    chance = percept.chances[..., [LAMP, UNLIT_LAMP]].sum(-1).clip(1e-4, 1 - 1e-4)
    lamp, window = np.log(chance / (1 - chance)), percept.mask_logits[..., WINDOW]
    if kind == "lamp":
        return np.where(lamp > window, lamp, np.minimum(lamp, RULES[kind].edge - 1))
    # The network's outline wanders over curtains and bright views. A frame's edges do not.
    gain = np.where(
        lamp > np.maximum(window, 0), -1, DATA_WEIGHT * np.clip(window + LENIENCE, -4, 3)
    )
    gain, cost = gain.astype(np.float32), outline_cost(percept.photo)
    rough = (2 * cheapest_region(gain, cost) - 1) * np.maximum(window, 1)
    found = instances(rough, RULES[kind])[:MOST_PER_KIND]
    if not found:
        return rough
    region = cheapest_region(*_squared(found, gain, cost, percept.depth))
    return (2 * region - 1) * np.maximum(window, 1)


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
        for mask in found[:MOST_PER_KIND]:
            fine = looked_up(np.where(grown(mask, 1), logits, -4).clip(-4, 4), lookup) > rule.edge
            marks += [Mark(kind, fine)] if fine.any() else []
    return marks
