"""The layers that every network is made of."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional


def conv(inputs: int, outputs: int, stride: int = 1) -> nn.Conv2d:
    return nn.Conv2d(inputs, outputs, 3, stride, padding=1)


def silent(layer: nn.Conv2d | nn.Linear) -> nn.Module:
    """The layer, set to output zero, so that a residual starts as no change."""
    for parameter in layer.parameters():
        nn.init.zeros_(parameter)
    return layer


def pooled_by_matrices(image: Tensor, size: Sequence[int]) -> Tensor:
    """The same as `adaptive_avg_pool2d`."""
    down, across = (
        functional.adaptive_avg_pool1d(torch.eye(old), new).to(image)
        for old, new in zip(image.shape[-2:], size, strict=True)
    )
    return down.T @ image @ across


def resize(image: Tensor, size: Sequence[int]) -> Tensor:
    """To (height, width): averaging when it shrinks, bilinear when it grows."""
    if size[0] < image.shape[-2]:
        if image.device.type == "mps":  # it pools only by whole factors
            return pooled_by_matrices(image, size)
        return functional.adaptive_avg_pool2d(image, (size[0], size[1]))
    return functional.interpolate(image, tuple(size), mode="bilinear")


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.ReLU(), conv(width, width), nn.ReLU(inplace=True), silent(conv(width, width))
        )

    def forward(self, features: Tensor) -> Tensor:
        return features + self.body(features)


class Attention(nn.Module):
    """Lets every cell of a feature map see every other."""

    HEAD_WIDTH = 64

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.merge = silent(nn.Linear(width, width))
        self.mix = nn.Sequential(
            nn.LayerNorm(width),
            nn.Linear(width, 2 * width),
            nn.GELU(),
            silent(nn.Linear(2 * width, width)),
        )

    def forward(self, features: Tensor) -> Tensor:
        tokens = features.flatten(2).mT
        query, key, value = (
            self.project(tokens).unflatten(-1, (3, -1, self.HEAD_WIDTH)).permute(2, 0, 3, 1, 4)
        )
        # Written out, this trains several times faster on a CPU than the fused kernel does.
        attended = (query * self.HEAD_WIDTH**-0.5 @ key.mT).softmax(-1) @ value
        tokens = tokens + self.merge(attended.transpose(1, 2).flatten(2))
        return (tokens + self.mix(tokens)).mT.unflatten(2, features.shape[2:])


class BatchPooling(nn.Module):
    """Tells each picture of a group what the strongest of them found at the same place."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = silent(nn.Conv2d(width, width, 1))

    def forward(self, features: Tensor, groups: Sequence[int]) -> Tensor:
        """`groups` are the lengths of the runs into which the batch divides."""
        runs = features.split(list(groups))
        pooled = self.project(torch.stack([run.amax(0) for run in runs]))
        return torch.cat([run + own for run, own in zip(runs, pooled, strict=True)])


class UNet(nn.Module):
    """Works on pictures of any size, and starts out predicting zero.

    `fold` packs that many pixels a side into channels, because full-size convolutions are the
    costliest. `attend` counts the blocks in which the coarsest level sees the whole picture. With
    `pool_batch`, the pictures of each group in a batch are views of one place, and inform each
    other.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        widths: Sequence[int],
        fold: int = 1,
        attend: int = 0,
        pool_batch: bool = False,
    ) -> None:
        super().__init__()
        self.fold = fold
        self.stem = conv(inputs * fold**2, widths[0])
        self.down = nn.ModuleList(
            nn.Sequential(nn.ReLU(), conv(fine, coarse, 2), Residual(coarse))
            for fine, coarse in pairwise(widths)
        )
        self.middle = Attention(widths[-1]) if attend else Residual(widths[-1])
        self.deeper = nn.ModuleList(Attention(widths[-1]) for _ in range(attend - 1))
        self.narrow = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in pairwise(widths))
        self.up = nn.ModuleList(Residual(width) for width in widths[:-1])
        self.pools = nn.ModuleList(
            map(BatchPooling, [*widths[1:], *[widths[-1]] * attend] * pool_batch)
        )
        self.head = silent(nn.Conv2d(widths[0], outputs * fold**2, 1))

    def forward(
        self, image: Tensor, context: Tensor | None = None, groups: Sequence[int] = ()
    ) -> Tensor:
        """`context` is added to the coarsest level."""
        height, width = image.shape[2:]
        if height % self.fold or width % self.fold:
            image = functional.pad(
                image, (0, -width % self.fold, 0, -height % self.fold), "replicate"
            )
        # Unfolding the stem's kernel gives the same as folding the picture, without the copies.
        kernel = functional.pixel_shuffle(self.stem.weight, self.fold)
        image = image.contiguous(memory_format=torch.channels_last)
        levels = [functional.conv2d(image, kernel, self.stem.bias, self.fold, self.fold)]
        pools = iter(self.pools)

        def pooled(features: Tensor) -> Tensor:
            return next(pools)(features, groups) if self.pools else features

        for down in self.down:
            levels.append(pooled(down(levels[-1])))
        features = levels.pop()
        if context is not None:
            features = features + resize(context, features.shape[2:])
        for block in (self.middle, *self.deeper):
            features = pooled(block(features))
        for narrow, up, skip in zip(self.narrow[::-1], self.up[::-1], levels[::-1], strict=True):
            features = up(skip + resize(narrow(features), skip.shape[2:]))
        return functional.pixel_shuffle(self.head(features), self.fold)[
            ..., :height, :width
        ].float()
