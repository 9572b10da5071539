"""How much light an emitter sends each way, and how to pick directions towards it."""

import numpy as np

from roomlight.render.compiled import Vec, add, around, dot, inline, kernel, row, scale, split
from roomlight.render.emitters import Emitter, Form

FAR = 1e6
NEGLIGIBLE = -12.0  # exponent below which a lobe is not worth evaluating


@kernel
def smoothstep(value: float) -> float:
    t = min(max(value, 0.0), 1.0)
    return t * t * (3 - 2 * t)


@inline
def emitted(emitter: Emitter, travel: Vec) -> Vec:
    """Radiance or intensity along a unit direction. Cones and spreads are those of Cycles."""
    value, lobes = (emitter.even, emitter.even, emitter.even), emitter.lobes
    for index in range(len(lobes)):
        exponent = lobes[index, 3] * (dot(row(lobes, index), travel) - 1)
        if exponent > NEGLIGIBLE:
            value = add(
                value,
                (lobes[index, 4], lobes[index, 5], lobes[index, 6]),
                np.exp(np.float32(exponent)),
            )
    if emitter.half_angle < np.pi and emitter.form != Form.PATCH:
        cosine = dot(row(emitter.frame, 3), travel)
        if emitter.form == Form.SPHERES:
            edge = np.cos(emitter.half_angle)
            value = scale(value, smoothstep((cosine - edge) / ((1 - edge) * emitter.blend + 1e-9)))
        else:
            limit = np.tan(emitter.half_angle)
            tangent = np.sqrt(max(1 - cosine**2, 0.0)) / max(cosine, 1e-9)
            value = scale(value, max(limit - tangent, 0.0) / (limit - emitter.half_angle))
    return value


@inline
def patch_area(emitter: Emitter) -> float:
    halves = split(row(emitter.frame, 1))[1] * split(row(emitter.frame, 2))[1]
    return halves * (np.pi if emitter.elliptic else 4.0)


@inline
def patch_point(emitter: Emitter, u: float, v: float) -> Vec:
    """Maps the unit square evenly onto a flat emitter."""
    a, b = 2 * u - 1, 2 * v - 1
    if emitter.elliptic:
        a, b = np.sqrt(u) * np.cos(2 * np.pi * v), np.sqrt(u) * np.sin(2 * np.pi * v)
    return add(add(row(emitter.frame, 0), row(emitter.frame, 1), a), row(emitter.frame, 2), b)


@inline
def patch_distance(emitter: Emitter, origin: Vec, direction: Vec) -> float:
    """How far a ray goes to meet a flat emitter's shining side, or zero if it misses."""
    offset, normal = add(origin, row(emitter.frame, 0), -1.0), row(emitter.frame, 3)
    height, descent = dot(offset, normal), -dot(direction, normal)
    if height <= 0 or descent <= 1e-9:
        return 0.0
    hit = add(offset, direction, height / descent)
    x = row(emitter.frame, 1)
    y = row(emitter.frame, 2)
    a, b = dot(hit, x) / dot(x, x), dot(hit, y) / dot(y, y)
    inside = a * a + b * b <= 1 if emitter.elliptic else max(abs(a), abs(b)) <= 1
    return height / descent if inside else 0.0


@inline
def beam_peak(emitter: Emitter) -> tuple[Vec, float]:
    """The direction towards a beam's peak, and the sharpness of a lobe that covers it."""
    if len(emitter.lobes):
        return scale(row(emitter.lobes, 0), -1.0), emitter.lobes[0, 3]
    return scale(row(emitter.frame, 3), -1.0), 4 / emitter.half_angle**2


@inline
def sample_beam(
    emitter: Emitter, point: Vec, from_lobe: bool, lobe_share: float, u: float, v: float
) -> tuple[Vec, float, float]:
    """A direction, its distance, and one over its density per solid angle (zero for a miss).

    The density is that of the mixture of lobe and area sampling: multiple importance sampling
    with the balance heuristic.
    """
    peak, sharpness = beam_peak(emitter)
    mass = 1 - np.exp(-2 * sharpness) if sharpness < 20 else 1.0
    if from_lobe:
        direction = around(peak, 1 + np.log(1 - u * mass + 1e-12) / sharpness, v)
        distance = patch_distance(emitter, point, direction)
    else:
        direction, distance = split(add(patch_point(emitter, u, v), point, -1.0))
    facing = -dot(direction, row(emitter.frame, 3))
    exponent = sharpness * (dot(direction, peak) - 1)
    if distance == 0 or facing <= 0 or exponent < NEGLIGIBLE:
        return direction, distance, 0.0
    by_lobe = sharpness * np.exp(np.float32(exponent)) / (2 * np.pi * mass)
    by_area = distance**2 / (patch_area(emitter) * facing)
    return direction, distance, 1 / (lobe_share * by_lobe + (1 - lobe_share) * by_area)


@inline
def sample(
    emitter: Emitter, point: Vec, normal: Vec, index: int, count: int, u: float, v: float
) -> tuple[Vec, float, float]:
    """Shadow ray `index` of `count`: its direction, its length and its unnormalised weight."""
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
        density = 1 / (distance**2 + radius**2)
    elif emitter.form == Form.BEAM:
        # Alternate samples come from the lobe, each technique keeping the whole range of u.
        direction, distance, density = sample_beam(
            emitter, point, index % 4 != 3 or count < 4, 0.75 if count >= 4 else 1.0, u, v
        )
        towards = direction
    else:
        direction, distance = split(add(patch_point(emitter, u, v), point, -1.0))
        towards = direction
        density = max(-dot(direction, row(emitter.frame, 3)), 0.0) / (
            distance**2 + patch_area(emitter) / count
        )
    weight = density * max(dot(direction, normal), 0.0)
    if weight > 0:
        value = emitted(emitter, scale(towards, -1.0))
        weight *= value[0] + value[1] + value[2]
    return direction, distance - emitter.clearance, weight
