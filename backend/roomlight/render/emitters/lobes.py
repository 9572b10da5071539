"""Spherical Gaussians (the paper's section 3.1), compiled and in torch."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from roomlight.compiled.compiler import formula, inline
from roomlight.compiled.vectors import Vec, decay, row
from roomlight.scene.lighting.lights import SG, SOFTEST, lobe_density
from roomlight.scene.vectors import unit

if TYPE_CHECKING:
    from torch import Tensor

NO_LOBES = np.zeros((0, 7))
RINGS, SPOKES = 48, 12  # of the quadrature in `mean_cosine`


def lobe_table(lobes: Sequence[SG], to_travel: np.ndarray, energy: float) -> np.ndarray:
    """Mx7: the direction in which the light travels, the sharpness, and the peak per channel."""
    rows = []
    for lobe in lobes:
        sharpness = max(lobe.sharpness, SOFTEST)
        peak = np.multiply(lobe.color, lobe.intensity * energy * lobe_density(sharpness))
        rows += [[*unit(to_travel @ lobe.direction), sharpness, *peak]] if peak.any() else []
    return np.array(rows, float).reshape(-1, 7)


@inline
def lobe_at(table: np.ndarray, index: int) -> tuple[Vec, float, Vec]:
    return row(table, index), table[index, 3], (table[index, 4], table[index, 5], table[index, 6])


@formula
def spherical_gaussian(sharpness: float, cosine: float) -> float:
    """One on the lobe's axis."""
    return decay(sharpness * (cosine - 1))


def _torch_mass(sharpness: "Tensor") -> "Tensor":
    from roomlight.compiled.tensors import torch

    return -torch.expm1(-2 * sharpness)


def torch_lobes(directions: "Tensor", axes: "Tensor", sharpness: "Tensor") -> "Tensor":
    """...xNxM values of M lobes that each integrate to one, for ...xNx3 directions."""
    sharpness = sharpness[..., None, :]
    exponent = (sharpness * (directions @ axes.mT - 1)).clamp(min=-30)
    return sharpness / (2 * math.pi * _torch_mass(sharpness)) * exponent.exp()


def mean_cosine(cosine: "Tensor", sharpness: "Tensor") -> "Tensor":
    """The part of a lobe's energy that crosses a plane, whose normal has this cosine to its axis.

    The quadrature is laid out by the lobe's own density, so it serves any sharpness.
    """

    u, v = ((cosine.new_tensor(range(count)) + 0.5) / count for count in (RINGS, SPOKES))
    cosine, sharpness = cosine[..., None], sharpness[..., None]
    ring = 1 + (-u * _torch_mass(sharpness)).log1p() / sharpness
    sines = ((1 - ring**2) * (1 - cosine**2)).clamp(min=1e-12).sqrt()
    crossing = (ring * cosine)[..., None] + sines[..., None] * (math.pi * v).cos()
    return crossing.clamp(min=0).mean((-2, -1))
