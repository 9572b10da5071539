"""Direct light with nothing in the way. `differentiable` holds the same formulas in torch.

Every point uses the same samples, so the result is smooth, and does not flicker when a light moves.
It also lets the loop over points be the innermost, where it is compiled to SIMD.
"""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula, kernel
from roomlight.compiled.sampling import lattice
from roomlight.compiled.vectors import add, column, dot, put, put_column, row, scale, split
from roomlight.render.emitters.emission import (
    beam_weight,
    emitted,
    patch_distance,
    patch_of,
    patch_point,
    peak_direction,
    peak_of,
    smoothstep,
)
from roomlight.render.emitters.emitter import Emitter, Form
from roomlight.render.emitters.outlines import clearance_of_rim, projected_solid_angle
from roomlight.render.microfacet import fresnel, microfacet

PATCH_SAMPLES = 13
# Of a beam, from its lobe and from its area. Only a sun patch's soft edge needs many, or both.
CORE_SAMPLES, EDGE_SAMPLES = (34, 0), (89, 89)
LOBE_WIDTHS = 3.5  # standard deviations, beyond which a lobe is spent

Lit = tuple[np.ndarray, np.ndarray]  # 3xN irradiance, and gloss: radiance towards the eye


class Spots(NamedTuple):
    """N points to light. Vectors are 3xN."""

    points: np.ndarray
    normals: np.ndarray
    views: np.ndarray  # towards the eye
    roughness: np.ndarray
    metallic: np.ndarray


@kernel
def spots_of(eye: np.ndarray, points: np.ndarray, normals: np.ndarray, finish: np.ndarray) -> Spots:
    """From Nx3 points and normals, and Nx2 roughness and metallic."""
    count = len(points)
    spots = Spots(
        np.empty((3, count)),
        np.empty((3, count)),
        np.empty((3, count)),
        finish[:, 0].astype(np.float64),
        finish[:, 1].astype(np.float64),
    )
    for i in range(count):
        put_column(spots.points, i, row(points, i))
        put_column(spots.normals, i, row(normals, i))
        put_column(spots.views, i, split(add((eye[0], eye[1], eye[2]), row(points, i), -1.0))[0])
    return spots


@formula
def sphere_cosine(cosine: float, sine_radius: float) -> float:
    """The mean clamped cosine over a ball, which may be partly below the horizon."""
    sinking = max(cosine + sine_radius, 0.0) ** 2 / (4 * sine_radius)
    return cosine if cosine >= sine_radius else sinking


@kernel
def _reflectance(spots: Spots, towards: np.ndarray, blur: np.ndarray) -> np.ndarray:
    _, normals, views, roughness, metallic = spots
    values = np.empty(len(blur))
    for i in range(len(blur)):
        normal, view, light = column(normals, i), column(views, i), column(towards, i)
        values[i] = microfacet(normal, view, light, roughness[i], blur[i], metallic[i])
    return values


@kernel
def _accumulate(total: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
    for channel in range(3):
        for i in range(len(weights)):
            total[channel, i] += values[channel, i] * weights[i]


@kernel
def _receive(
    emitter: Emitter,
    spots: Spots,
    towards: np.ndarray,
    weight: np.ndarray,
    blur: np.ndarray,
    lit: Lit,
) -> None:
    """Add what arrives along one direction for each point."""
    arriving = emitted(emitter, towards)
    _accumulate(lit[0], arriving, weight)
    _accumulate(lit[1], arriving, weight * _reflectance(spots, towards, blur))


@kernel
def _spheres(emitter: Emitter, spots: Spots, lit: Lit) -> None:
    points, normals, count = spots.points, spots.normals, len(spots.roughness)
    towards, weight, blur = np.empty((3, count)), np.empty(count), np.empty(count)
    for number in range(len(emitter.spheres)):
        centre, radius = row(emitter.spheres, number), emitter.spheres[number, 3]
        for i in range(count):
            direction, distance = split(add(centre, column(points, i), -1.0))
            squared = distance**2 + radius**2
            sine = radius / np.sqrt(squared) + 1e-6
            cosine = sphere_cosine(dot(direction, column(normals, i)), sine)
            weight[i], blur[i] = cosine / (squared * len(emitter.spheres)), sine
            put_column(towards, i, direction)
        _receive(emitter, spots, towards, weight, blur, lit)


@kernel
def _mirror(emitter: Emitter, spots: Spots, gloss: np.ndarray) -> None:
    """A near-mirror would show each of a patch's samples as a blob, so it looks the patch up."""
    patch, count = patch_of(emitter), len(spots.roughness)
    reflected, weight = np.empty((3, count)), np.empty(count)
    for i in range(count):
        normal, view = column(spots.normals, i), column(spots.views, i)
        direction = add(scale(view, -1.0), normal, 2 * dot(view, normal))
        matte = smoothstep(spots.roughness[i] ** 2 / 0.03)
        hits = patch_distance(patch, column(spots.points, i), direction) > 0
        weight[i] = hits * (1 - matte) * fresnel(dot(view, normal), spots.metallic[i])
        put_column(reflected, i, direction)
        put_column(gloss, i, scale(column(gloss, i), matte))
    _accumulate(gloss, emitted(emitter, reflected), weight)


@kernel
def _patch(emitter: Emitter, spots: Spots, lit: Lit) -> None:
    """The exact projected solid angle, times the radiance averaged over it."""
    patch, points, normals = patch_of(emitter), spots.points, spots.normals
    count, cell = len(spots.roughness), patch.area / PATCH_SAMPLES
    towards, weight, blur = np.empty((3, count)), np.empty(count), np.empty(count)
    total = np.full(count, 1e-30)
    for number in range(PATCH_SAMPLES):
        u, v = lattice(number, PATCH_SAMPLES, 0.5, 0.5 / PATCH_SAMPLES)
        target = patch_point(patch, u, v)
        for i in range(count):
            direction, distance = split(add(target, column(points, i), -1.0))
            size = cell / (distance**2 + cell)
            cosine = max(dot(direction, column(normals, i)), 1e-3)
            weight[i], blur[i] = (
                abs(dot(direction, patch.normal)) * size * cosine,
                np.sqrt(size) / 2,
            )
            put_column(towards, i, direction)
        total += weight
        _receive(emitter, spots, towards, weight, blur, lit)
    for i in range(count):
        factor = projected_solid_angle(patch, column(points, i), column(normals, i)) / total[i]
        for each in lit:
            put_column(each, i, scale(column(each, i), factor))
    _mirror(emitter, spots, lit[1])


@kernel
def _through_opening(
    emitter: Emitter, points: np.ndarray, normals: np.ndarray, samples: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """A beam's irradiance, and the sum of the directions that it comes from, by brightness."""
    patch, peak, count = patch_of(emitter), peak_of(emitter), points.shape[1]
    irradiance, centroid = np.zeros((3, count)), np.zeros((3, count))
    towards, weight, distances = np.empty((3, count)), np.empty(count), np.empty(count)
    by_lobe, total = samples[0], sum(samples)
    for index in range(total if count else 0):
        number, among = (index, by_lobe) if index < by_lobe else (index - by_lobe, samples[1])
        u, v = lattice(number, among, 0.5, 0.5 / among)
        if index < by_lobe:
            shared = peak_direction(peak, u, v)
            for i in range(count):
                distances[i] = patch_distance(patch, column(points, i), shared)
                put_column(towards, i, shared)
        else:
            target = patch_point(patch, u, v)
            for i in range(count):
                direction, distances[i] = split(add(target, column(points, i), -1.0))
                put_column(towards, i, direction)
        for i in range(count):
            direction = column(towards, i)
            cosine = max(dot(direction, column(normals, i)), 0.0)
            weight[i] = beam_weight(patch, peak, by_lobe / total, direction, distances[i]) * cosine
        arriving = emitted(emitter, towards)
        _accumulate(irradiance, arriving, weight)
        _accumulate(centroid, towards, weight * arriving[1])
    return irradiance / total, centroid


@kernel
def _beam(emitter: Emitter, spots: Spots, lit: Lit) -> None:
    patch, peak, points = patch_of(emitter), peak_of(emitter), spots.points
    count, width = len(spots.roughness), 1 / np.sqrt(peak.sharpness)
    clearance, blur, towards = np.empty(count), np.empty(count), np.zeros((3, count))
    radius = split(add(patch.x, patch.y))[1]
    for i in range(count):
        clearance[i] = clearance_of_rim(patch, column(points, i), peak.towards) / width
        blur[i] = min(width, radius / split(add(patch.centre, column(points, i), -1.0))[1])
    core = clearance > (np.inf if patch.elliptic else LOBE_WIDTHS)
    for part, samples in ((core, CORE_SAMPLES), (~core & (clearance > -LOBE_WIDTHS), EDGE_SAMPLES)):
        chosen = np.flatnonzero(part)
        found = _through_opening(emitter, points[:, chosen], spots.normals[:, chosen], samples)
        for number, i in enumerate(chosen):
            put_column(lit[0], i, column(found[0], number))
            put_column(towards, i, split(column(found[1], number))[0])
    _accumulate(lit[1], lit[0], _reflectance(spots, towards, blur))


@kernel
def _distant(emitter: Emitter, spots: Spots, lit: Lit) -> None:
    count, sine = len(spots.roughness), np.sin(emitter.half_angle)
    direction = scale(row(emitter.frame, 3), -1.0)
    towards, weight = np.empty((3, count)), np.empty(count)
    for i in range(count):
        weight[i] = sphere_cosine(dot(direction, column(spots.normals, i)), sine)
        put_column(towards, i, direction)
    _receive(emitter, spots, towards, weight, np.full(count, sine), lit)


@kernel
def shade(emitter: Emitter, spots: Spots) -> tuple[np.ndarray, np.ndarray]:
    """Nx3 shading and gloss. A point with a zero normal gets none."""
    count = len(spots.roughness)
    lit = np.zeros((3, count)), np.zeros((3, count))
    if emitter.form == Form.SPHERES:
        _spheres(emitter, spots, lit)
    elif emitter.form == Form.PATCH:
        _patch(emitter, spots, lit)
    elif emitter.form == Form.BEAM:
        _beam(emitter, spots, lit)
    elif emitter.form == Form.DISTANT:
        _distant(emitter, spots, lit)
    else:
        lit[0].fill(np.pi * emitter.even)
    shading, gloss = np.zeros((count, 3), np.float32), np.zeros((count, 3), np.float32)
    for i in range(count):
        if column(spots.normals, i) != (0.0, 0.0, 0.0):
            put(shading, i, scale(column(lit[0], i), 1 / np.pi))
            put(gloss, i, column(lit[1], i))
    return shading, gloss
