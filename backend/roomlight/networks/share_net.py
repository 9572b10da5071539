"""ShareNet: each light's true share of each pixel, from the photo and the model's layers."""

import torch
from torch import Tensor, nn

from roomlight.networks.blocks import UNet


class ShareNet(nn.Module):
    """The batch is one photo's lights.

    The same weights see each, and a softmax makes them compete.
    """

    INPUTS = 23

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet(self.INPUTS, 4, (32, 40, 48, 64, 64), fold=2, attend=True)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Shares that sum to one, and how far each light goes beyond white if the pixel is clipped.

        The first three channels are half the log of the light's share in the model.
        """
        correction, excess = self.unet(inputs).split((3, 1), 1)
        shares = torch.softmax(2 * inputs[:, :3] + 2 * correction, 0)
        return shares, shares * (2 * excess - 1).clamp(max=3).exp()
