"""How much light an emitter sends each way: L in the paper's Eq. 1 and 2."""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula, inline, kernel
from roomlight.compiled.vectors import Vec, add, column, dot, put_column, scale, smoothstep
from roomlight.render.emitters.lobes import NO_LOBES, lobe_at, spherical_gaussian
from roomlight.scene.lighting.lights import lobe_density


class Profile(NamedTuple):
    """Intensity for spheres, irradiance for a distant light, and radiance for the rest."""

    axis: Vec  # the direction of shining
    even: float = 0.0  # what is sent alike in all directions
    lobes: np.ndarray = NO_LOBES  # as from `lobe_table`
    half_angle: float = np.pi  # of the cone that the light is confined to
    blend: float = 0.0  # the part of a spot's cone that fades
    is_spread: bool = False  # whether the cone is an area light's spread, rather than a spot's

    @property
    def energies(self) -> np.ndarray:
        """Mx3: each lobe's integral over all directions."""
        densities = [lobe_density(sharpness) for sharpness in self.lobes[:, 3]]
        return self.lobes[:, 4:] / np.reshape(densities, (-1, 1))


@formula
def _with_lobe(value: Vec, lobe: tuple[Vec, float, Vec], towards: Vec) -> Vec:
    travel, sharpness, peak = lobe
    return add(value, peak, spherical_gaussian(sharpness, -dot(travel, towards)))


@inline
def _cone(profile: Profile, towards: Vec) -> float:
    """A spot's cone, or an area's spread, as Cycles has them."""
    cosine = -dot(profile.axis, towards)
    if not profile.is_spread:
        edge = np.cos(profile.half_angle)
        return smoothstep((cosine - edge) / ((1 - edge) * profile.blend + 1e-9))
    limit = np.tan(profile.half_angle)
    tangent = np.sqrt(max(1 - cosine**2, 0.0)) / max(cosine, 1e-9)
    return max(limit - tangent, 0.0) / (limit - profile.half_angle)


@kernel
def emitted(profile: Profile, towards: np.ndarray) -> np.ndarray:
    """3xN radiance or intensity, for those who look at the emitter along 3xN unit vectors."""
    values = np.full(towards.shape, profile.even)
    for number in range(len(profile.lobes)):
        lobe = lobe_at(profile.lobes, number)
        for i in range(towards.shape[1]):
            put_column(values, i, _with_lobe(column(values, i), lobe, column(towards, i)))
    if profile.half_angle < np.pi:
        for i in range(towards.shape[1]):
            put_column(values, i, scale(column(values, i), _cone(profile, column(towards, i))))
    return values


@inline
def brightness(profile: Profile, towards: Vec) -> float:
    """The sum of `emitted`'s channels, for one direction."""
    value = (profile.even, profile.even, profile.even)
    for number in range(len(profile.lobes)):
        value = _with_lobe(value, lobe_at(profile.lobes, number), towards)
    return (value[0] + value[1] + value[2]) * (
        _cone(profile, towards) if profile.half_angle < np.pi else 1
    )
