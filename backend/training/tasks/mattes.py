"""Training MatteNet. Its second stage learns from the first one's own answers."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import resize
from roomlight.networks.matte_net import MatteNet
from training.gradients import Losses
from training.rooms.parts import Random
from training.tasks.matte_examples import SIDE, Crop, Example
from training.tasks.measures import averaged, gradient_error, stacked
from training.trainer import Task
from training.views import Subset, list_views

BATCH, WINDOW = 10, 96  # the second stage sees a window of each example
SCORED = 8  # examples of each crop


def _batch(examples: list[Example]) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    srgb, coverage, rough = (
        stacked([torch.from_numpy(np.atleast_3d(getattr(each, name))) for each in examples])
        for name in ("srgb", "coverage", "rough")
    )
    return srgb, coverage, rough, torch.tensor([each.subject for each in examples])


def _halved(srgb: Tensor) -> Tensor:
    return functional.avg_pool2d(srgb.square(), 2).sqrt()


def _window(rng: Random, coverage: Tensor) -> tuple[slice, ...]:
    """Around a point of its edge."""
    odds = (coverage * (1 - coverage)).relu().double().flatten().numpy() + 1e-9
    at = np.unravel_index(rng.choice(odds.size, p=odds / odds.sum()), (SIDE, SIDE))
    top, left = (np.array(at) - rng.integers(16, WINDOW - 16, 2)).clip(0, SIDE - WINDOW)
    return np.s_[:, top : top + WINDOW, left : left + WINDOW]


def _loss(logits: Tensor, truth: Tensor) -> Tensor:
    """Cross entropy alone would answer doubt with a haze, and with edges that wobble."""
    error, crossed = (
        logits.sigmoid() - truth,
        functional.binary_cross_entropy_with_logits(logits, truth),
    )
    return 0.5 * crossed + error.abs().mean() + 2 * gradient_error(error, (1, 2))


class MatteTask(Task):
    network_class = MatteNet
    kinds = "crop", "whole"
    steps = 6500
    rate = 3e-3

    def __init__(self, split: Subset) -> None:
        self.crops = [Crop(view) for view in list_views(split, *self.kinds)]

    def losses(self, network: nn.Module, rng: Random) -> Losses:
        assert isinstance(network, MatteNet)
        odds = np.array([2.0 if each.view.kind == "whole" else 1.0 for each in self.crops])
        chosen = rng.choice(len(self.crops), BATCH, p=odds / odds.sum())
        srgb, coverage, rough, subject = _batch([self.crops[at].example(rng) for at in chosen])
        small = _halved(srgb)
        placed = network.place(small, rough, subject)
        maps = torch.cat([srgb, resize(placed.detach().sigmoid(), (SIDE, SIDE)), coverage], 1)
        parts = torch.stack([each[_window(rng, each[-1])] for each in maps]).split((3, 1, 1), 1)
        return {
            "place": _loss(placed, functional.avg_pool2d(coverage, 2)),
            "sharpen": _loss(network.sharpen(parts[0], parts[1], subject), parts[2]),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """In pixels of error for each pixel along an edge. The baseline is the rough region."""
        assert isinstance(network, MatteNet)
        rows = []
        for crop in self.crops:
            rng = crop.view.random("score")
            srgb, coverage, rough, subject = _batch([crop.example(rng) for _ in range(SCORED)])
            placed = network.place(_halved(srgb), rough, subject).sigmoid()
            ours = network.sharpen(srgb, resize(placed, (SIDE, SIDE)), subject).sigmoid()
            answers = {"error": ours, "error_baseline": resize(rough, (SIDE, SIDE))}
            length = torch.hypot(*torch.gradient(coverage, dim=(2, 3))).sum() + SIDE
            rows.append(
                {
                    name: float((each - coverage).abs().sum() / length)
                    for name, each in answers.items()
                }
            )
        return averaged(rows)
