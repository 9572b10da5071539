"""A flat shape whose radiance has a peak: sunlight through a window, or an area light's spread."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula, kernel
from roomlight.compiled.sampling import around, lattice
from roomlight.compiled.vectors import Vec, add, column, dot, put_column, split
from roomlight.render.emitters.emitter import as_vec, half_angle_of
from roomlight.render.emitters.lobes import spherical_gaussian
from roomlight.render.emitters.outlines import (
    Outline,
    clearance_of_rim,
    outline_distance,
    outline_point,
)
from roomlight.render.emitters.profile import Profile, brightness, emitted
from roomlight.render.emitters.shading import Lit, ShadingPoints, accumulate, reflectance
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.render.emitters.shapes.patch import Patch, has_spread
from roomlight.scene.lighting.lights import Lamp

if TYPE_CHECKING:
    from torch import Tensor

# From the lobe and from the area. Only a sun patch's soft edge needs many, or both.
CORE_SAMPLES, EDGE_SAMPLES = (34, 0), (89, 89)
LOBE_WIDTHS = 3.5  # standard deviations, beyond which a lobe is spent
SHARP = 1500.0  # a broader lobe blurs its patch by more than the pixels that shadows are traced on
NEGLIGIBLE = math.exp(-12)  # of a lobe's peak


class SamplingLobe(NamedTuple):
    """A spherical Gaussian that covers the beam, from which its directions are drawn."""

    towards: Vec
    sharpness: float
    mass: float  # of the lobe, over that of one that is not cut off at the far pole


@dataclass(frozen=True, eq=False)
class Beam(Patch):
    @property
    def sunlight(self) -> np.ndarray | None:
        return self.profile.lobes[0, :3] if len(self.profile.lobes) else None

    @property
    def has_edges(self) -> bool:
        return self._sampling_lobe().sharpness > SHARP

    def _sampling_lobe(self) -> SamplingLobe:
        *travel, sharpness = *self.profile.axis, 4 / self.profile.half_angle**2
        if len(self.profile.lobes):
            *travel, sharpness = self.profile.lobes[0, :4].tolist()
        return SamplingLobe(as_vec(np.negative(travel)), sharpness, -math.expm1(-2 * sharpness))

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        _illuminate(self.outline, self.profile, self._sampling_lobe(), shaded, lit)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.outline, self.profile, self._sampling_lobe(), strata)


def of_lamp(lamp: Lamp) -> Beam | None:
    is_beam = lamp.shape in ("rectangle", "ellipse") and has_spread(lamp)
    return Beam.of_area_lamp(lamp, half_angle_of(lamp)) if is_beam else None


@formula
def _lobe_direction(lobe: SamplingLobe, u: float, v: float) -> Vec:
    """Maps the unit square onto directions, as densely as the lobe is bright: Pr(l) of Eq. 2."""
    return around(lobe.towards, 1 + np.log(1 - u * lobe.mass + 1e-12) / lobe.sharpness, v)


@formula
def _inverse_density(
    outline: Outline, lobe: SamplingLobe, lobe_share: float, direction: Vec, distance: float
) -> float:
    """One over a sample's density per solid angle, or zero for a miss.

    The density is that of the mixture of lobe sampling (Eq. 2) and area sampling (Eq. 1): multiple
    importance sampling with the balance heuristic.
    """
    facing = -dot(direction, outline.normal)
    falloff = spherical_gaussian(lobe.sharpness, dot(direction, lobe.towards))
    by_lobe = lobe.sharpness * falloff / (2 * np.pi * lobe.mass)
    projected = outline.area * facing
    weight = projected / (lobe_share * by_lobe * projected + (1 - lobe_share) * distance**2 + 1e-30)
    return weight if (distance > 0) & (facing > 0) & (falloff > NEGLIGIBLE) else 0.0


@kernel
def _through_opening(
    outline: Outline,
    profile: Profile,
    lobe: SamplingLobe,
    points: np.ndarray,
    normals: np.ndarray,
    samples: tuple[int, int],
) -> tuple[np.ndarray, np.ndarray]:
    """The irradiance by Eq. 1 and 2, and the sum of its directions, weighted by brightness."""
    count = points.shape[1]
    irradiance, centroid = np.zeros((3, count)), np.zeros((3, count))
    towards, weight, distances = np.empty((3, count)), np.empty(count), np.empty(count)
    by_lobe, total = samples[0], sum(samples)
    for index in range(total if count else 0):
        number, among = (index, by_lobe) if index < by_lobe else (index - by_lobe, samples[1])
        u, v = lattice(number, among, 0.5, 0.5 / among)
        if index < by_lobe:
            shared = _lobe_direction(lobe, u, v)
            for i in range(count):
                distances[i] = outline_distance(outline, column(points, i), shared)
                put_column(towards, i, shared)
        else:
            target = outline_point(outline, u, v)
            for i in range(count):
                direction, distances[i] = split(add(target, column(points, i), -1.0))
                put_column(towards, i, direction)
        for i in range(count):
            direction = column(towards, i)
            cosine = max(dot(direction, column(normals, i)), 0.0)
            weight[i] = (
                _inverse_density(outline, lobe, by_lobe / total, direction, distances[i]) * cosine
            )
        arriving = emitted(profile, towards)
        accumulate(irradiance, arriving, weight)
        accumulate(centroid, towards, weight * arriving[1])
    return irradiance / total, centroid


@kernel
def _illuminate(
    outline: Outline, profile: Profile, lobe: SamplingLobe, shaded: ShadingPoints, lit: Lit
) -> None:
    points = shaded.points
    count, width = len(shaded.roughness), 1 / np.sqrt(lobe.sharpness)
    clearance, blur, towards = np.empty(count), np.empty(count), np.zeros((3, count))
    radius = split(add(outline.x, outline.y))[1]
    for i in range(count):
        clearance[i] = clearance_of_rim(outline, column(points, i), lobe.towards) / width
        blur[i] = min(width, radius / split(add(outline.centre, column(points, i), -1.0))[1])
    core = clearance > (np.inf if outline.elliptic else LOBE_WIDTHS)
    for part, samples in ((core, CORE_SAMPLES), (~core & (clearance > -LOBE_WIDTHS), EDGE_SAMPLES)):
        chosen = np.flatnonzero(part)
        found = _through_opening(
            outline, profile, lobe, points[:, chosen], shaded.normals[:, chosen], samples
        )
        for number, i in enumerate(chosen):
            put_column(lit[0], i, column(found[0], number))
            put_column(towards, i, split(column(found[1], number))[0])
    accumulate(lit[1], lit[0], reflectance(shaded, towards, blur))


def torch_irradiance(
    size: "Tensor", axis: "Tensor", sharpness: "Tensor", points: "Tensor", normals: "Tensor"
) -> "Tensor":
    """The twin of `_illuminate`: LxN, with arguments as for a patch with one narrow lobe.

    It is a closed form, since sampling the lobe would give the sun patch's edges no gradient.
    """
    from roomlight.compiled.tensors import torch

    depth, root = -points[..., 2:], sharpness[:, None].sqrt()
    inside = lean = torch.zeros_like(points[..., :2])
    for side in (1, -1):
        gap = size[:, None] / 2 - side * points[..., :2]
        length = (gap**2 + depth**2 + 1e-12).sqrt()
        # Along the inward normals of the planes through the point and two of the edges.
        clearance, facing = (
            (each[..., 2:] * gap - side * each[..., :2] * depth) / length
            for each in (axis, normals)
        )
        inside = inside + (clearance * root / math.sqrt(2)).erf() / 2
        # What an edge lets through leans away from it, which changes the cosine.
        at_edge = (-((clearance * root) ** 2) / 2).exp()
        lean = lean + facing * at_edge / (root * math.sqrt(2 * math.pi))
    inside = inside.clamp(min=0)
    irradiance = inside.prod(-1) * (normals * axis).sum(-1) + (lean * inside.flip(-1)).sum(-1)
    return irradiance.clamp(min=0) * (axis[..., 2] > 0)


@kernel
def _sample(outline: Outline, profile: Profile, lobe: SamplingLobe, strata: Strata) -> Rays:
    """Three rays in four come from the lobe, over the whole range of u."""
    rays, lobe_share = empty_rays(strata), 0.75 if strata.count_each >= 4 else 1.0
    for ray in range(len(rays.weights)):
        point, normal, u, v = stratum(strata, ray)
        if ray % strata.count_each % 4 != 3:
            direction = _lobe_direction(lobe, u, v)
            distance = outline_distance(outline, point, direction)
        else:
            direction, distance = split(add(outline_point(outline, u, v), point, -1.0))
        weight = _inverse_density(outline, lobe, lobe_share, direction, distance)
        weight *= max(dot(direction, normal), 0.0) * brightness(profile, direction)
        put_ray(rays, ray, direction, distance, weight)
    return rays
