"""A glowing tube along a lamp's X axis: the worked example of a new shape."""

from dataclasses import dataclass

import numpy as np

from roomlight.compiled.compiler import formula, kernel
from roomlight.compiled.vectors import Vec, add, column, cross, dot, put_column, split
from roomlight.render.emitters.emitter import SMALLEST, Emitter, as_vec, axis_of, disc_radiance
from roomlight.render.emitters.profile import Profile
from roomlight.render.emitters.shading import Lit, ShadingPoints, receive
from roomlight.render.emitters.shadow_rays import Rays, Strata, empty_rays, put_ray, stratum
from roomlight.scene.lighting.lights import Lamp

PIECES = (np.arange(32) + 0.5) / 32


@dataclass(frozen=True, eq=False)
class Tube(Emitter):
    is_one_sided = False

    span: Vec  # from end to end

    @property
    def extent(self) -> float:
        return float(np.linalg.norm(self.span)) / 2

    def flux(self) -> np.ndarray:
        return np.full(3, np.pi**2 * self.profile.even)

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        _illuminate(self.position, self.span, self.profile, shaded, lit)

    def sample(self, strata: Strata) -> Rays:
        return _sample(self.position, self.span, strata)

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, float]:
        radiance = np.zeros((len(directions), 3))
        for u in PIECES:
            towards, _, falloff = _towards(self.position, self.span, u, as_vec(origin))
            radiance += disc_radiance(directions, solid_angles, np.array(towards), 0) * falloff
        distance = float(np.linalg.norm(self.position - origin))
        return radiance * self.profile.even / len(PIECES), distance


def of_lamp(lamp: Lamp) -> Tube | None:
    if lamp.shape != "tube":
        return None
    span = as_vec(np.asarray(lamp.rotation)[:, 0] * max(lamp.size[0], SMALLEST))
    return Tube(as_vec(lamp.position), Profile(axis_of(lamp), np.pi**-2), float(lamp.radius), span)


@formula
def _towards(centre: Vec, span: Vec, u: float, point: Vec) -> tuple[Vec, float, float]:
    """The direction and distance to a piece, and its sine over that distance squared."""
    direction, distance = split(add(add(centre, span, u - 0.5), point, -1.0))
    return direction, distance, split(cross(direction, split(span)[0]))[1] / distance**2


@kernel
def _illuminate(centre: Vec, span: Vec, profile: Profile, shaded: ShadingPoints, lit: Lit) -> None:
    count = len(shaded.roughness)
    towards, weight = np.empty((3, count)), np.empty(count)
    for u in PIECES:
        for i in range(count):
            direction, _, falloff = _towards(centre, span, u, column(shaded.points, i))
            weight[i] = max(dot(direction, column(shaded.normals, i)), 0.0) * falloff / len(PIECES)
            put_column(towards, i, direction)
        receive(profile, shaded, towards, weight, np.zeros(count), lit)


@kernel
def _sample(centre: Vec, span: Vec, strata: Strata) -> Rays:
    rays = empty_rays(strata)
    for ray in range(len(rays.weights)):
        point, normal, u, _ = stratum(strata, ray)
        direction, distance, falloff = _towards(centre, span, u, point)
        put_ray(rays, ray, direction, distance, max(dot(direction, normal), 0.0) * falloff)
    return rays
