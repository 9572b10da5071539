"""Frozen DINOv2 features, which carry what the generated rooms teach over to real photos."""

import torch
from torch import Tensor
from torch.nn import functional

from roomlight.networks.pretrained.models import BACKBONE, loaded, normalised
from roomlight.networks.runtime import accelerated, low_precision

LAYERS = (3, 6, 9, 12)
WIDTH = 384
PATCH = 14
PIXELS_PER_TOKEN = 40 / 3  # 320x240 becomes 24x18 tokens


@torch.no_grad()
def backbone_features(srgb: Tensor) -> Tensor:
    """Bx(4*384)xhxw tokens of four layers, each normalised, for sRGB pictures in 0..1."""
    grid = [max(round(side / PIXELS_PER_TOKEN), 2) for side in srgb.shape[2:]]
    pixels = normalised(
        functional.interpolate(srgb, [side * PATCH for side in grid], mode="bilinear")
    )

    def work(device: torch.device) -> Tensor:
        with low_precision():
            states = (
                loaded(BACKBONE)
                .to(device)(pixels.to(device), output_hidden_states=True)
                .hidden_states
            )
        return torch.cat(
            [functional.layer_norm(states[layer][:, 1:].float(), [WIDTH]) for layer in LAYERS], -1
        ).cpu()

    return accelerated(work).mT.unflatten(2, grid)
