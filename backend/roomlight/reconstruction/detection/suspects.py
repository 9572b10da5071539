"""Which of the things that SceneNet suspects are lamps, by LampNet's close look at each."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.ramps import sigmoid
from roomlight.networks.lamp_net import FIXTURE, LETTERING, SIDE, LampNet
from roomlight.networks.runtime import infer
from roomlight.reconstruction.detection.cropper import Cropper, crop_around

MOST_LOOKS = 24
COVERED = 0.5, 2.0  # a look serves a suspect that has this much of its weight, if no more coarse
RIM = 0.25  # of a crop's side, over which its say fades
UNSEEN = -10.0
SURE = 2.5  # SceneNet's logit of a fixture
OTHER_CROPS = 0.75, 1.33  # over the usual side


def _say(side: int) -> np.ndarray:
    return np.minimum((side / 2 - np.abs(np.arange(side) + 0.5 - side / 2)) / (RIM * side), 1)


def is_lettering(window: np.ndarray, cropper: Cropper) -> bool:
    """Bold white letters side by side look like panes to SceneNet."""
    box = crop_around(window, "window")
    logits = cropper.look(box, SIDE, partial(infer, LampNet))[window[box], LETTERING]
    return bool(sigmoid(logits).mean() > 0.5)


def _look(mask: np.ndarray, is_likely: bool, cropper: Cropper) -> tuple[Box, np.ndarray]:
    """LampNet can be blind to a plain lamp in one crop. So three settle a flat contradiction."""

    def look(wider: float) -> tuple[Box, np.ndarray]:
        box = crop_around(mask, "lamp", wider)
        return box, cropper.look(box, SIDE, partial(infer, LampNet))

    def verdict(seen: tuple[Box, np.ndarray]) -> float:
        return float(seen[1][mask[seen[0]], FIXTURE].max())

    first = look(1)
    if not is_likely or verdict(first) > 0:
        return first
    return sorted([first, *map(look, OTHER_CROPS)], key=verdict)[1]


def looked_at(suspects: Sequence[np.ndarray], rough: np.ndarray, cropper: Cropper) -> np.ndarray:
    """HxWx3: LampNet's logits around these masks, of which the first matter most.

    `rough` has SceneNet's HxW logits of a fixture.
    """
    total, weight = (np.zeros((*cropper.size[::-1], count), np.float32) for count in (3, 1))
    looks: list[tuple[np.ndarray, int]] = []
    for mask in suspects:
        box = crop_around(mask, "lamp")
        side, say = max(mask[box].shape), np.zeros(mask.shape, np.float32)
        is_seen = any(
            own[mask].min() > COVERED[0] and span < COVERED[1] * side for own, span in looks
        )
        if is_seen or len(looks) == MOST_LOOKS:
            continue
        box, logits = _look(mask, rough[mask].max() > SURE, cropper)
        say[box] = np.maximum(np.outer(*map(_say, mask[box].shape)), mask[box])
        looks.append((say, side))
        total[box] += logits * say[box][..., None] ** 4
        weight[box] += say[box][..., None] ** 4
    return (total + 0.003 * UNSEEN) / (weight + 0.003)
