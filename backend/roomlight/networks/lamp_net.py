"""LampNet: a close look at something that SceneNet suspects of being a lit lamp.

In the whole picture a bulb, a glint on a tap and a white flower are each a part of one token.
"""

import torch
from torch import Tensor, nn

from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent
from roomlight.networks.pretrained import backbone

SIDE = 128  # of the square that it looks at
# Its logits: of a lamp's head, of one that is on, and of a caption, a logo or a time stamp.
FIXTURE, LIT, LETTERING = range(3)


def _described(srgb: Tensor) -> Tensor:
    return torch.cat([srgb * 4 - 2, (1.05 - srgb).log() + 1], 1)


class LampNet(nn.Module):
    WIDTH = 128
    DETAIL_WIDTHS = (16, 32, 48)

    def __init__(self) -> None:
        super().__init__()
        width, context = self.WIDTH, self.DETAIL_WIDTHS[-1]
        self.embed = nn.Conv2d(len(backbone.LAYERS) * backbone.WIDTH, width, 1)
        self.tones = nn.Sequential(
            nn.Conv2d(6, width, 4, 4), nn.GELU(), silent(nn.Conv2d(width, width, 1))
        )
        self.trunk = nn.Sequential(Attention(width), Attention(width))
        self.spread = nn.Sequential(
            nn.Conv2d(width, 4 * context, 1), nn.PixelShuffle(2), Residual(context)
        )
        self.coarse = silent(nn.Conv2d(context, 2, 1))
        self.detail = UNet(6, 2, self.DETAIL_WIDTHS, fold=2)
        self.lettering = nn.Sequential(
            nn.Conv2d(self.embed.in_channels, context, 1),
            Residual(context),
            nn.GELU(),
            silent(nn.Conv2d(context, 16, 1)),
            nn.PixelShuffle(4),
        )

    def forward(self, srgb: Tensor, tokens: Tensor) -> Tensor:
        # The backbone has learned to disregard how bright a picture is.
        tones = self.tones(_described(resize(srgb, [4 * side for side in tokens.shape[2:]])))
        context = self.spread(self.trunk(self.embed(tokens) + tones))
        coarse = resize(self.coarse(context).float(), srgb.shape[2:])
        lamps = 2 * (coarse + self.detail(_described(srgb), context)) - 3
        return torch.cat([lamps, resize(self.lettering(tokens).float(), srgb.shape[2:])], 1)
