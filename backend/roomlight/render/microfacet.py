"""The paper's specular model (Karis 2013). The colour of a metal is left to the caller."""

from typing import TypeVar

import numpy as np

from roomlight.compiled.compiler import formula
from roomlight.compiled.vectors import Vec, add, dot, split

DIELECTRIC_REFLECTANCE = 0.04  # head on, at a refractive index of 1.5
Values = TypeVar("Values", float, np.ndarray)


def schlick(cosine: Values, metal: Values | float, roughness: Values | float) -> Values:
    """Fresnel reflectance, for a cosine in 0..1. Roughness dulls its rise at grazing angles."""
    head_on = DIELECTRIC_REFLECTANCE + (1 - DIELECTRIC_REFLECTANCE) * metal
    return head_on + (1 - head_on) * (1 - roughness) ** 2 * (1 - cosine) ** 5


fresnel = formula(schlick)  # for kernels


@formula
def microfacet(
    normal: Vec, view: Vec, light: Vec, roughness: float, blur: float, metal: float
) -> float:
    """The BRDF, widened by `blur`, the light's angular radius."""
    half, _ = split(add(view, light))
    alpha = min(max(roughness**2, 2e-3) + blur / 2, 1.0)
    cos_half = max(dot(normal, half), 0.0)
    cos_view = max(dot(normal, view), 0.05)
    cos_light = max(dot(normal, light), 0.0)
    distribution = alpha**2 / (np.pi * (cos_half**2 * (alpha**2 - 1) + 1) ** 2)
    k = (roughness + 1) ** 2 / 8
    masking = 1 / ((cos_view * (1 - k) + k) * (cos_light * (1 - k) + k))
    return distribution * masking * fresnel(min(max(dot(view, half), 0.0), 1.0), metal, 0.0) / 4
