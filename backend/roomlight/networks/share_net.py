"""ShareNet: each light's true share of each pixel, from the photo and the model's layers.

A batch is one photo's lights. The same weights see each, and a softmax makes them compete.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import UNet, resize

# Channels of the inputs, which `reconstruction.shares` makes.
MODEL_SHARE = slice(0, 3)  # half the log of the light's share in the model
SHADING = slice(3, 6)  # the photo over the albedo, as a fraction of its typical value
MASK = slice(7, 8)
MISFIT = slice(17, 20)  # the log of the photo over the model
SHRINK = 4


def modelled_shares(inputs: Tensor) -> Tensor:
    return (2 * inputs[:, MODEL_SHARE]).softmax(0)


def _outcome(inputs: Tensor, shares: Tensor) -> Tensor:
    """The inputs, and the shading with each light alone and off: where halos and ghosts show."""
    shading = inputs[:, SHADING]
    shown = torch.cat([shading * shares, shading * (1 - shares)], 1)
    return torch.cat(
        [inputs[:, : SHADING.start], inputs[:, SHADING.stop :], (shown + 0.02).log() / 2], 1
    )


def _corrected(inputs: Tensor, correction: Tensor) -> Tensor:
    """The last channel says how much of the misfit is this light's doing.

    Where that is smooth, the misfit still brings the photo's own edges and colours to the share.
    """
    blame = correction[:, 4:] * inputs[:, MISFIT]
    return (2 * (inputs[:, MODEL_SHARE] + correction[:, :3] + blame)).softmax(0)


class ShareNet(nn.Module):
    INPUTS = 28

    def __init__(self) -> None:
        super().__init__()
        self.whole = UNet(self.INPUTS + 3, 5, (32, 48, 64, 64), attend=True, pool_batch=True)
        self.detail = UNet(self.INPUTS + 8, 5, (32, 40, 48), fold=2)

    def survey(self, small: Tensor) -> Tensor:
        """A rough correction, from the whole picture's inputs at 1 / `SHRINK` of their size."""
        return self.whole(_outcome(small, modelled_shares(small)))

    def refine(self, inputs: Tensor, rough: Tensor) -> tuple[Tensor, Tensor]:
        """Shares that sum to one, and how far each light goes beyond white in a clipped pixel.

        The arguments may be crops.
        """
        outcome = _outcome(inputs, _corrected(inputs, rough).detach())
        return self.split(inputs, rough + self.detail(torch.cat([outcome, rough.detach()], 1)))

    @staticmethod
    def split(inputs: Tensor, correction: Tensor) -> tuple[Tensor, Tensor]:
        shares = _corrected(inputs, correction)
        return shares, shares * (2 * correction[:, 3:4] - 1).clamp(max=3).exp()

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        rough = self.survey(functional.avg_pool2d(inputs, SHRINK))
        return self.refine(inputs, resize(rough, inputs.shape[2:]))
