"""Crops of the photo around its lights, as the networks that look closely see them."""

from collections.abc import Callable

import cv2
import numpy as np
from torch import Tensor

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import Box
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.emitter_net import SIDES
from roomlight.networks.pretrained.backbone import backbone_features
from roomlight.networks.runtime import to_array, to_tensor
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import srgb_from_linear

SURROUNDINGS = {"window": 1.4, "lamp": 2.4}  # a crop's side, over the emitter's longer side
SMALLEST_CROP = {"window": 0.15, "lamp": 0.07}  # of the photo's longer side


def crop_around(mask: np.ndarray, kind: str, wider: float = 1.0) -> Box:
    """A square, as far as the picture allows."""
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    side = max(SURROUNDINGS[kind] * max(width, height), SMALLEST_CROP[kind] * max(mask.shape), 8)
    side *= wider

    def span(middle: int, limit: int) -> slice:
        start = max(min(middle - round(side) // 2, limit - round(side)), 0)
        return slice(start, min(start + round(side), limit))

    return span(y + height // 2, len(mask)), span(x + width // 2, mask.shape[1])


class Cropper:
    """Looks at boxes of maps of one size. The backbone sees each only once."""

    def __init__(self, photo: np.ndarray, size: Size) -> None:
        self.photo, self._exposure, self.size = photo, exposure_of(photo), size
        self._tokens: dict[str, Tensor] = {}

    def cut(self, image: np.ndarray, box: Box, size: Size) -> np.ndarray:
        """That part of a map of any size, resized."""
        spans = (
            (min(round(span.start * have / own), have - 1), round(span.stop * have / own))
            for span, have, own in zip(box, image.shape, self.size[::-1], strict=False)
        )
        rows, columns = (slice(start, max(stop, start + 1)) for start, stop in spans)
        part = np.asarray(image[rows, columns], np.float32)
        # EmitterNet makes a small, blurred shade too dark, and a large one that rings too bright.
        if part.ndim == 3 and part.shape[1] < size[0] <= SIDES["lamp"]:
            return cv2.resize(part, size, interpolation=cv2.INTER_CUBIC)
        return resized(part, size)

    def look(self, box: Box, side: int, network: Callable[[Tensor, Tensor], Tensor]) -> np.ndarray:
        """hxwxC: what `network` makes of the box's sRGB and tokens, in a square of this side."""
        rows, columns = box
        seen, wanted = (
            (self.cut(self.photo, box, size) * self._exposure).clip(0, 1)
            for size in ((side, side), (columns.stop - columns.start, rows.stop - rows.start))
        )
        srgb = to_tensor(srgb_from_linear(seen))
        if (key := repr((box, side))) not in self._tokens:
            self._tokens[key] = backbone_features(srgb)
        look, size = to_array(network(srgb, self._tokens[key])[0]), size_of(wanted)
        is_finer = min(size) > side
        return looked_up(look, edge_lookup(wanted, seen)) if is_finer else resized(look, size)
