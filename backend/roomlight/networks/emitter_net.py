"""EmitterNet: a close look at one lamp or window. How bright is it, and how would it look unlit?

In the whole picture a fixture is a few of the backbone's tokens wide, and a glazing bar none.
A rough mask says which of the bright things in the crop is meant.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks import backbone
from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent

SIDES = {"window": 240, "lamp": 128}  # of the square that it looks at
# Its outputs. Logits of: a clear view outside; cloth that daylight shines through; and whether a
# pixel is lit as the wall around it is. Then a log factor on the odds of what stays.
GLASS, BACKLIT, LIKE_WALL, FACTOR = slice(0, 1), slice(1, 2), slice(2, 3), slice(3, 6)
OUTPUTS = 6
LEVELS = slice(6, 12)  # after those: the log headroom for each of two ramps, per channel
PHOTO_INPUTS = 8
DARK = 0.004  # added to the photo before dividing by it
PALE = 0.5  # the albedo that a factor of one stands for


def unlit_ratio(look: Tensor, photo: Tensor, share: Tensor, shading: Tensor) -> Tensor:
    """What the other lights give to all but the glass, over the photo.

    `share` and `shading` are theirs on the surfaces around. A frame keeps about that share. What
    glows hides its own looks, so it becomes a pale thing under that shading. The factor acts on
    the odds, or its errors would swamp a weak emitter's own small part.
    """
    pale = (PALE * shading / (photo + DARK) + 1e-5).log()
    wall = ((share + 1e-5) / (1.01 - share.clamp(max=1))).log()
    return (torch.lerp(pale, wall, look[:, LIKE_WALL].sigmoid()) + look[:, FACTOR]).sigmoid()


def through_glass(solid: Tensor, mirrored: Tensor, glass: Tensor) -> Tensor:
    """Mixed about as they will be shown, or a pane would look smaller at night."""
    return torch.lerp((solid + 1e-6).sqrt(), (mirrored + 1e-6).sqrt(), glass).square()


def log_headroom(look: Tensor, ramps: Tensor) -> Tensor:
    """For the photo's two ramps `towards_white`, as six channels."""
    return (look[:, LEVELS] * ramps).unflatten(1, (2, 3)).sum(1)


def _described(srgb: Tensor) -> Tensor:
    grey = srgb.mean(1, keepdim=True)
    relief = grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)
    # A white frame and a white sky differ by a few codes, which the last two draw apart.
    maps = [srgb * 4 - 2, (grey + 0.04).log(), (1.02 - srgb).log() + 1.5, (30 * relief).tanh()]
    return torch.cat(maps, 1)


def _smooth_levels(raw: Tensor, rough: Tensor) -> Tensor:
    """Those of solid things, and one for the whole view outside.

    The ramps and the glass bring all the detail. In a blank white area, any other would show.
    """
    raw = raw.unflatten(1, (4, 3))
    raw = 0.2 * raw + 0.8 * raw.mean(2, keepdim=True)  # a colour has to be insisted on
    solid, view = functional.softplus(raw).flatten(1, 2).chunk(2, 1)
    for _ in range(2):
        solid = functional.avg_pool2d(solid, 3, 1, 1, count_include_pad=False)
    glass = rough[:, GLASS].detach().sigmoid() + 1e-3
    view = (view * glass).sum((2, 3), keepdim=True) / glass.sum((2, 3), keepdim=True)
    return torch.cat([solid, view.expand_as(solid)], 1)


class EmitterNet(nn.Module):
    WIDTH = 128
    DETAIL_WIDTHS = (32, 48, 64)

    def __init__(self) -> None:
        super().__init__()
        width, context = self.WIDTH, self.DETAIL_WIDTHS[-1]
        self.embed = nn.Conv2d(len(backbone.LAYERS) * backbone.WIDTH, width, 1)
        self.tones = nn.Sequential(
            nn.Conv2d(PHOTO_INPUTS + 1, width, 4, 4), nn.GELU(), silent(nn.Conv2d(width, width, 1))
        )
        self.trunk = nn.Sequential(Attention(width), Attention(width))
        self.spread = nn.Sequential(
            nn.Conv2d(width, 4 * context, 1), nn.PixelShuffle(2), Residual(context)
        )
        self.coarse = silent(nn.Conv2d(context, OUTPUTS, 1))
        self.levels = silent(nn.Conv2d(context, 12, 1))
        self.detail = UNet(PHOTO_INPUTS + 3, OUTPUTS, self.DETAIL_WIDTHS, fold=2)

    def survey(self, srgb: Tensor, mask: Tensor, tokens: Tensor) -> Tensor:
        """Rough outputs, levels, then features for `refine`, at twice the tokens' resolution."""
        # The backbone has learned to disregard how bright a picture is.
        srgb, mask = (
            resize(each, [4 * side for side in tokens.shape[2:]]) for each in (srgb, mask)
        )
        tones = self.tones(torch.cat([_described(srgb), 2 * mask], 1))
        context = self.spread(self.trunk(self.embed(tokens) + tones))
        rough, levels = self.coarse(context).float(), self.levels(context).float()
        return torch.cat([rough, _smooth_levels(levels, rough), context.float()], 1)

    def refine(self, srgb: Tensor, mask: Tensor, survey: Tensor) -> Tensor:
        """The outputs at the size of `srgb`. The arguments may be crops."""
        maps, context = survey.split((OUTPUTS + 12, self.DETAIL_WIDTHS[-1]), 1)
        rough, solid, view = resize(maps, srgb.shape[2:]).split((OUTPUTS, 6, 6), 1)
        inputs = torch.cat([_described(srgb), rough[:, :2].tanh(), 2 * mask], 1)
        detail = self.detail(inputs, context)
        mattes, unlit = (rough + 2 * detail).split((2, OUTPUTS - 2), 1)
        # The factor is mostly grey: a colour has to be insisted on.
        factor = unlit[:, 1:].mean(1, keepdim=True) * 0.2 + unlit[:, 1:] * 0.1
        levels = torch.lerp(solid, view, mattes[:, GLASS].detach().sigmoid())
        return torch.cat([mattes, unlit[:, :1], factor, levels], 1)

    def forward(self, srgb: Tensor, mask: Tensor, tokens: Tensor) -> Tensor:
        return self.refine(srgb, mask, self.survey(srgb, mask, tokens))
