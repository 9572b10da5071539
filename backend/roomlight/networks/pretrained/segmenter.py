"""SAM 2: which region of a picture a few points or a box stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.hiera import pyramid
from roomlight.networks.pretrained.mask_decoder import regions
from roomlight.networks.pretrained.models import SEGMENTER, loaded, normalised
from roomlight.networks.runtime import on_device, to_tensor

SIDE, ANSWER_SIDE = 1024, 256  # it sees every picture stretched to a square
OUTSIDE, INSIDE, TOP_LEFT, BOTTOM_RIGHT = range(4)  # what a point can be, as the model numbers it
STEADY, DOUBT = 0.98, 0.05  # a steady region keeps this much of itself when its logits fall so far
Point = Sequence[float]  # u and v
_latest: dict[bytes, "Segmenter"] = {}


class Answer(NamedTuple):
    logits: np.ndarray  # `ANSWER_SIDE` a side
    rating: float  # the model's own guess at its overlap with the truth


def _encoded(srgb: Tensor) -> list[Tensor]:
    return pyramid(loaded(SEGMENTER, on=srgb.device), normalised(srgb))


def _decoded(embeddings: list[Tensor], points: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    return regions(loaded(SEGMENTER, on=points.device), embeddings, points, labels)


@dataclass(frozen=True)
class Segmenter:
    """One picture, encoded. That takes as long as about fifty questions."""

    embeddings: list[Tensor]  # HxWxC, from fine to coarse

    @staticmethod
    def of(srgb: np.ndarray) -> "Segmenter":
        """The picture is `SIDE` a side. The last one is kept, since selecting follows import."""
        key = sha256(np.ascontiguousarray(srgb).data).digest()
        if key not in _latest:
            _latest.clear()
            _latest[key] = Segmenter(on_device(_encoded, to_tensor(srgb)))
        return _latest[key]

    def answers(
        self,
        inside: Sequence[Point],
        outside: Sequence[Point] = (),
        box: Sequence[Point] = (),
        several: bool = True,
    ) -> list[Answer]:
        """One click may mean a cushion, a seat or a sofa, so by default there are three."""
        points = torch.from_numpy(np.array([*box, *inside, *outside], np.float32))
        labels = (
            [TOP_LEFT, BOTTOM_RIGHT][: len(box)] + [INSIDE] * len(inside) + [OUTSIDE] * len(outside)
        )
        logits, ratings = on_device(
            _decoded, self.embeddings, points, torch.from_numpy(np.array(labels, np.int64))
        )
        single, *others = map(Answer, logits.numpy(), ratings.tolist())
        if several:
            return others
        if (single.logits > DOUBT).sum() >= STEADY * (single.logits > -DOUBT).sum():
            return [single]
        return [max(others, key=lambda each: each.rating)]

    def features(self) -> list[np.ndarray]:
        """HxWxC, from fine to coarse, less their means and of unit length."""
        centred = (each - each.mean((0, 1)) for each in self.embeddings)
        return [functional.normalize(each, dim=2).numpy() for each in centred]
