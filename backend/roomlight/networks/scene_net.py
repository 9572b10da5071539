"""One pass from a photo to depth, materials (the paper's MNet), light masks and the camera.

The jobs share a trunk over the backbone's tokens, which gives each map coarsely, and a U-Net over
the photo, which moves the maps' edges onto the photo's.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent
from roomlight.networks.pretrained import backbone

PIXELS = 320 * 240  # the area of the largest views that it learned from
FURTHEST_SHIFT = 2.0  # in cells of the coarse maps
MAP_CHANNELS = (1, 3, 3, 1, 3)
LAMP, WINDOW, UNLIT_LAMP = range(3)  # channels of `Maps.mask_logits`


@dataclass(frozen=True)
class Maps:
    log_depth: Tensor  # planar metres
    normal: Tensor  # camera space
    log_albedo: Tensor
    roughness: Tensor
    mask_logits: Tensor

    @staticmethod
    def decode(raw: Tensor) -> "Maps":
        depth, normal, albedo, roughness, masks = raw.split(MAP_CHANNELS, 1)
        normal = functional.normalize(normal + normal.new_tensor([0, 0, 0.5])[:, None, None], dim=1)
        return Maps(depth + 1, normal, albedo - 1, roughness.sigmoid(), masks * 2 - 4)


@dataclass(frozen=True)
class Overview:
    """What the trunk makes of the whole picture."""

    coarse: Tensor  # raw maps at twice the tokens' resolution
    context: Tensor  # features for the U-Net
    log_tan_fov: Tensor  # B: log tan of half the field of view across the longer side
    up: Tensor  # Bx3, camera space


def pixel_grid(image: Tensor) -> Tensor:
    """2xHxW: each pixel's x and y, in -1..1."""
    y, x = (
        (torch.arange(side, device=image.device) * 2 + 1) / side - 1 for side in image.shape[-2:]
    )
    return torch.stack(torch.meshgrid(x, y, indexing="xy"))


def _read(maps: Tensor, grid: Tensor) -> Tensor:
    # Clamped by hand: Apple's GPUs got `padding_mode="border"` only late.
    edge = 1 - 1 / grid.new_tensor(maps.shape[:1:-1])
    inside = grid.movedim(1, 3).clamp(-edge, edge)
    return functional.grid_sample(maps.float(), inside, align_corners=False)


def _described(srgb: Tensor) -> Tensor:
    return torch.cat([srgb * 4 - 2, (srgb + 0.04).log() + 1], 1)


class SceneNet(nn.Module):
    WIDTH = 192
    DETAIL_WIDTHS, DETAIL_STRIDE = (32, 48, 96), 8

    def __init__(self) -> None:
        super().__init__()
        width, outputs = self.WIDTH, sum(MAP_CHANNELS)
        self.embed = nn.Conv2d(len(backbone.LAYERS) * backbone.WIDTH, width, 1)
        self.place = nn.Sequential(nn.Conv2d(6, width, 1), nn.GELU(), nn.Conv2d(width, width, 1))
        self.tones = nn.Sequential(
            nn.Conv2d(6, 64, 4, 4), nn.GELU(), silent(nn.Conv2d(64, width, 1))
        )
        self.trunk = nn.ModuleList(Attention(width) for _ in range(3))
        self.nearby = nn.ModuleList(
            silent(nn.Conv2d(width, width, 3, padding=1, groups=width)) for _ in self.trunk
        )
        self.spread = nn.Sequential(
            nn.Conv2d(width, 4 * self.DETAIL_WIDTHS[-1], 1), nn.PixelShuffle(2)
        )
        self.coarse = nn.Sequential(
            nn.Conv2d(self.DETAIL_WIDTHS[-1], 48, 1),
            Residual(48),
            silent(nn.Conv2d(48, outputs, 1)),
        )
        self.camera = nn.Sequential(nn.Linear(width, width), nn.GELU(), silent(nn.Linear(width, 3)))
        self.detail = UNet(6 + outputs, outputs + 2, self.DETAIL_WIDTHS, fold=2)

    def overview(self, srgb: Tensor, tokens: Tensor, tan_fov: Tensor) -> Overview:
        """`tan_fov` is, per picture, the tangent of half the longer side's angle; 0 if unknown."""
        rows, columns = tokens.shape[2:]
        axes = [
            (torch.arange(side, device=tokens.device) * 2 + 1 - side) / max(rows, columns)
            for side in (rows, columns)
        ]
        position = torch.stack(torch.meshgrid(*axes, indexing="ij"))[None].expand(
            len(tokens), -1, -1, -1
        )
        lens = tan_fov[:, None, None, None].expand(-1, 1, rows, columns)
        # What all tokens share is the picture's style, in which renders and photos differ most.
        tokens = tokens - tokens.mean((2, 3), keepdim=True)
        features = self.embed(tokens) + self.place(
            2 * torch.cat([position, position * lens, lens, lens.sign()], 1)
        )
        # The backbone has learned to disregard how bright a picture is.
        features = features + self.tones(_described(resize(srgb, (4 * rows, 4 * columns))))
        for nearby, attention in zip(self.nearby, self.trunk, strict=True):
            features = attention(features + nearby(features))
        context = self.spread(features)
        fov, x, z = self.camera(features.mean((2, 3))).float().unbind(1)
        up = functional.normalize(torch.stack([x * 0.3, torch.ones_like(x), z * 0.3], 1), dim=1)
        return Overview(self.coarse(context).float(), context, fov * 0.3 - 0.4, up)

    def refine(
        self, srgb: Tensor, coarse: Tensor, context: Tensor, grid: Tensor | None = None
    ) -> Maps:
        """Maps at the size of `srgb`. If that is a crop, `grid` is the same crop of `pixel_grid`.

        The U-Net says where each pixel should read the coarse maps, which sharpens their edges
        without ringing, and what to add to them.
        """
        grid = pixel_grid(srgb).expand(len(srgb), -1, -1, -1) if grid is None else grid
        change, shift = self.detail(
            torch.cat([_described(srgb), _read(coarse.detach(), grid) / 2], 1),
            _read(context, functional.avg_pool2d(grid, self.DETAIL_STRIDE)),
        ).split((coarse.shape[1], 2), 1)
        cell = 2 / grid.new_tensor(coarse.shape[:1:-1])[:, None, None]
        return Maps.decode(_read(coarse, grid + FURTHEST_SHIFT * cell * shift.tanh()) + change)
