"""Batches, losses and averages that several tasks share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import cv2
import numpy as np
import torch
from torch import Tensor

T = TypeVar("T")
DIMMED, HIGHLIGHT = 1 / 8, 0.89  # headroom is scored at this gain, where the photo is brighter


def stacked(maps: Sequence[Tensor]) -> Tensor:
    """HxWxC maps as a float32 batch."""
    return torch.stack(list(maps)).float().permute(0, 3, 1, 2)


def mirrored(batch: Tensor, sideways: list[int]) -> Tensor:
    """`sideways` lists the channels that hold an X."""
    batch = batch.flip(3)
    batch[:, sideways] *= -1
    return batch


def dilated(maps: Tensor, side: int) -> Tensor:
    """Bx1xHxW maxima over a square: without gradients, but many times faster than torch's."""
    square = np.ones((side, side), np.uint8)
    return torch.stack(
        [torch.from_numpy(cv2.dilate(each[0].numpy(), square))[None] for each in maps]
    )


def weighted_mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values * weight).mean() / (weight.mean() + 1e-6)


def neighbours(image: Tensor, gaps: Sequence[int]) -> Iterator[tuple[Tensor, Tensor]]:
    """Pairs of views whose pixels lie each gap apart, across and then down."""
    for gap in gaps:
        sparse = image[..., ::gap, ::gap]
        yield sparse[..., 1:], sparse[..., :-1]
        yield sparse[..., 1:, :], sparse[..., :-1, :]


def gradient_error(error: Tensor, gaps: Sequence[int] = (1, 2, 4, 8)) -> Tensor:
    """The mean absolute change of an error map between neighbours, over several scales."""
    return sum((a - b).abs().mean() for a, b in neighbours(error, gaps)) / (2 * len(gaps))  # type: ignore[return-value]


def averaged(
    rows: Iterable[dict[str, float]], middle: Callable[[list[float]], Any] = np.mean
) -> dict[str, float]:
    """Each figure's mean, or other middle, over the rows that have it."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: float(middle([row[name] for row in rows if name in row])) for name in names}


def batch_of(
    rng: np.random.Generator, examples: Sequence[T], shapes: Sequence[object], size: int
) -> list[T]:
    """Random examples that share a shape, so that they stack."""
    shape = shapes[rng.integers(len(shapes))]
    return [
        examples[index]
        for index in rng.choice([i for i, other in enumerate(shapes) if other == shape], size)
    ]
