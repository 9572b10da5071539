"""Direct light with nothing in the way. `differentiable` holds the same formulas in torch.

Every point uses the same samples, so the result is smooth, and does not flicker when a light moves.
"""

import numpy as np

from roomlight.render.compiled import (
    Vec,
    add,
    cross,
    dot,
    inline,
    kernel,
    lattice,
    put,
    row,
    scale,
    split,
)
from roomlight.render.emission import (
    FAR,
    beam_peak,
    emitted,
    patch_area,
    patch_distance,
    patch_point,
    sample_beam,
    smoothstep,
)
from roomlight.render.emitters import Emitter, Form

PATCH_SAMPLES = 13
EDGE_SAMPLES = (89, 89)  # of a beam: from its lobe, and from its area
LOBE_WIDTHS = 3.5  # standard deviations, beyond which a lobe is spent
ELLIPSE_SIDES = 12
BLACK = (0.0, 0.0, 0.0)


@kernel
def microfacet(
    normal: Vec, view: Vec, light: Vec, roughness: float, blur: float, metal: float
) -> float:
    """The paper's specular model (Karis 2013), widened by the light's angular radius.

    The colour of a metal is left to the caller.
    """
    half, _ = split(add(view, light))
    alpha = min(max(roughness**2, 2e-3) + blur / 2, 1.0)
    cos_half = max(dot(normal, half), 0.0)
    cos_view = max(dot(normal, view), 0.05)
    cos_light = max(dot(normal, light), 0.0)
    distribution = alpha**2 / (np.pi * (cos_half**2 * (alpha**2 - 1) + 1) ** 2)
    k = (roughness + 1) ** 2 / 8
    masking = 1 / ((cos_view * (1 - k) + k) * (cos_light * (1 - k) + k))
    return distribution * masking * fresnel(dot(view, half), metal) / 4


@kernel
def fresnel(cosine: float, metal: float) -> float:
    head_on = 0.04 + 0.96 * metal
    return head_on + (1 - head_on) * (1 - min(max(cosine, 0.0), 1.0)) ** 5


@kernel
def sphere_cosine(cosine: float, sine_radius: float) -> float:
    """The mean clamped cosine over a ball, which may be partly below the horizon."""
    if cosine >= sine_radius:
        return cosine
    return max(cosine + sine_radius, 0.0) ** 2 / (4 * sine_radius)


@inline
def _corner(emitter: Emitter, index: int) -> Vec:
    if emitter.elliptic:
        step = 2 * np.pi / ELLIPSE_SIDES
        radius = np.sqrt(step / np.sin(step))  # gives the polygon the ellipse's area
        a, b = radius * np.cos(index * step), radius * np.sin(index * step)
    else:
        a, b = 1.0 - 2 * ((index + 1) // 2 % 2), 1.0 - 2 * (index // 2 % 2)
    return add(add(row(emitter.frame, 0), row(emitter.frame, 1), a), row(emitter.frame, 2), b)


@kernel
def _edge_term(start: Vec, end: Vec, normal: Vec) -> float:
    axis, sine = split(cross(start, end))
    return np.arctan2(sine, dot(start, end)) * dot(axis, normal)


@inline
def projected_solid_angle(emitter: Emitter, point: Vec, normal: Vec) -> float:
    """Lambert's formula for a flat emitter, clipped to the point's horizon."""
    total, sets, rises = 0.0, BLACK, BLACK
    start = add(_corner(emitter, 0), point, -1.0)
    for index in range(ELLIPSE_SIDES if emitter.elliptic else 4):
        end = add(_corner(emitter, index + 1), point, -1.0)
        above_start, above_end = dot(start, normal), dot(end, normal)
        if above_start > 0 and above_end > 0:
            total += _edge_term(start, end, normal)
        elif above_start > 0 or above_end > 0:
            horizon = add(start, add(end, start, -1.0), above_start / (above_start - above_end))
            if above_start > 0:
                sets, total = horizon, total + _edge_term(start, horizon, normal)
            else:
                rises, total = horizon, total + _edge_term(horizon, end, normal)
        start = end
    return abs(total + _edge_term(sets, rises, normal)) / 2


@inline
def _spheres(
    emitter: Emitter, point: Vec, normal: Vec, view: Vec, roughness: float, metal: float
) -> tuple[Vec, Vec]:
    irradiance, gloss = BLACK, BLACK
    for index in range(len(emitter.spheres)):
        towards, distance = split(add(row(emitter.spheres, index), point, -1.0))
        squared = distance**2 + emitter.spheres[index, 3] ** 2
        blur = emitter.spheres[index, 3] / np.sqrt(squared) + 1e-6
        weight = sphere_cosine(dot(towards, normal), blur) / (squared * len(emitter.spheres))
        if weight > 0:
            arriving = scale(emitted(emitter, scale(towards, -1.0)), weight)
            irradiance = add(irradiance, arriving)
            gloss = add(gloss, arriving, microfacet(normal, view, towards, roughness, blur, metal))
    return irradiance, gloss


@inline
def _patch(
    emitter: Emitter, point: Vec, normal: Vec, view: Vec, roughness: float, metal: float
) -> tuple[Vec, Vec]:
    """The exact projected solid angle, times the radiance averaged over it."""
    if dot(add(point, row(emitter.frame, 0), -1.0), row(emitter.frame, 3)) <= 0:
        return BLACK, BLACK
    extent = projected_solid_angle(emitter, point, normal)
    if extent == 0:
        return BLACK, BLACK
    cell = patch_area(emitter) / PATCH_SAMPLES
    radiance, gloss, total, blur = BLACK, BLACK, 1e-30, 0.0
    for index in range(PATCH_SAMPLES):
        u, v = lattice(index, PATCH_SAMPLES, 0.5, 0.5 / PATCH_SAMPLES)
        towards, distance = split(add(patch_point(emitter, u, v), point, -1.0))
        solid_angle = -dot(towards, row(emitter.frame, 3)) * cell / (distance**2 + cell)
        weight = solid_angle * max(dot(towards, normal), 1e-3)
        blur = np.sqrt(cell / (distance**2 + cell)) / 2
        arriving = scale(emitted(emitter, scale(towards, -1.0)), weight)
        radiance, total = add(radiance, arriving), total + weight
        gloss = add(gloss, arriving, microfacet(normal, view, towards, roughness, blur, metal))
    gloss = scale(gloss, extent / total)
    # A near-mirror would show each sample as a blob, so it looks the emitter up instead.
    mirror = 1 - smoothstep(roughness**2 / 0.03)
    if mirror > 0:
        reflected = add(scale(view, -1.0), normal, 2 * dot(view, normal))
        gloss = scale(gloss, 1 - mirror)
        if patch_distance(emitter, point, reflected) > 0:
            gloss = add(
                gloss,
                emitted(emitter, scale(reflected, -1.0)),
                mirror * fresnel(dot(view, normal), metal),
            )
    return scale(radiance, extent / total), gloss


@inline
def _clearance_of_rim(emitter: Emitter, point: Vec, direction: Vec) -> float:
    """About the angle by which a direction is inside the emitter's rectangle; negative outside."""
    offset, clearance = add(row(emitter.frame, 0), point, -1.0), 1.0
    if dot(offset, row(emitter.frame, 3)) >= 0:
        return -FAR
    for side in range(4):
        along, across = row(emitter.frame, 1 + side % 2), row(emitter.frame, 2 - side % 2)
        inward, _ = split(cross(add(offset, across, 1.0 - 2 * (side // 2)), along))
        clearance = min(clearance, dot(inward, direction) * np.sign(dot(inward, offset)))
    return clearance


@inline
def _beam(
    emitter: Emitter, point: Vec, normal: Vec, view: Vec, roughness: float, metal: float
) -> tuple[Vec, Vec]:
    peak, sharpness = beam_peak(emitter)
    distance = split(add(row(emitter.frame, 0), point, -1.0))[1]
    radius = split(add(row(emitter.frame, 1), row(emitter.frame, 2)))[1]
    clearance = _clearance_of_rim(emitter, point, peak) * np.sqrt(sharpness)
    if clearance < -LOBE_WIDTHS:
        return BLACK, BLACK
    # Only a patch's soft edge needs many samples, or both techniques.
    by_lobe, by_area = (34, 0) if clearance > LOBE_WIDTHS and not emitter.elliptic else EDGE_SAMPLES
    count = by_lobe + by_area
    irradiance, centroid = BLACK, BLACK
    for index in range(count):
        from_lobe = index < by_lobe
        number, among = (index, by_lobe) if from_lobe else (index - by_lobe, by_area)
        u, v = lattice(number, among, 0.5, 0.5 / among)
        direction, _, density = sample_beam(emitter, point, from_lobe, by_lobe / count, u, v)
        weight = density * dot(direction, normal) / count
        if weight > 0:
            arriving = scale(emitted(emitter, scale(direction, -1.0)), weight)
            irradiance, centroid = add(irradiance, arriving), add(centroid, direction, arriving[1])
    blur = min(1 / np.sqrt(sharpness), radius / distance)
    return irradiance, scale(
        irradiance, microfacet(normal, view, split(centroid)[0], roughness, blur, metal)
    )


@kernel
def shade(
    emitter: Emitter,
    eye: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    finish: np.ndarray,
    shading: np.ndarray,
    gloss: np.ndarray,
) -> None:
    """Fill Nx3 `shading` and `gloss` (radiance towards the eye).

    `finish` is Nx2: roughness, metallic.
    """
    for index in range(len(points)):
        point, normal = row(points, index), row(normals, index)
        view, _ = split(add((eye[0], eye[1], eye[2]), point, -1.0))
        roughness, metal = finish[index, 0] * 1.0, finish[index, 1] * 1.0
        if emitter.form == Form.SPHERES:
            irradiance, reflected = _spheres(emitter, point, normal, view, roughness, metal)
        elif emitter.form == Form.PATCH:
            irradiance, reflected = _patch(emitter, point, normal, view, roughness, metal)
        elif emitter.form == Form.BEAM:
            irradiance, reflected = _beam(emitter, point, normal, view, roughness, metal)
        elif emitter.form == Form.DISTANT:
            towards, blur = scale(row(emitter.frame, 3), -1.0), np.sin(emitter.half_angle)
            irradiance = scale(
                (1.0, 1.0, 1.0), emitter.even * sphere_cosine(dot(towards, normal), blur)
            )
            reflected = scale(irradiance, microfacet(normal, view, towards, roughness, blur, metal))
        else:
            irradiance, reflected = scale((1.0, 1.0, 1.0), np.pi * emitter.even), BLACK
        put(shading, index, scale(irradiance, 1 / np.pi))
        put(gloss, index, reflected)
