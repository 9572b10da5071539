"""Direct light on a set of points: exact without shadows, times a traced fraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import dither
from roomlight.compiled.threads import in_parallel
from roomlight.compiled.vectors import column, put, row, scale
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.emitters.shading import Lit, ShadingPoints, shading_points
from roomlight.render.emitters.shadow_rays import Rays, Strata
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.tracer import Blocker

CHUNK = 2048  # points whose rays are held in memory at once
EXACT_LIFT = 0.1  # of the usual one, for rays against exact geometry


@dataclass(frozen=True)
class Direct:
    """HxWx3 maps for a light of unit strength."""

    unshadowed: np.ndarray  # shading
    shadowed: np.ndarray  # shading
    gloss: np.ndarray  # radiance, without shadows


@kernel
def _as_rows(lit: Lit, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Nx3 shading and gloss. A point with a zero normal gets none."""
    count = normals.shape[1]
    shading, gloss = np.zeros((count, 3), np.float32), np.zeros((count, 3), np.float32)
    for i in range(count):
        if column(normals, i) != (0.0, 0.0, 0.0):
            put(shading, i, scale(column(lit[0], i), 1 / np.pi))
            put(gloss, i, column(lit[1], i))
    return shading, gloss


def _unshadowed(emitter: Emitter, shaded: ShadingPoints) -> tuple[np.ndarray, np.ndarray]:
    lit = np.zeros_like(shaded.points), np.zeros_like(shaded.points)
    emitter.illuminate(shaded, lit)
    return _as_rows(lit, shaded.normals)


@kernel
def _lit_strata(
    origins: np.ndarray,
    normals: np.ndarray,
    shading: np.ndarray,
    first: int,
    width: int,
    count: int,
) -> tuple[np.ndarray, Strata]:
    """The indices of the points that any light reaches, and their strata."""
    chosen, made = np.empty(len(origins), np.int32), 0
    starts, facing = np.empty_like(origins), np.empty_like(normals)
    shifts = np.empty((len(origins), 2))
    for i in range(len(origins)):
        if shading[i, 0] + shading[i, 1] + shading[i, 2] > 0:
            chosen[made] = i
            put(starts, made, row(origins, i))
            put(facing, made, row(normals, i))
            shifts[made, 0], shifts[made, 1] = dither(first + i, width)
            made += 1
    return chosen[:made], Strata(starts[:made], facing[:made], shifts[:made], count)


@kernel
def _worth_tracing(
    chosen: np.ndarray, strata: Strata, rays: Rays, clearance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Owners, origins, directions, lengths, and weights as parts of each owner's light."""
    most, made = len(rays.weights), 0
    owners, lengths, weights = np.empty(most, np.int32), np.empty(most, np.float32), np.empty(most)
    starts, directions = np.empty((most, 3), np.float32), np.empty((most, 3), np.float32)
    for point in range(len(chosen)):
        begun, total = made, 0.0
        for ray in range(point * strata.count_each, (point + 1) * strata.count_each):
            weight, length = rays.weights[ray], rays.distances[ray] - clearance
            total += weight
            if weight > 0 and length > 0:
                owners[made], lengths[made], weights[made] = chosen[point], length, weight
                put(starts, made, row(strata.origins, point))
                put(directions, made, row(rays.directions, ray))
                made += 1
        for ray in range(begun, made):
            weights[ray] /= total
    return owners[:made], starts[:made], directions[:made], lengths[:made], weights[:made]


def direct_light(
    emitters: Sequence[Emitter], receivers: Receivers, blockers: Sequence[Blocker], rays: int
) -> Direct:
    """Each shadow ray counts by the light that it carries, so that sun patches keep their shape.

    This takes the place of Eq. 33, whose shadow is a plain mean over the light.
    """
    height, width = receivers.points.shape[:2]
    points, normals, origins, finish = (
        np.ascontiguousarray(each, np.float32).reshape(height * width, -1)
        for each in (receivers.points, receivers.normals, receivers.origins, receivers.finish)
    )
    eye, exact = np.array(receivers.eye, float), points
    if any(each.is_exact for each in blockers):
        exact = points + (origins - points) * np.float32(EXACT_LIFT)
    unshadowed, shadowed, gloss = np.zeros((3, height * width, 3), np.float32)

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        shaded = shading_points(eye, points[part], normals[part], finish[part])
        for emitter in emitters if normals[part].any() else ():
            shading, highlight = _unshadowed(emitter, shaded)
            unshadowed[part] += shading
            gloss[part] += highlight
            if blockers:
                chosen, strata = _lit_strata(
                    origins[part], normals[part], shading, start, width, rays
                )
                if receivers.shifts is not None:
                    strata.shifts[:] = receivers.shifts[part][chosen]
                owners, starts, *traced, weights = _worth_tracing(
                    chosen, strata, emitter.sample(strata), emitter.clearance
                )
                passed = np.float32(1)
                for each in blockers:
                    passed *= each.passed(exact[part][owners] if each.is_exact else starts, *traced)
                hidden = np.bincount(owners, weights * (1 - passed), stop - start)
                shading *= np.maximum(1 - hidden, 0)[:, None]
            shadowed[part] += shading

    in_parallel(work, height * width, CHUNK)
    return Direct(*(each.reshape(height, width, 3) for each in (unshadowed, shadowed, gloss)))
