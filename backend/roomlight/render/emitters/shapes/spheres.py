"""Glowing balls: points, spots, and the lamps found in the photo."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import around
from roomlight.compiled.vectors import add, column, dot, put_column, row, split
from roomlight.render.emitters.emitter import (
    SMALLEST,
    Emitter,
    as_vec,
    axis_of,
    disc_radiance,
    half_angle_of,
)
from roomlight.render.emitters.lobes import lobe_table, torch_lobes
from roomlight.render.emitters.profile import Profile, brightness, emitted
from roomlight.render.emitters.shading import Lit, ShadingPoints, receive, sphere_cosine
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.scene.lighting.lights import Lamp
from roomlight.scene.vectors import unit

if TYPE_CHECKING:
    from torch import Tensor


@dataclass(frozen=True, eq=False)
class Spheres(Emitter):
    """They share the power equally, and do not hide each other."""

    is_one_sided = False

    spheres: np.ndarray  # Kx4: centre and radius

    @property
    def extent(self) -> float:
        return float(self.spheres[:, 3].mean())

    @property
    def bounding_radius(self) -> float:
        centres, radii = self.spheres[:, :3], self.spheres[:, 3]
        return float((np.linalg.norm(centres - self.position, axis=1) + radii).max())

    @property
    def is_aimed(self) -> bool:
        return len(self.profile.lobes) > 0

    def flux(self) -> np.ndarray:
        in_cone = (1 - np.cos(self.profile.half_angle)) / 2
        return (4 * np.pi * self.profile.even + self.profile.energies.sum(0)) * in_cone

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        _illuminate(self.spheres, self.profile, shaded, lit)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.spheres, self.profile, strata)

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, float]:
        radiance = np.zeros((len(directions), 3))
        for *centre, radius in self.spheres:
            towards, distance = unit(centre - origin), float(np.linalg.norm(centre - origin))
            intensity = emitted(self.profile, towards.reshape(3, 1)).T / len(self.spheres)
            disc = disc_radiance(directions, solid_angles, towards, np.arctan2(radius, distance))
            radiance += disc * intensity / (distance**2 + radius**2)
        return radiance, float(np.linalg.norm(self.position - origin))


def of_lamp(lamp: Lamp) -> Spheres | None:
    is_bare = lamp.ies is None and lamp.distribution() is None
    return spheres_of(lamp) if is_bare and lamp.shape in ("point", "spot") else None


def spheres_of(lamp: Lamp) -> Spheres:
    body = np.array([[0, 0, 0, 1]], float) if lamp.body is None else np.asarray(lamp.body, float)
    body = body * max(lamp.radius, SMALLEST)
    centres, radii = body[:, :3] @ np.transpose(lamp.rotation) + lamp.position, np.abs(body[:, 3])
    profile = Profile(
        axis_of(lamp),
        max(1 - sum(float(lobe.intensity) for lobe in lamp.lobes), 0.0) / (4 * np.pi),
        lobe_table(lamp.lobes, np.asarray(lamp.rotation), 1),
        half_angle_of(lamp) if lamp.shape == "spot" else np.pi,
        float(lamp.blend),
    )
    clearance = float(radii.mean() * (1 if lamp.body is None else 3))
    return Spheres(as_vec(lamp.position), profile, clearance, np.column_stack([centres, radii]))


@kernel
def _illuminate(spheres: np.ndarray, profile: Profile, shaded: ShadingPoints, lit: Lit) -> None:
    """Eq. 1, with each sphere as one sample."""
    points, normals, count = shaded.points, shaded.normals, len(shaded.roughness)
    towards, weight, blur = np.empty((3, count)), np.empty(count), np.empty(count)
    for number in range(len(spheres)):
        centre, radius = row(spheres, number), spheres[number, 3]
        for i in range(count):
            direction, distance = split(add(centre, column(points, i), -1.0))
            squared = distance**2 + radius**2
            sine = radius / np.sqrt(squared) + 1e-6
            cosine = sphere_cosine(dot(direction, column(normals, i)), sine)
            weight[i], blur[i] = cosine / (squared * len(spheres)), sine
            put_column(towards, i, direction)
        receive(profile, shaded, towards, weight, blur, lit)


def torch_shading(
    centres: "Tensor",
    radii: "Tensor",
    fractions: "Tensor",
    axes: "Tensor",
    sharpness: "Tensor",
    points: "Tensor",
    normals: "Tensor",
) -> "Tensor":
    """The twin of `_illuminate`: LxN shading per watt. The arguments are as in `Lamps`."""
    from roomlight.compiled.tensors import torch

    offset = centres[:, None] - points[:, :, None]
    squared = offset.square().sum(-1) + 1e-12
    towards = offset * squared.rsqrt()[..., None]
    softened = squared + radii[:, None] ** 2
    cosine = (towards * normals[:, :, None]).sum(-1)
    blur = radii[:, None] * softened.rsqrt() + 1e-6
    cosine = torch.where(cosine >= blur, cosine, (cosine + blur).clamp(min=0) ** 2 / (4 * blur))
    lobes = torch_lobes(-towards.flatten(1, 2), axes, sharpness) @ fractions[..., None]
    even = (1 - fractions.sum(1))[:, None, None] / (4 * math.pi)
    return ((lobes.view_as(cosine) + even) * cosine / softened).mean(2) / math.pi


@kernel
def _sample(spheres: np.ndarray, profile: Profile, strata: Strata) -> Rays:
    rays = empty_rays(strata)
    for ray in range(len(rays.weights)):
        point, normal, u, v = stratum(strata, ray)
        chosen = min(int(u * len(spheres)), len(spheres) - 1)
        offset, radius = add(row(spheres, chosen), point, -1.0), spheres[chosen, 3]
        towards, distance = split(offset)
        rim = radius * np.sqrt(u * len(spheres) - chosen)
        direction, _ = split(add(offset, around(towards, 0.0, v), rim))
        weight = max(dot(direction, normal), 0.0) / (distance**2 + radius**2)
        put_ray(rays, ray, direction, distance, weight * brightness(profile, towards))
    return rays
