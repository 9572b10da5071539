"""MatteNet: from a rough region to the part of each pixel that belongs to it.

`place` mends a region at the size of a whole small picture: it opens the gaps between legs and
leaves, and cuts out what is too thin for the segmenter. `sharpen` carries the result to a picture
up to twice as large, and is light enough for every edge of a large photo.
"""

from typing import Literal, get_args

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import UNet, resize

Subject = Literal["thing", "surface", "glass"]
SUBJECTS = get_args(Subject)
# From log sRGB to brightness, and to two differences of colour, which a shadow leaves as they are.
OPPONENTS = (1.0, 1.0, 1.0), (7.0, -7.0, 0.0), (3.5, 3.5, -7.0)
SPARSE = 0.03  # a mean of less weight than this gives way to a wider one
INPUTS, CUES = 16, 3


def _continued(srgb: Tensor, weight: Tensor, octaves: int) -> Tensor:
    """The weighted mean colour nearby, or as far off as there is any weight."""
    levels = [functional.avg_pool2d(torch.cat([srgb * weight, weight], 1), 2)]
    for _ in range(octaves):
        levels.append(functional.avg_pool2d(levels[-1], 4, 2, 1))
    mean = (levels[-1][:, :3] + 1e-4).mean((2, 3), keepdim=True)
    mean = mean / (levels[-1][:, 3:] + 2e-4).mean((2, 3), keepdim=True)
    for sums in levels[:1:-1]:
        mean = (sums[:, :3] + SPARSE * resize(mean, sums.shape[2:])) / (sums[:, 3:] + SPARSE)
    return resize(mean, srgb.shape[2:])


@torch.no_grad()
def _described(srgb: Tensor, rough: Tensor, subject: Tensor, octaves: int) -> Tensor:
    """The first `CUES` maps say which side a pixel's colour is like. The next is the region."""
    side = 2 * rough - 1
    inside, outside = (
        _continued(srgb, each.relu().square().square(), octaves) for each in (side, -side)
    )
    opponents = srgb.new_tensor(OPPONENTS)[..., None, None]
    own, ours, theirs = (
        functional.conv2d((each + 0.06).log(), opponents) for each in (srgb, inside, outside)
    )
    back = outside.square()
    span = inside.square() - back
    mixture = ((srgb.square() - back) * span).sum(1, keepdim=True)
    mixture = mixture / (span.square().sum(1, keepdim=True) + 1e-3)
    near, far = (own - ours).tanh(), (own - theirs).tanh()
    nearer = (far.abs() - near.abs()).sum(1, keepdim=True)
    # White meets white within a few codes, which these draw apart.
    faint = 8 * (own[:, :1] - ours[:, :1])
    relief = 12 * (own[:, :1] - functional.avg_pool2d(own[:, :1], 3, 1, 1, count_include_pad=False))
    kinds = functional.one_hot(subject, len(SUBJECTS))[:, 1:, None, None].expand(
        -1, -1, *side.shape[2:]
    )
    cues = [(2 * mixture - 1).clamp(-2, 2), nearer, faint.tanh()]
    return torch.cat([*cues, side, near, far, relief.tanh(), 4 * srgb - 2, kinds], 1)


def _logits(network: nn.Module, described: Tensor) -> Tensor:
    """The network weighs the cues, which give its answer the edges of the single pixels."""
    bias, weights = network(described).split((1, CUES), 1)
    cued = (weights * described[:, :CUES]).sum(1, keepdim=True)
    return 3 * described[:, CUES : CUES + 1] + 3 * bias + 2 * cued


class MatteNet(nn.Module):
    """Both methods take sRGB, the rough coverage and an index into `SUBJECTS`, and give logits."""

    def __init__(self) -> None:
        super().__init__()
        self.wide = UNet(INPUTS, 1 + CUES, (16, 32, 48, 64, 80), fold=2)
        self.fine = UNet(INPUTS, 1 + CUES, (16, 24, 32), fold=2)

    def place(self, srgb: Tensor, rough: Tensor, subject: Tensor) -> Tensor:
        return _logits(self.wide, _described(srgb, rough, subject, 5))

    def sharpen(self, srgb: Tensor, rough: Tensor, subject: Tensor) -> Tensor:
        return _logits(self.fine, _described(srgb, rough, subject, 3))
