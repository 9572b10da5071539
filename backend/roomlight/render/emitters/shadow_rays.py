"""What the shapes share to aim shadow rays at themselves."""

from typing import NamedTuple

import numpy as np

from roomlight.compiled.compiler import inline
from roomlight.compiled.sampling import lattice
from roomlight.compiled.vectors import Vec, put, row


class Strata(NamedTuple):
    """N points that each cast `count_each` rays, from a lattice of their own."""

    origins: np.ndarray  # Nx3
    normals: np.ndarray  # Nx3
    shifts: np.ndarray  # Nx2, of the lattice
    count_each: int


class Rays(NamedTuple):
    """One point's rays after another's."""

    directions: np.ndarray  # Mx3
    distances: np.ndarray  # to the emitter
    weights: np.ndarray  # the light that each carries, up to a factor per point


@inline
def empty_rays(strata: Strata) -> Rays:
    total = len(strata.origins) * strata.count_each
    return Rays(np.empty((total, 3), np.float32), np.empty(total), np.empty(total))


@inline
def stratum(strata: Strata, ray: int) -> tuple[Vec, Vec, float, float]:
    """A ray's origin, the normal there, and its point in the unit square."""
    owner, number = divmod(ray, strata.count_each)
    u, v = lattice(number, strata.count_each, strata.shifts[owner, 0], strata.shifts[owner, 1])
    return row(strata.origins, owner), row(strata.normals, owner), u, v


@inline
def put_ray(rays: Rays, ray: int, direction: Vec, distance: float, weight: float) -> None:
    put(rays.directions, ray, direction)
    rays.distances[ray], rays.weights[ray] = distance, weight
