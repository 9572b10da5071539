"""A flat shape whose radiance varies gently with direction: an area light, or a window's sky."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import GOLDEN, lattice
from roomlight.compiled.vectors import (
    Vec,
    add,
    column,
    dot,
    put_column,
    row,
    scale,
    smoothstep,
    split,
)
from roomlight.render.emitters.emitter import Emitter, as_vec, half_angle_of
from roomlight.render.emitters.lobes import mean_cosine, torch_lobes
from roomlight.render.emitters.outlines import (
    Outline,
    outline_distance,
    outline_of,
    outline_point,
    projected_solid_angle,
)
from roomlight.render.emitters.profile import Profile, brightness, emitted
from roomlight.render.emitters.shading import Lit, ShadingPoints, accumulate, receive
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.render.microfacet import fresnel
from roomlight.scene.lighting.lights import Lamp

if TYPE_CHECKING:
    from torch import Tensor

PATCH_SAMPLES = 13
LAMP_CLEARANCE = 0.01  # metres


@dataclass(frozen=True, eq=False)
class Patch(Emitter):
    outline: Outline

    @classmethod
    def of_area_lamp(cls, lamp: Lamp, half_angle: float) -> Self:
        outline = outline_of(lamp, lamp.shape == "ellipse")
        radiance = 1 / (np.pi * outline.area)
        profile = Profile(outline.normal, radiance, half_angle=half_angle, is_spread=True)
        return cls(outline.centre, profile, LAMP_CLEARANCE, outline)

    @property
    def extent(self) -> float:
        return float(np.linalg.norm([self.outline.x, self.outline.y]))

    def flux(self) -> np.ndarray:
        return self._flux

    @cached_property
    def _flux(self) -> np.ndarray:
        from roomlight.compiled.tensors import torch

        lobes = torch.from_numpy(self.profile.lobes)
        crossing = mean_cosine(lobes[:, :3] @ lobes.new_tensor(self.profile.axis), lobes[:, 3])
        exitance = np.pi * self.profile.even + crossing.numpy() @ self.profile.energies
        return self.outline.area * exitance

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        _illuminate(self.outline, self.profile, shaded, lit)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.outline, self.profile, strata)

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        distances = _distances(self.outline, as_vec(origin), directions)
        return emitted(self.profile, directions.T.copy()).T * (distances > 0)[:, None], distances


def has_spread(lamp: Lamp) -> bool:
    """Whether an area light is narrower than the whole half-space."""
    return half_angle_of(lamp) < np.pi / 2 - 1e-3


def of_lamp(lamp: Lamp) -> Patch | None:
    is_patch = lamp.shape in ("rectangle", "ellipse") and not has_spread(lamp)
    return Patch.of_area_lamp(lamp, np.pi) if is_patch else None


@kernel
def _mirror(outline: Outline, profile: Profile, shaded: ShadingPoints, gloss: np.ndarray) -> None:
    """A near-mirror would show each of the samples as a blob, so it looks the emitter up."""
    count = len(shaded.roughness)
    reflected, weight = np.empty((3, count)), np.empty(count)
    for i in range(count):
        normal, view = column(shaded.normals, i), column(shaded.views, i)
        direction = add(scale(view, -1.0), normal, 2 * dot(view, normal))
        matte = smoothstep(shaded.roughness[i] ** 2 / 0.03)
        hits = outline_distance(outline, column(shaded.points, i), direction) > 0
        weight[i] = (
            hits
            * (1 - matte)
            * fresnel(min(max(dot(view, normal), 0.0), 1.0), shaded.metallic[i], 0.0)
        )
        put_column(reflected, i, direction)
        put_column(gloss, i, scale(column(gloss, i), matte))
    accumulate(gloss, emitted(profile, reflected), weight)


@kernel
def _illuminate(outline: Outline, profile: Profile, shaded: ShadingPoints, lit: Lit) -> None:
    """Eq. 1, as the exact projected solid angle, times the radiance averaged over it."""
    points, normals = shaded.points, shaded.normals
    count, cell = len(shaded.roughness), outline.area / PATCH_SAMPLES
    towards, weight, blur = np.empty((3, count)), np.empty(count), np.empty(count)
    total = np.full(count, 1e-30)
    for number in range(PATCH_SAMPLES):
        u, v = lattice(number, PATCH_SAMPLES, 0.5, 0.5 / PATCH_SAMPLES)
        target = outline_point(outline, u, v)
        for i in range(count):
            direction, distance = split(add(target, column(points, i), -1.0))
            size = cell / (distance**2 + cell)
            cosine = max(dot(direction, column(normals, i)), 1e-3)
            weight[i], blur[i] = (
                abs(dot(direction, outline.normal)) * size * cosine,
                np.sqrt(size) / 2,
            )
            put_column(towards, i, direction)
        total += weight
        receive(profile, shaded, towards, weight, blur, lit)
    for i in range(count):
        factor = projected_solid_angle(outline, column(points, i), column(normals, i)) / total[i]
        for each in lit:
            put_column(each, i, scale(column(each, i), factor))
    _mirror(outline, profile, shaded, lit[1])


def torch_irradiance(
    size: "Tensor", axes: "Tensor", sharpness: "Tensor", points: "Tensor", normals: "Tensor"
) -> "Tensor":
    """The twin of `_illuminate`: LxNxM, from M lobes of unit energy through Lx2 rectangles.

    Vectors are in each rectangle's own space, and `axes` point at the sources.
    """
    from roomlight.compiled.tensors import torch

    index = torch.arange(PATCH_SAMPLES, device=points.device)
    u, v = (index + 0.5) / PATCH_SAMPLES, (index * GOLDEN + 0.5 / PATCH_SAMPLES) % 1
    targets = torch.nn.functional.pad((torch.stack([u, v], 1) - 0.5) * size[:, None], (0, 1))
    offset = targets[:, None] - points[:, :, None]
    squared = offset.square().sum(-1) + 1e-12
    cell = size.prod(1)[:, None, None] / PATCH_SAMPLES
    towards = offset * squared.rsqrt()[..., None]
    cosines = (towards * normals[:, :, None]).sum(-1).clamp(min=0) * towards[..., 2].clamp(min=0)
    weight = cosines * cell / (squared + cell / 8)
    lobes = torch_lobes(towards.flatten(1, 2), axes, sharpness).unflatten(1, weight.shape[1:])
    return (lobes * weight[..., None]).sum(2)


@kernel
def _sample(outline: Outline, profile: Profile, strata: Strata) -> Rays:
    rays, cell = empty_rays(strata), outline.area / strata.count_each
    for ray in range(len(rays.weights)):
        point, normal, u, v = stratum(strata, ray)
        direction, distance = split(add(outline_point(outline, u, v), point, -1.0))
        cosines = max(-dot(direction, outline.normal), 0.0) * max(dot(direction, normal), 0.0)
        weight = cosines / (distance**2 + cell) * brightness(profile, direction)
        put_ray(rays, ray, direction, distance, weight)
    return rays


@kernel
def _distances(outline: Outline, origin: Vec, directions: np.ndarray) -> np.ndarray:
    distances = np.empty(len(directions))
    for i in range(len(directions)):
        distances[i] = outline_distance(outline, origin, row(directions, i))
    return distances
