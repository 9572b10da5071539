"""How much light an emitter sends each way, and how to pick directions towards it."""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula, inline, kernel
from roomlight.compiled.sampling import around
from roomlight.compiled.vectors import Vec, add, column, decay, dot, put_column, row, scale, split
from roomlight.render.emitters.emitter import Emitter, Form

FAR = 1e6
NEGLIGIBLE = -12.0  # exponent below which a beam's lobe is spent


class Patch(NamedTuple):
    """A flat emitter's shape, in plain numbers that can stay in registers."""

    centre: Vec
    x: Vec  # half-axes
    y: Vec
    normal: Vec
    area: float
    elliptic: bool


class Peak(NamedTuple):
    """A lobe that covers a beam."""

    towards: Vec
    sharpness: float
    mass: float  # of the lobe, over that of one that is not cut off at the far pole


@formula
def smoothstep(value: float) -> float:
    t = min(max(value, 0.0), 1.0)
    return t * t * (3 - 2 * t)


@inline
def _lobe(emitter: Emitter, index: int) -> tuple[Vec, float, Vec]:
    lobes = emitter.lobes
    return row(lobes, index), lobes[index, 3], (lobes[index, 4], lobes[index, 5], lobes[index, 6])


@formula
def _with_lobe(value: Vec, lobe: tuple[Vec, float, Vec], towards: Vec) -> Vec:
    travel, sharpness, peak = lobe
    return add(value, peak, decay(-sharpness * (dot(travel, towards) + 1)))


@inline
def _has_cone(emitter: Emitter) -> bool:
    return emitter.half_angle < np.pi and emitter.form in (Form.SPHERES, Form.BEAM)


@inline
def _cone(emitter: Emitter, towards: Vec) -> float:
    """A spot's cone, or an area's spread, as Cycles has them."""
    cosine = -dot(row(emitter.frame, 3), towards)
    if emitter.form == Form.SPHERES:
        edge = np.cos(emitter.half_angle)
        return smoothstep((cosine - edge) / ((1 - edge) * emitter.blend + 1e-9))
    limit = np.tan(emitter.half_angle)
    tangent = np.sqrt(max(1 - cosine**2, 0.0)) / max(cosine, 1e-9)
    return max(limit - tangent, 0.0) / (limit - emitter.half_angle)


@kernel
def emitted(emitter: Emitter, towards: np.ndarray) -> np.ndarray:
    """3xN radiance or intensity, for those who look at the emitter along 3xN unit vectors."""
    values = np.full(towards.shape, emitter.even)
    for number in range(len(emitter.lobes)):
        lobe = _lobe(emitter, number)
        for i in range(towards.shape[1]):
            put_column(values, i, _with_lobe(column(values, i), lobe, column(towards, i)))
    if _has_cone(emitter):
        for i in range(towards.shape[1]):
            put_column(values, i, scale(column(values, i), _cone(emitter, column(towards, i))))
    return values


@inline
def _brightness(emitter: Emitter, towards: Vec) -> float:
    """The sum of `emitted`'s channels, for one direction."""
    value = (emitter.even, emitter.even, emitter.even)
    for number in range(len(emitter.lobes)):
        value = _with_lobe(value, _lobe(emitter, number), towards)
    return (value[0] + value[1] + value[2]) * (_cone(emitter, towards) if _has_cone(emitter) else 1)


@inline
def patch_of(emitter: Emitter) -> Patch:
    x, y = row(emitter.frame, 1), row(emitter.frame, 2)
    area = split(x)[1] * split(y)[1] * (np.pi if emitter.elliptic else 4.0)
    return Patch(row(emitter.frame, 0), x, y, row(emitter.frame, 3), area, emitter.elliptic)


@formula
def patch_point(patch: Patch, u: float, v: float) -> Vec:
    """Maps the unit square evenly onto the patch."""
    a, b = 2 * u - 1, 2 * v - 1
    if patch.elliptic:
        a, b = np.sqrt(u) * np.cos(2 * np.pi * v), np.sqrt(u) * np.sin(2 * np.pi * v)
    return add(add(patch.centre, patch.x, a), patch.y, b)


@formula
def patch_distance(patch: Patch, origin: Vec, direction: Vec) -> float:
    """How far a ray goes to meet the patch's shining side, or zero if it misses."""
    offset = add(origin, patch.centre, -1.0)
    height, descent = dot(offset, patch.normal), -dot(direction, patch.normal)
    distance = height / max(descent, 1e-9)
    hit = add(offset, direction, distance)
    a, b = dot(hit, patch.x) / dot(patch.x, patch.x), dot(hit, patch.y) / dot(patch.y, patch.y)
    reach = a * a + b * b if patch.elliptic else max(abs(a), abs(b))
    return distance if (height > 0) & (descent > 1e-9) & (reach <= 1) else 0.0


@inline
def peak_of(emitter: Emitter) -> Peak:
    travel, sharpness = row(emitter.frame, 3), 4 / emitter.half_angle**2
    if len(emitter.lobes):
        travel, sharpness, _ = _lobe(emitter, 0)
    return Peak(scale(travel, -1.0), sharpness, -np.expm1(-2 * sharpness))


@formula
def peak_direction(peak: Peak, u: float, v: float) -> Vec:
    """Maps the unit square onto directions, as densely as the lobe is bright."""
    return around(peak.towards, 1 + np.log(1 - u * peak.mass + 1e-12) / peak.sharpness, v)


@formula
def beam_weight(
    patch: Patch, peak: Peak, lobe_share: float, direction: Vec, distance: float
) -> float:
    """One over a sample's density per solid angle, or zero for a miss.

    The density is that of the mixture of lobe and area sampling: multiple importance sampling
    with the balance heuristic.
    """
    facing = -dot(direction, patch.normal)
    exponent = peak.sharpness * (dot(direction, peak.towards) - 1)
    by_lobe = peak.sharpness * decay(exponent) / (2 * np.pi * peak.mass)
    projected = patch.area * facing
    weight = projected / (lobe_share * by_lobe * projected + (1 - lobe_share) * distance**2 + 1e-30)
    return weight if (distance > 0) & (facing > 0) & (exponent > NEGLIGIBLE) else 0.0


@inline
def sample(
    emitter: Emitter,
    patch: Patch,
    peak: Peak,
    point: Vec,
    normal: Vec,
    index: int,
    count: int,
    u: float,
    v: float,
) -> tuple[Vec, float, float]:
    """Shadow ray `index` of `count`: its direction, its length, and its unnormalised weight."""
    if emitter.form == Form.DOME:
        return around(normal, np.sqrt(1 - u), v), emitter.clearance, 1.0
    if emitter.form == Form.DISTANT:
        direction = around(
            scale(row(emitter.frame, 3), -1.0), 1 - u * (1 - np.cos(emitter.half_angle)), v
        )
        return direction, FAR, max(dot(direction, normal), 0.0)
    if emitter.form == Form.SPHERES:
        chosen = min(int(u * len(emitter.spheres)), len(emitter.spheres) - 1)
        radius = emitter.spheres[chosen, 3]
        offset = add(row(emitter.spheres, chosen), point, -1.0)
        towards, distance = split(offset)
        rim = radius * np.sqrt(u * len(emitter.spheres) - chosen)
        direction, _ = split(add(offset, around(towards, 0.0, v), rim))
        weight = 1 / (distance**2 + radius**2)
    else:
        # Three in four of a beam's samples come from its lobe, over the whole range of u.
        if emitter.form == Form.BEAM and (index % 4 != 3 or count < 4):
            direction = peak_direction(peak, u, v)
            distance = patch_distance(patch, point, direction)
        else:
            direction, distance = split(add(patch_point(patch, u, v), point, -1.0))
        towards = direction
        if emitter.form == Form.BEAM:
            weight = beam_weight(patch, peak, 0.75 if count >= 4 else 1.0, direction, distance)
        else:
            weight = max(-dot(direction, patch.normal), 0.0) / (distance**2 + patch.area / count)
    weight *= max(dot(direction, normal), 0.0)
    if weight > 0:
        weight *= _brightness(emitter, towards)
    return direction, distance - emitter.clearance, weight
