"""One pass from a photo to depth, materials (the paper's MNet), light masks and the camera.

The jobs share a trunk over the backbone's tokens, which gives each map coarsely, and a U-Net over
the photo, which moves the maps' edges onto the photo's.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks import backbone
from roomlight.networks.blocks import Attention, Residual, UNet, resize, silent

PIXELS = 320 * 240  # the area that it was trained at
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


class SceneNet(nn.Module):
    WIDTH = 192
    DETAIL_WIDTHS = (32, 48, 96)

    def __init__(self) -> None:
        super().__init__()
        width, outputs = self.WIDTH, sum(MAP_CHANNELS)
        self.embed = nn.Conv2d(len(backbone.LAYERS) * backbone.WIDTH, width, 1)
        self.place = nn.Sequential(nn.Conv2d(6, width, 1), nn.GELU(), nn.Conv2d(width, width, 1))
        self.trunk = nn.Sequential(Attention(width), Attention(width), Attention(width))
        self.spread = nn.Sequential(
            nn.Conv2d(width, 4 * self.DETAIL_WIDTHS[-1], 1), nn.PixelShuffle(2)
        )
        self.coarse = nn.Sequential(
            nn.Conv2d(self.DETAIL_WIDTHS[-1], 48, 1),
            Residual(48),
            silent(nn.Conv2d(48, outputs, 1)),
        )
        self.camera = nn.Sequential(nn.Linear(width, width), nn.GELU(), silent(nn.Linear(width, 3)))
        self.detail = UNet(6, outputs, self.DETAIL_WIDTHS, fold=2)

    def overview(self, tokens: Tensor, tan_fov: Tensor) -> Overview:
        """`tan_fov` holds, per picture, the tangent of half the longer side's angle, or 0 if
        unknown.
        """
        rows, columns = tokens.shape[2:]
        axes = [
            (torch.arange(side, device=tokens.device) * 2 + 1 - side) / max(rows, columns)
            for side in (rows, columns)
        ]
        position = torch.stack(torch.meshgrid(*axes, indexing="ij"))[None].expand(
            len(tokens), -1, -1, -1
        )
        lens = tan_fov[:, None, None, None].expand(-1, 1, rows, columns)
        features = self.embed(tokens) + self.place(
            2 * torch.cat([position, position * lens, lens, lens.sign()], 1)
        )
        features = self.trunk(features)
        context = self.spread(features)
        fov, x, z = self.camera(features.mean((2, 3))).float().unbind(1)
        up = functional.normalize(torch.stack([x * 0.3, torch.ones_like(x), z * 0.3], 1), dim=1)
        return Overview(self.coarse(context).float(), context, fov * 0.3 - 0.4, up)

    def refine(self, srgb: Tensor, coarse: Tensor, context: Tensor) -> Maps:
        """Maps at the size of `srgb`, which may be a crop if the others are cropped alike."""
        photo = torch.cat([srgb * 4 - 2, (srgb + 0.04).log() + 1], 1)
        return Maps.decode(resize(coarse, srgb.shape[2:]) + self.detail(photo, context))
