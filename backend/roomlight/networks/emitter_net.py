"""EmitterNet: a close look at one lamp or window. How bright is it, and how would it look unlit?

In the whole picture a fixture is a few of the backbone's tokens wide, and a glazing bar none.
A rough mask says which of the bright things in the crop is meant.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent
from roomlight.networks.domain_transform import smoothed
from roomlight.networks.pretrained import backbone

SIDES = {"window": 240, "lamp": 128}  # of the square that it looks at
# Its outputs. Logits of: a clear view outside; what glows, as backlit cloth or a fixture does; and
# whether a pixel keeps the share of the wall around. Then a log factor on the odds of what stays,
# and the logit of whether a pixel that does not keep that share has the wall's colour.
GLASS, GLOWS, LIKE_WALL, FACTOR = slice(0, 1), slice(1, 2), slice(2, 3), slice(3, 6)
WALL_COLOURED = slice(6, 7)
MATTES, OUTPUTS = 2, 7
LEVELS = slice(7, 13)  # after those: the log headroom for each of two ramps, per channel
PHOTO_INPUTS = 8
DARK = 0.004  # added to the photo before dividing by it
PALE = 0.5  # the albedo that a factor of one stands for
EDGE, EVEN_REACH = 0.03, 30  # the glass is even up to this step in sRGB, or over so many pixels
WARMER = 0.66, 0.08, -0.74  # what is burnt out may be warmer or cooler than white, but never green
VIEW_SPREAD = 0.25  # of a crop's height: the view's level changes no faster, and only up and down


def others_share(
    look: Tensor, radiance: Tensor, share: Tensor, shading: Tensor, albedo: Tensor, mirrored: Tensor
) -> Tensor:
    """The other lights' part of the scene's `radiance`, which is the photo with its headroom.

    The last four arguments are `Surroundings`. A frame keeps about their share. Glare hides what
    it lies on, which becomes a pale thing, or more of the wall, under their shading. The factor
    acts on the odds, or its errors would swamp a weak emitter's own small part.
    """
    reflectance = PALE + (albedo - PALE) * (look[:, WALL_COLOURED] - 2).sigmoid()
    hidden = (reflectance * shading / (radiance + DARK) + 1e-5).log()
    wall = ((share + 1e-5) / (1.01 - share.clamp(max=1))).log()
    solid = (torch.lerp(hidden, wall, look[:, LIKE_WALL].sigmoid()) + look[:, FACTOR]).sigmoid()
    # Mixed about as they will be shown, or a pane would look smaller at night.
    solid, mirrored = ((each + 1e-6).sqrt() for each in (solid, mirrored))
    return torch.lerp(solid, mirrored, look[:, GLASS].sigmoid()).square()


def log_headroom(look: Tensor, ramps: Tensor) -> Tensor:
    """For the photo's two `highlight_ramps`."""
    return (look[:, LEVELS].unflatten(1, (2, 3)) * ramps[:, :, None]).sum(1)


def _described(srgb: Tensor) -> Tensor:
    grey = srgb.mean(1, keepdim=True)
    relief = grey - functional.avg_pool2d(grey, 7, 1, 3, count_include_pad=False)
    # A white frame and a white sky differ by a few codes, which the last two draw apart.
    maps = [srgb * 4 - 2, (grey + 0.04).log(), (1.02 - srgb).log() + 1.5, (30 * relief).tanh()]
    return torch.cat(maps, 1)


def _smooth_levels(raw: Tensor, rough: Tensor) -> Tensor:
    """Those of solid things, and those of the view outside.

    The ramps and the glass bring all the detail. In a blank white area, any other would show.
    """
    raw = raw.unflatten(1, (4, 3))
    warm = raw.new_tensor(WARMER)[:, None, None]
    raw = raw.mean(2, keepdim=True) + 0.2 * warm * (raw * warm).sum(2, keepdim=True)
    solid, view = functional.softplus(raw).flatten(1, 2).chunk(2, 1)
    for _ in range(2):
        solid = functional.avg_pool2d(solid, 3, 1, 1, count_include_pad=False)
    glass = rough[:, GLASS].detach().sigmoid() + 1e-3
    rows = torch.linspace(0, 1 / VIEW_SPREAD, raw.shape[-2], device=raw.device)
    near = (-((rows[:, None] - rows) ** 2) / 2).exp()
    view = (near @ (view * glass).sum(3, keepdim=True)) / (near @ glass.sum(3, keepdim=True))
    return torch.cat([solid, view.expand_as(solid)], 1)


class EmitterNet(nn.Module):
    WIDTH = 128
    DETAIL_WIDTHS = (32, 48, 64)
    # Mattes; the unlit look; what glowing adds to that; and the levels of solids and of the view.
    SURVEYED = (MATTES, OUTPUTS - MATTES, OUTPUTS - MATTES, 6, 6)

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
        self.coarse = silent(nn.Conv2d(context, sum(self.SURVEYED[:3]), 1))
        self.levels = silent(nn.Conv2d(context, 12, 1))
        self.detail = UNet(PHOTO_INPUTS + 3, OUTPUTS, self.DETAIL_WIDTHS, fold=2)

    def survey(self, srgb: Tensor, mask: Tensor, tokens: Tensor) -> Tensor:
        """The maps of `SURVEYED`, then features for `refine`, at twice the tokens' resolution."""
        # The backbone has learned to disregard how bright a picture is.
        srgb, mask = (
            resize(each, [4 * side for side in tokens.shape[2:]]) for each in (srgb, mask)
        )
        tones = self.tones(torch.cat([_described(srgb), 2 * mask], 1))
        context = self.spread(self.trunk(self.embed(tokens) + tones))
        rough, levels = self.coarse(context).float(), self.levels(context).float()
        return torch.cat([rough, _smooth_levels(levels, rough), context.float()], 1)

    def refine(self, srgb: Tensor, mask: Tensor, survey: Tensor) -> Tensor:
        """The outputs at the size of `srgb`. The arguments may be crops.

        What glows and the view each have coarse maps of their own, which the fine mattes cut out.
        """
        maps, context = survey.split((sum(self.SURVEYED), self.DETAIL_WIDTHS[-1]), 1)
        mattes, unlit, glowing, solid, view = resize(maps, srgb.shape[2:]).split(self.SURVEYED, 1)
        detail = self.detail(torch.cat([_described(srgb), mattes.tanh(), 2 * mask], 1), context)
        glass, glows = (mattes + 2 * detail[:, :MATTES]).split(1, 1)
        # Doubt that is even over a pane or a blind does not show, and doubt in patches does.
        edges = torch.cat([srgb, 0.15 * (1.04 - srgb).log()], 1) / EDGE
        mattes = torch.cat([smoothed(glass, edges, EVEN_REACH), glows], 1)
        glass, glows = mattes.detach().sigmoid().split(1, 1)
        like_wall, factor, coloured = (unlit + glowing * glows + 2 * detail[:, MATTES:]).split(
            (1, 3, 1), 1
        )
        factor = factor.mean(1, keepdim=True) * 0.2 + factor * 0.1  # a colour has to be insisted on
        return torch.cat([mattes, like_wall, factor, coloured, torch.lerp(solid, view, glass)], 1)

    def forward(self, srgb: Tensor, mask: Tensor, tokens: Tensor) -> Tensor:
        return self.refine(srgb, mask, self.survey(srgb, mask, tokens))
