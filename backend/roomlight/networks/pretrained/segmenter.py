"""SAM 2: which region of a picture a few points or a box stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.models import SEGMENTER, loaded, normalised
from roomlight.networks.runtime import on_device, to_array, to_tensor

SIDE, ANSWER_SIDE = 1024, 256  # it sees every picture stretched to a square
OUTSIDE, INSIDE, TOP_LEFT, BOTTOM_RIGHT = range(4)  # what a point can be, as the model numbers it
Point = Sequence[float]  # u and v


class Answer(NamedTuple):
    logits: np.ndarray  # `ANSWER_SIDE` a side
    rating: float  # the model's own guess at its overlap with the truth


@torch.no_grad()
def _encoded(srgb: Tensor) -> list[Tensor]:
    return loaded(SEGMENTER).to(srgb.device).get_image_embeddings(normalised(srgb))


@torch.no_grad()
def _decoded(
    embeddings: list[Tensor], points: Tensor, labels: Tensor, several: bool
) -> tuple[Tensor, Tensor]:
    output = loaded(SEGMENTER).to(points.device)(
        image_embeddings=embeddings,
        input_points=points,
        input_labels=labels,
        multimask_output=several,
    )
    return output.pred_masks[0, 0], output.iou_scores[0, 0]


@dataclass(frozen=True)
class Segmenter:
    """One picture, encoded. That takes seconds, and each question after it a twentieth of one."""

    embeddings: list[Tensor]

    @staticmethod
    def of(srgb: np.ndarray) -> "Segmenter":
        """The picture is `SIDE` a side."""
        return Segmenter(on_device(_encoded, to_tensor(srgb)))

    def answers(
        self,
        inside: Sequence[Point],
        outside: Sequence[Point] = (),
        box: Sequence[Point] = (),
        several: bool = True,
    ) -> list[Answer]:
        """One click may mean a cushion, a seat or a sofa, so by default there are three."""
        points = np.array([*box, *inside, *outside], np.float32) * SIDE - 0.5
        labels = (
            [TOP_LEFT, BOTTOM_RIGHT][: len(box)] + [INSIDE] * len(inside) + [OUTSIDE] * len(outside)
        )
        prompt = torch.from_numpy(points)[None, None], torch.tensor(labels)[None, None]
        logits, ratings = on_device(_decoded, self.embeddings, *prompt, several=several)
        return list(map(Answer, logits.numpy(), ratings.tolist()))

    def features(self) -> list[np.ndarray]:
        """HxWxC, from fine to coarse, less their means and of unit length."""
        centred = (each - each.mean((2, 3), keepdim=True) for each in self.embeddings)
        return [to_array(functional.normalize(each)[0]) for each in centred]
