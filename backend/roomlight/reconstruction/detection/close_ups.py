"""EmitterNet on a crop around each lamp and window."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np
from torch import Tensor

from roomlight.imaging.masks import Box, grown, resized_mask
from roomlight.imaging.ramps import sigmoid
from roomlight.networks.emitter_net import GLASS, SIDES, EmitterNet
from roomlight.networks.runtime import infer, to_tensor
from roomlight.reconstruction.detection.cropper import Cropper, crop_around
from roomlight.reconstruction.detection.masks import Mark

LARGE_CROP = 0.35  # of the photo: a lamp in a larger crop is looked at as finely as a window
MOST_CROPS = 12  # of one lamp with many heads
RIM = 0.05  # of a crop's side: how far glare reaches


@dataclass(frozen=True)
class CloseUp:
    """hxw maps of one box of the picture."""

    box: Box
    mask: np.ndarray  # the heads or the window that it is about
    look: np.ndarray  # EmitterNet's outputs

    @property
    def glass(self) -> np.ndarray:
        return sigmoid(self.look[..., GLASS][..., 0])


def rim_of(mask: np.ndarray) -> np.ndarray:
    """The mask of a crop, with the glare and the doubt around it."""
    return grown(mask, round(RIM * max(mask.shape)) + 1)


def zone_of(mask: np.ndarray) -> np.ndarray:
    """hxw: one on the mask, and fading over its rim."""
    return cv2.GaussianBlur(np.float32(rim_of(mask)), None, 0.4 * RIM * max(mask.shape) + 0.3)


def heads_in(mask: np.ndarray) -> list[np.ndarray]:
    """The largest first. Pieces that nearly touch are one head."""
    count, labels = cv2.connectedComponents(grown(mask, max(mask.shape) // 100 + 1).view("u1"))
    heads = [mask & (labels == label) for label in range(1, count)]
    return sorted(heads, key=lambda head: -int(head.sum()))


def _emitter_net(mask: Tensor, srgb: Tensor, tokens: Tensor) -> Tensor:
    return infer(EmitterNet, srgb, mask, tokens)


def close_ups(mark: Mark, cropper: Cropper) -> Iterator[CloseUp]:
    """One of a window, or of each head of a lamp."""
    whole = resized_mask(mark.mask, cropper.size)
    for mask in [whole] if mark.kind == "window" else heads_in(whole)[:MOST_CROPS]:
        box = crop_around(mask, mark.kind)
        side = SIDES[
            "window" if max(mask[box].shape) > LARGE_CROP * max(cropper.size) else mark.kind
        ]
        meant = to_tensor(cropper.cut(mark.mask, box, (side, side)))
        yield CloseUp(box, mask[box], cropper.look(box, side, partial(_emitter_net, meant)))
