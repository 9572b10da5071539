"""Training CellNet, on its choice of cells, its outlines and the sorts of things."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.cell_net import JUDGES, CellNet, Click, Graph
from roomlight.reconstruction.mattes.cells.choice import AREA_POWER, cut
from training.gradients import Losses
from training.rooms.parts import Random, pick
from training.tasks.cell_examples import Example, examples_of
from training.tasks.measures import averaged, weighted_mean
from training.trainer import Task
from training.views import Subset, list_views

CLICKS = 2  # in a step, all on one view
ODDS = {"surface": 2.0, "thing": 1.0}
SHAKE, ANSWERS_DROPPED = 0.12, 0.15
crossed = functional.binary_cross_entropy_with_logits


def outline_errors(example: Example, truth: np.ndarray, taken: np.ndarray) -> dict[str, float]:
    """The overlap, and the length of outline that tears through one thing, over the true length."""
    areas, lengths = example.graph.areas.numpy(), example.lengths.numpy()
    one, other = example.graph.ends.numpy()[:, : len(lengths)]
    is_torn = (taken[one] != taken[other]) & (example.owners[one] == example.owners[other]).numpy()
    true_length = lengths @ ((truth[one] > 0.5) != (truth[other] > 0.5))
    return {
        "iou": float(areas @ (taken * truth) / (areas @ np.maximum(taken, truth))),
        "torn": float(lengths @ is_torn / (true_length + 1)),
    }


def _shaken(traits: Tensor, graph: Graph) -> Tensor:
    """The depth and the colours of a real photo are wrong in patches."""
    return traits + SHAKE * torch.randn_like(traits)[graph.groups[1]]


def _doubted(click: Click, graph: Graph) -> Click:
    kept = torch.rand(len(click.answers)) > ANSWERS_DROPPED
    kept[0] = True
    return Click(_shaken(click.cells, graph), click.answers[kept], click.members[kept])


def _choice_loss(logits: Tensor, truth: Tensor, areas: Tensor) -> Tensor:
    """A small thing counts nearly as much as a wall."""
    weights = areas**AREA_POWER
    return (
        weights @ crossed(logits, truth, reduction="none") / (weights @ truth + weights.sum() / 30)
    )


class CellTask(Task):
    network_class = CellNet
    kinds = ("whole",)
    steps = 6600
    rate = 3e-3

    def __init__(self, split: Subset) -> None:
        self.examples = [
            each for view in list_views(split, *self.kinds) for each in examples_of(view)
        ]

    def losses(self, network: nn.Module, rng: Random) -> Losses:
        assert isinstance(network, CellNet)
        number = int(rng.integers(len(self.examples)))
        example = self.examples[number]
        judge = network.judges[number * JUDGES // len(self.examples)]
        graph = replace(example.graph, cells=_shaken(example.graph.cells, example.graph))
        survey = judge.survey(graph)
        one, other = example.owners[graph.ends]
        weights = functional.pad(
            example.lengths.float(), (0, len(one) - len(example.lengths)), value=2
        )
        odds = [ODDS[each] for each in example.subjects]
        choices = [
            _choice_loss(
                judge.choose(graph, survey, _doubted(example.clicks[at], graph)),
                example.truths[at],
                graph.areas,
            )
            for at in (pick(rng, range(len(odds)), odds) for _ in range(CLICKS))
        ]
        return {
            "choice": torch.stack(choices).mean(),
            "outline": weighted_mean(
                crossed(survey.outlines, (one != other).float(), reduction="none"), weights.sqrt()
            ),
            "sort": 0.2 * functional.cross_entropy(survey.sorts, example.sorts),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline takes the cells that are mostly in the segmenter's best answer."""
        assert isinstance(network, CellNet)
        rows = []
        for example in self.examples:
            graph, survey = example.graph, network.survey(example.graph)
            borders = graph.ends[:, : len(example.lengths)]
            for click, truth, subject in zip(
                example.clicks, example.truths, example.subjects, strict=True
            ):
                logits = network.choose(graph, survey, click)
                parts = logits, graph.areas, borders, example.lengths, survey.outlines
                choices = {
                    "": cut(*(each.numpy() for each in parts)),
                    "_baseline": click.cells[:, 0].numpy() > 0.5,
                }
                rows.append(
                    {
                        f"{subject}_{name}{suffix}": value
                        for suffix, taken in choices.items()
                        for name, value in outline_errors(example, truth.numpy(), taken).items()
                    }
                )
        return averaged(rows)
