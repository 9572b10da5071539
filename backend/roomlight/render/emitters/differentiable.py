"""Lamps and windows as tensors, for fitting them through the shapes' torch twins.

Everything is batched over L lights. Points and normals are LxNx3, or 1xNx3 when shared.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from roomlight.render.emitters.lobes import mean_cosine
from roomlight.render.emitters.shapes import beam, patch, spheres


@dataclass(frozen=True)
class LampTensors:
    centres: Tensor  # LxKx3, of each lamp's spheres
    radii: Tensor  # LxK
    power: Tensor  # Lx3 watts
    fractions: Tensor  # LxM: of the power, in each lobe
    axes: Tensor  # LxMx3, world
    sharpness: Tensor  # LxM

    def shading(self, points: Tensor, normals: Tensor) -> Tensor:
        """LxNx1x3, like `WindowTensors.shading` with one part."""
        per_watt = spheres.torch_shading(
            self.centres, self.radii, self.fractions, self.axes, self.sharpness, points, normals
        )
        return per_watt[..., None, None] * self.power[:, None, None]

    def flux(self) -> Tensor:
        return self.power


@dataclass(frozen=True)
class WindowTensors:
    centre: Tensor  # Lx3
    rotation: Tensor  # Lx3x3; Z points out of the room
    size: Tensor  # Lx2
    power: Tensor  # Lx3x3: for sun, sky and ground, watts times intensity per channel
    axes: Tensor  # Lx3x3, world, towards the source
    sharpness: Tensor  # Lx3

    def shading(self, points: Tensor, normals: Tensor) -> Tensor:
        """LxNx2x3: from the sky and ground, and from the sun."""
        local = (points - self.centre[:, None]) @ self.rotation
        normals = normals @ self.rotation
        axes = self.axes @ self.rotation
        radiance = self.power / self.size.prod(1)[:, None, None]
        soft = patch.torch_irradiance(self.size, axes[:, 1:], self.sharpness[:, 1:], local, normals)
        sun = beam.torch_irradiance(self.size, axes[:, :1], self.sharpness[:, :1], local, normals)
        parts = torch.stack([soft @ radiance[:, 1:], sun[..., None] * radiance[:, :1]], 2)
        return parts * (local[..., 2:, None] < 0) / math.pi

    def flux(self) -> Tensor:
        """Lx3 watts that enter the room."""
        entering = mean_cosine((self.axes @ self.rotation)[..., 2], self.sharpness)
        # Never zero, since a window's lobes are stored relative to it.
        return (self.power * entering[..., None].clamp(min=1e-3)).sum(1)
