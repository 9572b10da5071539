"""A sun lamp: a disc at infinity."""

import math
from dataclasses import dataclass

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import around
from roomlight.compiled.vectors import Vec, column, dot, put_column, scale
from roomlight.render.emitters.emitter import (
    FAR,
    Emitter,
    as_vec,
    axis_of,
    disc_radiance,
    half_angle_of,
)
from roomlight.render.emitters.profile import Profile
from roomlight.render.emitters.shading import Lit, ShadingPoints, receive, sphere_cosine
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.scene.lighting.lights import Lamp


@dataclass(frozen=True, eq=False)
class Distant(Emitter):
    is_local = False

    half_angle: float

    @property
    def extent(self) -> float:
        """It has no size in metres, so ShadowNet takes it for a square metre."""
        return math.sqrt(0.5)

    def flux(self) -> np.ndarray:
        return np.zeros(3)

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        _illuminate(self.half_angle, self.profile, shaded, lit)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.half_angle, self.profile.axis, strata)

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, float]:
        towards = np.negative(self.profile.axis)
        disc = disc_radiance(directions, solid_angles, towards, self.half_angle)
        return disc * np.full(3, self.profile.even), FAR


def of_lamp(lamp: Lamp) -> Distant | None:
    if lamp.shape != "sun":
        return None
    return Distant(as_vec(lamp.position), Profile(axis_of(lamp), 1.0), 0.0, half_angle_of(lamp))


@kernel
def _illuminate(half_angle: float, profile: Profile, shaded: ShadingPoints, lit: Lit) -> None:
    count, sine = len(shaded.roughness), np.sin(half_angle)
    direction = scale(profile.axis, -1.0)
    towards, weight = np.empty((3, count)), np.empty(count)
    for i in range(count):
        weight[i] = sphere_cosine(dot(direction, column(shaded.normals, i)), sine)
        put_column(towards, i, direction)
    receive(profile, shaded, towards, weight, np.full(count, sine), lit)


@kernel
def _sample(half_angle: float, axis: Vec, strata: Strata) -> Rays:
    rays = empty_rays(strata)
    for ray in range(len(rays.weights)):
        _, normal, u, v = stratum(strata, ray)
        direction = around(scale(axis, -1.0), 1 - u * (1 - np.cos(half_angle)), v)
        put_ray(rays, ray, direction, FAR, max(dot(direction, normal), 0.0))
    return rays
