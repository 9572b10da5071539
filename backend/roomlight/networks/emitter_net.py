"""EmitterNet: a close look at one lamp or window, and how it would look with its own light off.

In the whole picture a fixture is a few of the backbone's tokens wide, and a glazing bar none.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks import backbone
from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent

SIDES = {"window": 240, "lamp": 128}  # of the square that it looks at
# Its outputs. Logits of: a clear view outside; cloth that daylight shines through; and whether a
# pixel is lit as the wall around it is. Then a log factor on what stays, per channel.
GLASS, BACKLIT, LIKE_WALL, FACTOR = slice(0, 1), slice(1, 2), slice(2, 3), slice(3, 6)
OUTPUTS = 6
DARK = 0.004  # added to the photo before dividing by it
PALE = 0.5  # the albedo that a factor of one stands for


def unlit_ratio(look: Tensor, photo: Tensor, share: Tensor, shading: Tensor) -> Tensor:
    """What the other lights give to all but the glass, over the photo.

    `share` and `shading` are theirs on the surfaces around. A frame keeps about that share. What
    glows hides its own looks, so it becomes a pale thing under that shading.
    """
    pale = PALE * shading / (photo + DARK)
    logarithm = torch.lerp((pale + 1e-5).log(), (share + 1e-5).log(), look[:, LIKE_WALL].sigmoid())
    return (logarithm + look[:, FACTOR].clamp(-5, 2.5)).exp()


def through_glass(solid: Tensor, mirrored: Tensor, glass: Tensor) -> Tensor:
    """Mixed about as they will be shown, or a pane would look smaller at night."""
    return torch.lerp((solid + 1e-6).sqrt(), (mirrored + 1e-6).sqrt(), glass).square()


class EmitterNet(nn.Module):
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
        self.coarse = silent(nn.Conv2d(context, OUTPUTS, 1))
        self.detail = UNet(10, OUTPUTS, self.DETAIL_WIDTHS, fold=2)

    def survey(self, tokens: Tensor) -> Tensor:
        """Rough outputs, then features for `refine`, at twice the tokens' resolution."""
        context = self.spread(self.trunk(self.embed(tokens)))
        return torch.cat([self.coarse(context), context], 1).float()

    def refine(self, srgb: Tensor, survey: Tensor) -> Tensor:
        """The outputs at the size of `srgb`. The arguments may be crops."""
        rough = resize(survey[:, :OUTPUTS], srgb.shape[2:])
        grey = srgb.mean(1, keepdim=True)
        relief = grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)
        # A white frame and a white sky differ by a few codes, which the last two draw apart.
        photo = [srgb * 4 - 2, (grey + 0.04).log(), (1.02 - srgb).log() + 1.5, (30 * relief).tanh()]
        detail = self.detail(torch.cat([*photo, rough[:, :2].tanh()], 1), survey[:, OUTPUTS:])
        mattes, unlit = (rough + 2 * detail).split((2, OUTPUTS - 2), 1)
        # The factor is mostly grey: a colour has to be insisted on.
        factor = unlit[:, 1:].mean(1, keepdim=True) * 0.2 + unlit[:, 1:] * 0.1
        return torch.cat([mattes, unlit[:, :1], factor], 1)

    def forward(self, srgb: Tensor, tokens: Tensor) -> Tensor:
        return self.refine(srgb, self.survey(tokens))
