"""EmitterNet on a crop around each lamp and window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from torch import Tensor

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import Box, emitter_pixels, grown, resized_mask
from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.backbone import backbone_features
from roomlight.networks.emitter_net import GLASS, MATTES, SIDES, EmitterNet
from roomlight.networks.runtime import infer, to_array, to_tensor
from roomlight.reconstruction.detection.masks import Mark
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import srgb_from_linear

SURROUNDINGS = {"window": 1.4, "lamp": 2.4}  # a crop's side, over the emitter's longer side
SMALLEST_CROP = {"window": 0.15, "lamp": 0.07}  # of the photo's longer side
LARGE_CROP = 0.35  # of the same: a lamp in a larger crop is looked at as finely as a window
MOST_CROPS = 12  # of one lamp with many heads
BAR = 0.06  # of a window's size: glass no further from it than this is a part of it


@dataclass(frozen=True)
class CloseUp:
    """hxw maps of one box of the picture."""

    box: Box
    mask: np.ndarray  # the heads or the window that it is about
    look: np.ndarray  # EmitterNet's outputs

    @property
    def glass(self) -> np.ndarray:
        return sigmoid(self.look[..., GLASS][..., 0])


def _crop(mask: np.ndarray, kind: str) -> Box:
    """A square around the mask, as far as the picture allows."""
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    side = max(SURROUNDINGS[kind] * max(width, height), SMALLEST_CROP[kind] * max(mask.shape), 8)

    def span(middle: int, limit: int) -> slice:
        start = max(min(middle - round(side) // 2, limit - round(side)), 0)
        return slice(start, min(start + round(side), limit))

    return span(y + height // 2, len(mask)), span(x + width // 2, mask.shape[1])


def _heads(mask: np.ndarray) -> list[np.ndarray]:
    """The largest first. Pieces that nearly touch are one head."""
    count, labels = cv2.connectedComponents(grown(mask, max(mask.shape) // 100 + 1).view("u1"))
    heads = [mask & (labels == label) for label in range(1, count)]
    return sorted(heads, key=lambda head: -int(head.sum()))[:MOST_CROPS]


class Loupe:
    """Looks at parts of one photo, for maps of one size. The backbone sees each part only once."""

    def __init__(self, photo: np.ndarray, size: Size) -> None:
        self._photo, self._exposure, self.size = photo, exposure_of(photo), size
        self._tokens: dict[tuple[int, ...], Tensor] = {}

    def _cut(self, image: np.ndarray, corners: np.ndarray) -> np.ndarray:
        """From a map of any size."""
        width, height = size_of(image)
        (left, top), (right, bottom) = (corners * (width, height) / self.size).round().astype(int)
        top, left = min(top, height - 1), min(left, width - 1)
        return image[top : max(bottom, top + 1), left : max(right, left + 1)]

    def _look(self, mask: np.ndarray, box: Box, side: int) -> np.ndarray:
        rows, columns = box
        corners = np.array([(columns.start, rows.start), (columns.stop, rows.stop)])
        patch = self._cut(self._photo, corners)
        size = columns.stop - columns.start, rows.stop - rows.start
        seen, wanted = (
            (resized(patch, each) * self._exposure).clip(0, 1) for each in ((side, side), size)
        )
        srgb = to_tensor(srgb_from_linear(seen))
        if (key := (side, *corners.ravel())) not in self._tokens:
            self._tokens[key] = backbone_features(srgb)
        meant = to_tensor(resized(self._cut(mask, corners), (side, side)))
        look = to_array(infer(EmitterNet, srgb, meant, self._tokens[key])[0])
        is_finer = min(size) > side
        return looked_up(look, edge_lookup(wanted, seen)) if is_finer else resized(look, size)

    def close_ups(self, mark: Mark) -> Iterator[CloseUp]:
        """One of a window, or of each head of a lamp."""
        whole = resized_mask(mark.mask, self.size)
        for mask in [whole] if mark.kind == "window" else _heads(whole):
            box = _crop(mask, mark.kind)
            is_large = max(mask[box].shape) > LARGE_CROP * max(self.size)
            side = SIDES["window" if is_large else mark.kind]
            yield CloseUp(box, mask[box], self._look(mark.mask, box, side))


def completed(marks: Sequence[Mark], loupe: Loupe) -> list[Mark]:
    """With each window grown over the glass and the cloth beside it, which detection left out."""
    free, whole = ~emitter_pixels([mark.mask for mark in marks], loupe.size), []
    for mark in marks:
        for seen in loupe.close_ups(mark) if mark.kind == "window" else ():
            spare = free[seen.box] & (seen.look[..., :MATTES] > 0).any(-1)
            labels = cv2.connectedComponents(spare.view("u1"))[1]
            near = grown(seen.mask, round(BAR * np.sqrt(seen.mask.sum())) + 1)
            joining = np.zeros_like(free)
            joining[seen.box] = np.isin(labels, labels[near & spare])
            free &= ~joining
            mark = Mark(mark.kind, mark.mask | (resized(joining, size_of(mark.mask)) > 0.5))
        whole.append(mark)
    return whole
