"""A step's gradients, from several batches at once.

These networks are too small for torch's threads to share out well, so each batch gets a process.
"""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import cv2
import numpy as np
import torch
from torch import Tensor, nn

Losses = dict[str, Tensor]
Figures = dict[str, float]
Objective = Callable[[nn.Module, np.random.Generator], Losses]

_inherited: list[Callable[[int], Figures]] = []  # what a forked process is to run


def _run_inherited(seed: int) -> Figures:
    torch.set_num_threads(1)  # the parent's threads did not come along
    cv2.setNumThreads(0)
    return _inherited[-1](seed)


@contextmanager
def backpropagation(
    network: nn.Module, objective: Objective, batches: int
) -> Iterator[Callable[[int], Figures]]:
    """A function that sets the network's gradients for a step, and returns the mean losses."""
    parameters = list(network.share_memory().parameters())
    slots = [[torch.zeros_like(p).share_memory_() for p in parameters] for _ in range(batches)]

    def one_batch(seed: int) -> Figures:
        torch.manual_seed(seed)
        losses = objective(network, np.random.default_rng(seed))
        network.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        for slot, parameter in zip(slots[seed % batches], parameters, strict=True):
            slot.zero_() if parameter.grad is None else slot.copy_(parameter.grad)
        return {name: loss.item() for name, loss in losses.items()}

    def one_step(step: int) -> Figures:
        first, *others = range(step * batches, (step + 1) * batches)
        if not others:
            return one_batch(first)
        pending = pool.map(_run_inherited, others)
        figures = [one_batch(first), *pending]
        for parameter, *gradients in zip(parameters, *slots, strict=True):
            parameter.grad = sum(gradients) / batches
        return {name: float(np.mean([each[name] for each in figures])) for name in figures[0]}

    threads = torch.get_num_threads()
    torch.set_num_threads(max(threads // batches, 1))
    _inherited.append(one_batch)
    try:
        with ProcessPoolExecutor(max(batches - 1, 1), multiprocessing.get_context("fork")) as pool:
            yield one_step
    finally:
        _inherited.pop()
        torch.set_num_threads(threads)
