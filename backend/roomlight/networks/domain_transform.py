"""A layer that evens a map out between a picture's edges.

It is the domain transform of Gastal and Oliveira (2011), with an exponential kernel. Written as
running sums it takes linear time, and has gradients.
"""

import torch
from torch import Tensor
from torch.nn import functional

LIMIT = 10.0  # of a logit, and of the gap that an edge makes


def _weighted_sums(values: Tensor, places: Tensor) -> Tensor:
    """Along rows of positive values. Weights fall by an e-fold for each unit between two places."""
    logarithm = values.log()
    before = (logarithm + places).logcumsumexp(-1) - places
    after = (logarithm - places).flip(-1).logcumsumexp(-1).flip(-1) + places
    return before.exp() + after.exp() - values


def smoothed(logits: Tensor, guide: Tensor, reach: float) -> Tensor:
    """Bx1xHxW logits, averaged over `reach` pixels or up to a step of one in the guide."""
    values = LIMIT * (logits / LIMIT).tanh() + LIMIT + 1
    for rows in (guide, guide.mT):
        gaps = (1 / reach + rows.diff(dim=-1).square().mean(1, keepdim=True)).clamp(max=LIMIT)
        places = functional.pad(gaps, (1, 0)).cumsum(-1)
        values = (
            _weighted_sums(values, places) / _weighted_sums(torch.ones_like(places), places)
        ).mT
    return values - LIMIT - 1
