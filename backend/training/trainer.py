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
from training.views import Split

Losses = dict[str, Tensor]
REPORT_EVERY = 100
WARM_UP_STEPS = 30
COOL_DOWN = 0.6  # the last part of a run, over which the rate falls to zero


class Task(ABC):
    """A network, the examples of one split, and what to minimise over them."""

    network_class: ClassVar[type[nn.Module]]
    steps: ClassVar[int]  # of the run that made the shipped weights
    rate: ClassVar[float] = 2e-3

    @abstractmethod
    def __init__(self, split: Split) -> None: ...

    @abstractmethod
    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        """The named terms, on one random batch, whose sum is minimised."""

    @abstractmethod
    def score(self, network: nn.Module) -> dict[str, float]:
        """Errors over the whole split, each beside that of a trivial baseline."""


class Optimiser:
    """Muon for weight matrices, which learns in about half of Adam's steps; AdamW for the rest."""

    def __init__(self, network: nn.Module) -> None:
        hidden = [
            p for p in network.parameters() if p.ndim > 1 and min(p.shape[0], p[0].numel()) >= 16
        ]
        rest = [p for p in network.parameters() if all(p is not other for other in hidden)]
        self.matrices = [(p, self._flat(p.data)) for p in hidden]
        self.parts = [
            torch.optim.Muon(
                [flat for _, flat in self.matrices],
                weight_decay=0.05,
                momentum=0.9,
                adjust_lr_fn="match_rms_adamw",
            ),
            torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0),
        ]

    @staticmethod
    def _flat(weight: Tensor) -> Tensor:
        """A matrix that shares a channels-last kernel's memory."""
        return weight.movedim(1, -1).reshape(len(weight), -1)

    def step(self, rate: float) -> None:
        for parameter, flat in self.matrices:
            flat.grad = None if parameter.grad is None else self._flat(parameter.grad)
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


def train(task: Task, steps: int, checkpoint: Path) -> tuple[nn.Module, list[float]]:
    """Train up to step `steps`, from the checkpoint if there is one.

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
    history: list[dict[str, float]] = []
    start = time.process_time()
    for step in range(first, steps):
        torch.manual_seed(step)
        losses = task.losses(network, np.random.default_rng(step))
        network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        if nn.utils.clip_grad_norm_(network.parameters(), 1.0).isfinite():
            optimiser.step(
                task.rate * min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / COOL_DOWN)
            )
        history.append({name: loss.item() for name, loss in losses.items()})
        if (step + 1) % REPORT_EVERY == 0 or step + 1 == steps:
            write_tensors(
                checkpoint,
                network.state_dict() | optimiser.state() | {"step": torch.tensor(step + 1)},
            )
            means = (
                f"{name} {np.mean([past[name] for past in history[-REPORT_EVERY:]]):.4f}"
                for name in losses
            )
            print(
                f"step {step + 1} ({time.process_time() - start:.0f} s of CPU):", *means, flush=True
            )
    return network.eval(), [sum(past.values()) for past in history]
