"""What the shapes share to light many points at once, with nothing in the way.

Every point uses the same samples, so the result is smooth, and does not flicker when a light moves.
It also lets the loop over points be the innermost, where it is compiled to SIMD.
"""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import formula, kernel
from roomlight.compiled.vectors import add, column, put_column, row, split
from roomlight.render.emitters.profile import Profile, emitted
from roomlight.render.microfacet import microfacet

Lit = tuple[np.ndarray, np.ndarray]  # 3xN irradiance, and gloss: radiance towards the eye


class ShadingPoints(NamedTuple):
    """N points to light. Vectors are 3xN."""

    points: np.ndarray
    normals: np.ndarray
    views: np.ndarray  # towards the eye
    roughness: np.ndarray
    metallic: np.ndarray


@kernel
def shading_points(
    eye: np.ndarray, points: np.ndarray, normals: np.ndarray, finish: np.ndarray
) -> ShadingPoints:
    """From Nx3 points and normals, and Nx2 roughness and metallic."""
    count = len(points)
    shaded = ShadingPoints(
        np.empty((3, count)),
        np.empty((3, count)),
        np.empty((3, count)),
        finish[:, 0].astype(np.float64),
        finish[:, 1].astype(np.float64),
    )
    for i in range(count):
        put_column(shaded.points, i, row(points, i))
        put_column(shaded.normals, i, row(normals, i))
        put_column(shaded.views, i, split(add((eye[0], eye[1], eye[2]), row(points, i), -1.0))[0])
    return shaded


@formula
def sphere_cosine(cosine: float, sine_radius: float) -> float:
    """The mean clamped cosine over a ball, which may be partly below the horizon."""
    sinking = max(cosine + sine_radius, 0.0) ** 2 / (4 * sine_radius)
    return cosine if cosine >= sine_radius else sinking


@kernel
def reflectance(shaded: ShadingPoints, towards: np.ndarray, blur: np.ndarray) -> np.ndarray:
    _, normals, views, roughness, metallic = shaded
    values = np.empty(len(blur))
    for i in range(len(blur)):
        normal, view, light = column(normals, i), column(views, i), column(towards, i)
        values[i] = microfacet(normal, view, light, roughness[i], blur[i], metallic[i])
    return values


@kernel
def accumulate(total: np.ndarray, values: np.ndarray, weights: np.ndarray) -> None:
    for channel in range(3):
        for i in range(len(weights)):
            total[channel, i] += values[channel, i] * weights[i]


@kernel
def receive(
    profile: Profile,
    shaded: ShadingPoints,
    towards: np.ndarray,
    weight: np.ndarray,
    blur: np.ndarray,
    lit: Lit,
) -> None:
    """Add what arrives along one direction for each point."""
    arriving = emitted(profile, towards)
    accumulate(lit[0], arriving, weight)
    accumulate(lit[1], arriving, weight * reflectance(shaded, towards, blur))
