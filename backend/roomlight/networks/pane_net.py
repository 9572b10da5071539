"""PaneNet: a close look at one window, which tells its glass from its frame, blinds and curtains.

In the whole picture a window is a few of the backbone's tokens wide, and its frame none.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks import backbone
from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent

SIDE = 240  # of the square that it looks at
GLASS, BACKLIT = range(2)  # a clear view outside; cloth that daylight shines through


class PaneNet(nn.Module):
    WIDTH = 128
    DETAIL_WIDTHS = (32, 48, 64)

    def __init__(self) -> None:
        super().__init__()
        width, context = self.WIDTH, self.DETAIL_WIDTHS[-1]
        self.embed = nn.Conv2d(len(backbone.LAYERS) * backbone.WIDTH, width, 1)
        self.trunk = nn.Sequential(Attention(width), Attention(width))
        self.spread = nn.Sequential(
            nn.Conv2d(width, 4 * context, 1), nn.PixelShuffle(2), Residual(context)
        )
        self.coarse = silent(nn.Conv2d(context, 2, 1))
        self.detail = UNet(10, 2, self.DETAIL_WIDTHS, fold=2)

    def survey(self, tokens: Tensor) -> Tensor:
        """Rough logits, then features for `refine`, at twice the tokens' resolution."""
        context = self.spread(self.trunk(self.embed(tokens)))
        return torch.cat([self.coarse(context), context], 1).float()

    def refine(self, srgb: Tensor, survey: Tensor) -> Tensor:
        """Logits at the size of `srgb`. The arguments may be crops."""
        rough = resize(survey[:, :2], srgb.shape[2:])
        grey = srgb.mean(1, keepdim=True)
        relief = grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)
        # A white frame and a white sky differ by a few codes, which the last two draw apart.
        photo = [srgb * 4 - 2, (grey + 0.04).log(), (1.02 - srgb).log() + 1.5, (30 * relief).tanh()]
        return rough + 2 * self.detail(torch.cat([*photo, rough.tanh()], 1), survey[:, 2:])

    def forward(self, srgb: Tensor, tokens: Tensor) -> Tensor:
        return self.refine(srgb, self.survey(tokens))
