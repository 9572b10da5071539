import numpy as np
import pytest
import torch

from training.gradients import backpropagation


def objective(network, rng):
    return {"error": (network.weight * float(rng.normal())).sum() + network.weight.square().sum()}


@pytest.mark.parametrize("batches", [1, 2, 3])
def test_a_step_averages_its_own_batches_at_the_current_weights(batches):
    network = torch.nn.Linear(1, 1, bias=False)
    with backpropagation(network, objective, batches) as backpropagate:
        for step, weight in enumerate([0.5, -3.0]):
            torch.nn.init.constant_(network.weight, weight)
            seeds = range(step * batches, (step + 1) * batches)
            slope = np.mean([np.random.default_rng(seed).normal() for seed in seeds])
            assert backpropagate(step)["error"] == pytest.approx(weight * slope + weight**2)
            assert network.weight.grad.item() == pytest.approx(slope + 2 * weight)
