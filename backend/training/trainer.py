"""The one training loop: seeded by step, and resumable from its checkpoint."""

import time
from abc import ABC, abstractmethod
from collections import defaultdict
from pathlib import Path
from typing import ClassVar

import numpy as np
import torch
from safetensors.torch import load_file, save
from torch import Tensor, nn

from roomlight.scene.storage.files import replacing
from training.gradients import Figures, Losses, backpropagation
from training.views import Kind, Subset

REPORT_EVERY = 100
WARM_UP_STEPS = 30
COOL_DOWN = 0.6  # the last part of a run, over which the rate falls to zero


class Task(ABC):
    """A network, the examples of one split, and what to minimise over them."""

    network_class: ClassVar[type[nn.Module]]
    kinds: ClassVar[tuple[Kind, ...]]  # of the views that it learns from
    steps: ClassVar[int]  # of the run that made the shipped weights
    rate: float = 2e-3
    batches: ClassVar[int] = 1  # in a step, each in a process of its own

    @abstractmethod
    def __init__(self, split: Subset) -> None: ...

    @abstractmethod
    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        """The named terms, on one random batch, whose sum is minimised."""

    @abstractmethod
    def score(self, network: nn.Module) -> dict[str, float]:
        """Errors over the whole split, each beside that of a trivial baseline."""


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal (Jordan et al., 2024), at the step size of AdamW.

    Torch's own works in bfloat16, which costs more than the network does on CPUs that lack it.
    """

    MOMENTUM, DECAY = 0.9, 0.05
    NEWTON_SCHULZ = 3.4445, -4.775, 2.0315

    def _orthogonal(self, matrix: Tensor) -> Tensor:
        a, b, c = self.NEWTON_SCHULZ
        is_tall = len(matrix) > matrix.shape[1]
        wide = (matrix.T if is_tall else matrix) / (matrix.norm() + 1e-12)
        for _ in range(5):
            gram = wide @ wide.T
            wide = torch.addmm(wide, torch.addmm(gram, gram, gram, beta=b, alpha=c), wide, beta=a)
        return wide.T if is_tall else wide

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        for weight in (each for each in group["params"] if each.grad is not None):
            mean = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            ahead = weight.grad.lerp(mean.lerp_(weight.grad, 1 - self.MOMENTUM), self.MOMENTUM)
            flat = self._orthogonal(ahead.flatten(1))
            weight.mul_(1 - group["lr"] * self.DECAY)
            weight.sub_(
                flat.reshape(weight.shape), alpha=group["lr"] * 0.2 * max(flat.shape) ** 0.5
            )


class Optimiser:
    """Muon for weight matrices, which learns in about half of Adam's steps; AdamW for the rest."""

    def __init__(self, network: nn.Module) -> None:
        hidden = [
            p for p in network.parameters() if p.ndim > 1 and min(p.shape[0], p[0].numel()) >= 16
        ]
        rest = [p for p in network.parameters() if all(p is not other for other in hidden)]
        self.parts = [Muon(hidden, {}), torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0)]

    def step(self, rate: float) -> None:
        for part in self.parts:
            part.param_groups[0]["lr"] = rate
            part.step()

    def state(self) -> dict[str, Tensor]:
        return {
            f"optimiser/{number}/{index}/{key}": value
            for number, part in enumerate(self.parts)
            for index, state in part.state_dict()["state"].items()
            for key, value in state.items()
        }

    def restore(self, stored: dict[str, Tensor]) -> None:
        for number, part in enumerate(self.parts):
            state: dict[int, dict[str, Tensor]] = defaultdict(dict)
            for name, value in stored.items():
                if name.startswith(f"optimiser/{number}/"):
                    index, key = name.split("/")[2:]
                    state[int(index)][key] = value
            part.load_state_dict(part.state_dict() | {"state": state})


def write_tensors(path: Path, tensors: dict[str, Tensor]) -> None:
    with replacing(path) as file:
        file.write(save({name: tensor.contiguous() for name, tensor in tensors.items()}))


def _start_from(network: nn.Module, weights: Path) -> None:
    """Take over the tensors of the same name, as far as their shapes overlap."""
    own = network.state_dict()
    for name, tensor in load_file(weights).items():
        if name in own:
            common = tuple(map(slice, np.minimum(tensor.shape, own[name].shape)))
            own[name][common] = tensor[common]


def _report(step: int, seconds: float, history: list[Figures]) -> None:
    means = (f"{name} {np.mean([past[name] for past in history]):.4f}" for name in history[0])
    print(f"step {step} ({seconds:.0f} s):", *means, flush=True)


def train(
    task: Task, steps: int, checkpoint: Path, start_from: Path | None = None
) -> tuple[nn.Module, list[float]]:
    """Train up to step `steps`, from the checkpoint if there is one, or else from earlier weights.

    Also returns each step's loss.
    """
    torch.manual_seed(0)
    network = task.network_class().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser, first = Optimiser(network), 0
    if checkpoint.exists():
        stored = load_file(checkpoint)
        network.load_state_dict({name: stored[name] for name in network.state_dict()})
        optimiser.restore(stored)
        first = int(stored["step"])
    elif start_from:
        _start_from(network, start_from)
    history, start = [], time.monotonic()
    with backpropagation(network, task.losses, task.batches) as backpropagate:
        for step in range(first, steps):
            history.append(backpropagate(step))
            if nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
                optimiser.step(
                    task.rate * min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / COOL_DOWN)
                )
            if (step + 1) % REPORT_EVERY == 0 or step + 1 == steps:
                state = network.state_dict() | optimiser.state()
                write_tensors(checkpoint, state | {"step": torch.tensor(step + 1)})
                _report(step + 1, time.monotonic() - start, history[-REPORT_EVERY:])
    return network.eval(), [sum(past.values()) for past in history]
