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


def _halved(image: Tensor) -> Tensor:
    height, width = (side // 2 * 2 for side in image.shape[2:])
    rows = image[:, :, :height:2] + image[:, :, 1:height:2]
    return (rows[..., :width:2] + rows[..., 1:width:2]).mul_(0.25)


def _blurred(image: Tensor) -> Tensor:
    """The mean of each pixel and those of its eight neighbours that there are."""
    for axis in (2, 3):
        sums, inner = image.clone(), image.shape[axis] - 1
        sums.narrow(axis, 1, inner).add_(image.narrow(axis, 0, inner))
        sums.narrow(axis, 0, inner).add_(image.narrow(axis, 1, inner))
        for end in (0, inner):
            sums.narrow(axis, end, 1).mul_(3 / 2)
        image = sums
    return image.div_(9)


def _continued(srgb: Tensor, weight: Tensor, octaves: int) -> Tensor:
    """The weighted mean colour nearby, or as far off as there is any weight."""
    first = torch.cat([_halved(srgb * weight), _halved(weight)], 1)
    levels = [first.contiguous(memory_format=torch.channels_last)]
    for _ in range(octaves):
        levels.append(functional.avg_pool2d(levels[-1], 4, 2, 1))
    mean = (levels[-1][:, :3] + 1e-4).mean((2, 3), keepdim=True)
    mean = mean / (levels[-1][:, 3:] + 2e-4).mean((2, 3), keepdim=True)
    for sums in levels[:1:-1]:
        mean = (sums[:, :3] + SPARSE * resize(mean, sums.shape[2:])) / (sums[:, 3:] + SPARSE)
    # Bilinear, as two matrix products, which torch works out several times faster.
    down, across = (
        functional.interpolate(torch.eye(old, device=srgb.device)[None], new, mode="linear")[0]
        for old, new in zip(mean.shape[2:], srgb.shape[2:], strict=True)
    )
    return down.T @ (mean.contiguous() @ across)


@torch.no_grad()
def _described(srgb: Tensor, rough: Tensor, subject: Tensor, octaves: int) -> list[Tensor]:
    """The first `CUES` maps say which side a pixel's colour is like. The next is the region.

    Each channel is kept as a plane: with three to a pixel, torch's loops are not vectorised.
    """
    srgb, side = srgb.contiguous(), 2 * rough - 1
    inside, outside = (
        _continued(srgb, each.relu().square_().square_(), octaves) for each in (side, -side)
    )
    opponents = srgb.new_tensor(OPPONENTS).expand(len(srgb), -1, -1)
    own, ours, theirs = (
        (opponents @ (each + 0.06).log_().flatten(2)).view_as(each)
        for each in (srgb, inside, outside)
    )
    back = outside.square_()
    span = inside.square_().sub_(back)
    mixture = srgb.square().sub_(back).mul_(span).sum(1, keepdim=True)
    mixture = mixture / (span.square_().sum(1, keepdim=True) + 1e-3)
    # White meets white within a few codes, which these draw apart.
    faint = 8 * (own[:, :1] - ours[:, :1])
    relief = 12 * (own[:, :1] - _blurred(own[:, :1]))
    near, far = (own - ours).tanh_(), (own - theirs).tanh_()
    nearer = far.abs().sub_(near.abs()).sum(1, keepdim=True)
    kinds = functional.one_hot(subject, len(SUBJECTS))[:, 1:, None, None].to(side)
    cues = [(2 * mixture - 1).clamp(-2, 2), nearer, faint.tanh()]
    return [
        *cues,
        side,
        near,
        far,
        relief.tanh(),
        4 * srgb - 2,
        kinds.expand(-1, -1, *side.shape[2:]),
    ]


def _logits(network: nn.Module, described: list[Tensor]) -> Tensor:
    """The network weighs the cues, which give its answer the edges of the single pixels."""
    bias, *weights = network(torch.cat(described, 1)).split(1, 1)
    cued = sum(weight * cue for weight, cue in zip(weights, described[:CUES], strict=True))
    return 3 * (described[CUES] + bias) + 2 * cued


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
