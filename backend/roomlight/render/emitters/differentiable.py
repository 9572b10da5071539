"""Unshadowed direct shading in torch, for fitting lights. `unshadowed` is the compiled twin.

Everything is batched over L lights. Points and normals are LxNx3, or 1xNx3 when shared.
"""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from roomlight.scene.vectors import sphere_points

PATCH_SAMPLES = 13
QUADRATURE = torch.from_numpy(sphere_points(96)).float()


def lobe_density(sharpness: Tensor) -> Tensor:
    return sharpness / (2 * math.pi * -torch.expm1(-2 * sharpness))


def _lobes(directions: Tensor, axes: Tensor, sharpness: Tensor) -> Tensor:
    """LxNxM values of M unit-energy lobes, for LxNx3 directions."""
    return (
        lobe_density(sharpness)[:, None]
        * (sharpness[:, None] * (directions @ axes.mT - 1)).clamp(min=-30).exp()
    )


@dataclass(frozen=True)
class Lamps:
    centres: Tensor  # LxKx3, of each lamp's spheres
    radii: Tensor  # LxK
    power: Tensor  # Lx3 watts
    fractions: Tensor  # LxM: of the power, in each lobe
    axes: Tensor  # LxMx3, world
    sharpness: Tensor  # LxM

    def shading(self, points: Tensor, normals: Tensor) -> Tensor:
        """LxNx1x3, like `Windows.shading` with one part."""
        offset = self.centres[:, None] - points[:, :, None]
        squared = offset.square().sum(-1) + 1e-12
        towards = offset * squared.rsqrt()[..., None]
        softened = squared + self.radii[:, None] ** 2
        cosine = (towards * normals[:, :, None]).sum(-1)
        blur = self.radii[:, None] * softened.rsqrt() + 1e-6
        cosine = torch.where(cosine >= blur, cosine, (cosine + blur).clamp(min=0) ** 2 / (4 * blur))
        lobes = (
            _lobes(-towards.flatten(1, 2), self.axes, self.sharpness) @ self.fractions[..., None]
        )
        intensity = lobes.view_as(cosine) + (1 - self.fractions.sum(1))[:, None, None] / (
            4 * math.pi
        )
        return (
            (intensity * cosine / softened).mean(2)[..., None, None]
            / math.pi
            * self.power[:, None, None]
        )

    def flux(self) -> Tensor:
        return self.power


@dataclass(frozen=True)
class Windows:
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
        soft = self._soft(local, normals, axes[:, 1:]) @ radiance[:, 1:]
        sun = self._sun(local, normals, axes[:, :1])[..., None] * radiance[:, :1]
        return torch.stack([soft, sun], 2) * (local[..., 2:, None] < 0) / math.pi

    def _soft(self, local: Tensor, normals: Tensor, axes: Tensor) -> Tensor:
        index = torch.arange(PATCH_SAMPLES, device=local.device)
        square = (
            torch.stack(
                [(index + 0.5) / PATCH_SAMPLES, (index * 0.618034 + 0.5 / PATCH_SAMPLES) % 1], 1
            )
            - 0.5
        )
        spots = torch.nn.functional.pad(square * self.size[:, None], (0, 1))
        offset = spots[:, None] - local[:, :, None]
        squared = offset.square().sum(-1) + 1e-12
        cell = self.size.prod(1)[:, None, None] / PATCH_SAMPLES
        towards = offset * squared.rsqrt()[..., None]
        weight = (
            (towards * normals[:, :, None]).sum(-1).clamp(min=0)
            * towards[..., 2].clamp(min=0)
            * cell
            / (squared + cell / 8)
        )
        lobes = _lobes(towards.flatten(1, 2), axes, self.sharpness[:, 1:]).unflatten(
            1, weight.shape[1:]
        )
        return (lobes * weight[..., None]).sum(2)

    def _sun(self, local: Tensor, normals: Tensor, axis: Tensor) -> Tensor:
        """The part of a narrow lobe that the opening lets through, in closed form.

        Sampling the lobe, as the compiled path does, would give the patch's edges no gradient.
        """
        depth, root = -local[..., 2:], self.sharpness[:, None, :1].sqrt()
        inside = lean = torch.zeros_like(local[..., :2])
        for side in (1, -1):
            gap = self.size[:, None] / 2 - side * local[..., :2]
            length = (gap**2 + depth**2 + 1e-12).sqrt()
            # Along the inward normals of the planes through the point and two of the edges.
            clearance, facing = (
                (each[..., 2:] * gap - side * each[..., :2] * depth) / length
                for each in (axis, normals)
            )
            inside = inside + (clearance * root / math.sqrt(2)).erf() / 2
            # What an edge lets through leans away from it, which changes the cosine.
            lean = lean + facing * (-((clearance * root) ** 2) / 2).exp() / (
                root * math.sqrt(2 * math.pi)
            )
        inside = inside.clamp(min=0)
        irradiance = inside.prod(-1) * (normals * axis).sum(-1) + (lean * inside.flip(-1)).sum(-1)
        return irradiance.clamp(min=0) * (axis[..., 2] > 0)

    def flux(self) -> Tensor:
        """Lx3 watts that enter the room."""
        directions = QUADRATURE.T.to(self.axes)
        spread = (self.sharpness.clamp(max=20)[..., None] * (self.axes @ directions)).softmax(-1)
        entering = (spread * (self.rotation[:, None, :, 2] @ directions).clamp(min=0)).sum(-1)
        return (self.power * entering[..., None]).sum(1)
