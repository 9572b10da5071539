"""Ambient light: the same radiance from all sides."""

from dataclasses import dataclass

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import around
from roomlight.render.emitters.emitter import (
    FAR,
    ROOM_AREA,
    Emitter,
    as_vec,
    axis_of,
    spread_shading,
)
from roomlight.render.emitters.profile import Profile
from roomlight.render.emitters.shading import Lit, ShadingPoints
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.scene.lighting.lights import Light

# Ambient watts spread over the room's surfaces, and bounce there as between walls of albedo 0.62.
# Stored ambient powers count in this unit: a radiance of one per 12 median depths squared.
BOUNCE_GAIN = np.pi * ROOM_AREA / 12
OCCLUSION_RANGE = 0.25  # median depths: only things this near block ambient light


@dataclass(frozen=True, eq=False)
class Dome(Emitter):
    is_local, is_ambient = False, True

    radius: float  # how far shadow rays go

    @staticmethod
    def of(light: Light, median_depth: float) -> "Dome":
        profile = Profile(axis_of(light), BOUNCE_GAIN * spread_shading(median_depth))
        return Dome(as_vec(light.position), profile, 0.0, OCCLUSION_RANGE * median_depth)

    @property
    def extent(self) -> float:
        return self.radius

    def flux(self) -> np.ndarray:
        return np.zeros(3)

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        lit[0].fill(np.pi * self.profile.even)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.radius, strata)

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Nothing: the room's surfaces show its light."""
        return np.zeros((len(directions), 3)), FAR


@kernel
def _sample(radius: float, strata: Strata) -> Rays:
    rays = empty_rays(strata)
    for ray in range(len(rays.weights)):
        _, normal, u, v = stratum(strata, ray)
        put_ray(rays, ray, around(normal, np.sqrt(1 - u), v), radius, 1.0)
    return rays
