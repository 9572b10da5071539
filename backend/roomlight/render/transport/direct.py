"""Direct light on a set of points: exact without shadows, times a traced fraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.sampling import dither, lattice
from roomlight.compiled.threads import in_parallel
from roomlight.compiled.vectors import put, row
from roomlight.render.emitters.emission import patch_of, peak_of, sample
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.emitters.unshadowed import shade, spots_of
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.tracer import Tracer

CHUNK = 2048  # points whose rays are held in memory at once


@dataclass(frozen=True)
class Direct:
    """HxWx3 maps for a light of unit strength."""

    unshadowed: np.ndarray  # shading
    shadowed: np.ndarray  # shading
    gloss: np.ndarray  # radiance, without shadows


@kernel
def _cast(
    emitter: Emitter,
    origins: np.ndarray,
    normals: np.ndarray,
    shading: np.ndarray,
    first: int,
    width: int,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The lit points' rays: owners, origins, directions, lengths, and weights that sum to one."""
    most = len(origins) * count
    owners = np.empty(most, np.int32)
    lengths = np.empty(most, np.float32)
    weights = np.empty(most, np.float64)
    starts, directions = np.empty((most, 3), np.float32), np.empty((most, 3), np.float32)
    made, patch, peak = 0, patch_of(emitter), peak_of(emitter)
    for index in range(len(origins)):
        if shading[index, 0] + shading[index, 1] + shading[index, 2] <= 0:
            continue
        origin, normal = row(origins, index), row(normals, index)
        shift_u, shift_v = dither(first + index, width)
        begun, total = made, 0.0
        for number in range(count):
            u, v = lattice(number, count, shift_u, shift_v)
            direction, length, weight = sample(
                emitter, patch, peak, origin, normal, number, count, u, v
            )
            total += weight
            if weight > 0 and length > 0:
                owners[made], lengths[made], weights[made] = index, length, weight
                put(starts, made, origin)
                put(directions, made, direction)
                made += 1
        for ray in range(begun, made):
            weights[ray] /= total
    return owners[:made], starts[:made], directions[:made], lengths[:made], weights[:made]


def direct_light(
    emitters: Sequence[Emitter], receivers: Receivers, tracers: Sequence[Tracer], rays: int
) -> Direct:
    """Each shadow ray counts by the light that it carries, so that sun patches keep their shape."""
    height, width = receivers.points.shape[:2]
    points, normals, origins, finish = (
        np.ascontiguousarray(each, np.float32).reshape(height * width, -1)
        for each in (receivers.points, receivers.normals, receivers.origins, receivers.finish)
    )
    eye = np.array(receivers.eye, float)
    unshadowed, shadowed, gloss = np.zeros((3, height * width, 3), np.float32)

    def work(start: int, stop: int) -> None:
        part = slice(start, stop)
        spots = spots_of(eye, points[part], normals[part], finish[part])
        for emitter in emitters if normals[part].any() else ():
            shading, highlight = shade(emitter, spots)
            unshadowed[part] += shading
            gloss[part] += highlight
            if tracers:
                owners, *traced, weights = _cast(
                    emitter, origins[part], normals[part], shading, start, width, rays
                )
                blocked = np.any([tracer.blocked(*traced) for tracer in tracers], axis=0)
                shading *= np.maximum(1 - np.bincount(owners, weights * blocked, stop - start), 0)[
                    :, None
                ]
            shadowed[part] += shading

    in_parallel(work, height * width, CHUNK)
    return Direct(*(each.reshape(height, width, 3) for each in (unshadowed, shadowed, gloss)))
