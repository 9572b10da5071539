"""The three networks that run at render time. None needs the backbone.

Each works on one light at unit power and white, with inputs divided by that light's own level, so
the caller's scaling by power and colour is exact.
"""

import torch
from torch import Tensor, nn

from roomlight.networks.blocks import UNet


class ShadowNet(nn.Module):
    """Repairs a traced shadow's noise, and what a depth map gets wrong at occlusion edges."""

    INPUTS = 10

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet(self.INPUTS, 2, (24, 32, 48, 64), fold=2)

    def forward(self, inputs: Tensor) -> Tensor:
        """The first channel is the traced lit fraction, in 0..1. Eq. 3, with a learned mask."""
        centred = inputs.clone()  # which keeps the channels last, as `cat` would not
        centred[:, 0] = 2 * inputs[:, 0] - 1
        doubt, guess = self.unet(centred).split(1, 1)
        return torch.lerp(inputs[:, :1], (2 * guess).sigmoid(), (2 * doubt - 1).sigmoid())


class IndirectNet(nn.Module):
    """Bounced shading, from the direct light. Attention lets every pixel light every other."""

    INPUTS = 32
    FIRST_BOUNCE = slice(22, 25)  # its square root, from the surfaces in view alone

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet(self.INPUTS, 4, (32, 64, 128), attend=True)

    def forward(self, inputs: Tensor) -> Tensor:
        rest, gain = (self.unet(inputs) - 1).clamp(max=6).exp().split((3, 1), 1)
        return rest + gain * inputs[:, self.FIRST_BOUNCE].square()


class LightNet(nn.Module):
    """Where a pixel's bounce light comes from: radiance along fixed directions, over its mean."""

    INPUTS = 16
    DIRECTIONS = 16

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet(self.INPUTS, 3 * self.DIRECTIONS, (48, 64, 64), attend=True)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.unet(inputs).clamp(max=5).exp()
