"""CellNet: which cells of a photo a click means, and which borders between cells are outlines.

It is a graph network. Cells exchange messages with their neighbours, with like cells beyond thin
things, and with the others in each region that the segmenter has found. Two such networks learn
from different rooms, and their logits are averaged, since each has errors of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import silent

WIDTH, HEADS, ROUNDS, JUDGES = 32, 4, 3, 2
CELL_TRAITS, LINK_TRAITS, CLICK_TRAITS, ANSWER_TRAITS = 17, 32, 25, 10
LOOKS = 32, 64, 256  # the widths of the segmenter's three feature maps
LEVELS = 3  # of groups
LOOKS_DROPPED = 0.3  # in training, or a few dozen rooms would be learned by heart


@dataclass(frozen=True)
class Graph:
    """N cells and L links. The links across borders come first, and then the bridges."""

    cells: Tensor  # Nx`CELL_TRAITS`
    looks: Tensor  # N rows of the segmenter's features
    links: Tensor  # Lx`LINK_TRAITS`
    ends: Tensor  # 2xL
    groups: Tensor  # `LEVELS`xN
    areas: Tensor


@dataclass(frozen=True)
class Survey:
    """What is made of a photo before any click.

    CellNet's holds its judges' states and gates side by side, and the means of their logits.
    """

    states: Tensor  # Nx`WIDTH`
    gates: Tensor  # Lx`HEADS`: how freely messages pass
    outlines: Tensor  # L logits: that the two cells are of different things
    sorts: Tensor  # Nx3 logits, in the order of `SUBJECTS`


@dataclass(frozen=True)
class Click:
    """With the K regions that the segmenter gave for it and for the places around it."""

    cells: Tensor  # Nx`CLICK_TRAITS`. The first is the part of the cell in the best region
    answers: Tensor  # Kx`ANSWER_TRAITS`
    members: Tensor  # KxN: the part of each cell that is in each region


def _layers(inputs: int, outputs: int, hidden: int = WIDTH) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.SiLU(), nn.Linear(hidden, outputs))


def _sums(values: Tensor, places: Tensor, count: int) -> Tensor:
    return values.new_zeros(count, *values.shape[1:]).index_add(0, places, values)


class _Round(nn.Module):
    """Each cell hears its neighbours, and the groups that it is in."""

    def __init__(self, heard: int = 0) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(WIDTH)
        self.mix = _layers((2 + LEVELS + heard) * WIDTH, WIDTH, 2 * WIDTH)
        silent(self.mix[-1])  # type: ignore[arg-type]

    def forward(self, states: Tensor, graph: Graph, gates: Tensor, *heard: Tensor) -> Tensor:
        own, count, gates = self.norm(states), len(states), gates.repeat(2, 1)[..., None]
        senders, hearers = graph.ends.flatten(), graph.ends.flip(0).flatten()
        said = own.index_select(0, senders).unflatten(1, (HEADS, -1)) * gates
        near = (_sums(said, hearers, count) / (_sums(gates, hearers, count) + 0.3)).flatten(1)
        weights = graph.areas.sqrt()[:, None]
        far = (
            _sums(own * weights, group, count).index_select(0, group)
            / _sums(weights, group, count)[group]
            for group in graph.groups
        )
        return states + self.mix(torch.cat([own, near, *far, *heard], 1))


class Judge(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.looks = nn.Sequential(nn.Dropout(LOOKS_DROPPED), nn.Linear(sum(LOOKS), WIDTH // 2))
        self.cell = _layers(CELL_TRAITS + WIDTH // 2, WIDTH)
        self.link = _layers(LINK_TRAITS, WIDTH)
        self.gate = nn.Linear(WIDTH, HEADS)
        self.surveying = nn.ModuleList(_Round() for _ in range(ROUNDS - 1))
        self.outline = _layers(3 * WIDTH, 1 + HEADS)
        self.sort = nn.Linear(WIDTH, 3)

        self.click = _layers(CLICK_TRAITS + WIDTH, WIDTH, 2 * WIDTH)
        self.regions = nn.ModuleList(_layers(ANSWER_TRAITS + WIDTH, WIDTH) for _ in range(ROUNDS))
        self.choosing = nn.ModuleList(_Round(heard=1) for _ in range(ROUNDS))
        self.choice = silent(nn.Linear(WIDTH, 1))

    def survey(self, graph: Graph) -> Survey:
        states = self.cell(torch.cat([graph.cells, self.looks(4 * graph.looks)], 1))
        links = self.link(graph.links)
        gates = functional.softplus(self.gate(links))
        for each in self.surveying:
            states = each(states, graph, gates)
        one, other = (states.index_select(0, each) for each in graph.ends)
        said = self.outline(torch.cat([links, one + other, (one - other).abs()], 1))
        return Survey(states, functional.softplus(said[:, 1:]), said[:, 0], self.sort(states))

    def choose(self, graph: Graph, survey: Survey, click: Click) -> Tensor:
        """N logits."""
        states = self.click(torch.cat([click.cells, survey.states], 1))
        gathering = functional.normalize(click.members * graph.areas.sqrt(), 1, 1)
        telling = click.members.T / (click.members.sum(0)[:, None] + 1).sqrt()
        for region, each in zip(self.regions, self.choosing, strict=True):
            heard = telling @ region(torch.cat([click.answers, gathering @ states], 1))
            states = each(states, graph, survey.gates, heard)
        return 4 * click.cells[:, 0] - 2 + 2 * self.choice(states)[:, 0]


class CellNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.judges: Sequence[Judge] = nn.ModuleList(Judge() for _ in range(JUDGES))  # type: ignore[assignment]

    def survey(self, graph: Graph) -> Survey:
        surveys = (vars(each.survey(graph)).values() for each in self.judges)
        states, gates, outlines, sorts = zip(*surveys, strict=True)
        means = (torch.stack(each).mean(0) for each in (outlines, sorts))
        return Survey(torch.cat(states, 1), torch.cat(gates, 1), *means)

    def choose(self, graph: Graph, survey: Survey, click: Click) -> Tensor:
        """N logits."""
        own = survey.states.split(WIDTH, 1), survey.gates.split(HEADS, 1)
        choices = [
            judge.choose(graph, replace(survey, states=states, gates=gates), click)
            for judge, states, gates in zip(self.judges, *own, strict=True)
        ]
        return torch.stack(choices).mean(0)
