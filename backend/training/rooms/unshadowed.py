"""A source's direct shading with nothing in the way: the one truth that needs no ray tracer.

Cycles cannot give it for a window, where turning shadows off also removes the wall around it.
"""

import numpy as np

from training.rooms.parts import Array, Emitter

STRATA = 6  # per side of a rectangle


def _profile(emitter: Emitter, outgoing: Array) -> Array:
    if emitter.profile is None:
        return np.ones(3)
    steps = len(emitter.profile) - 1
    at = np.clip((outgoing @ np.asarray(emitter.axis, "f4") + 1) / 2 * steps, 0, steps - 1e-3)
    index = at.astype(int)
    return (
        emitter.profile[index] + np.diff(emitter.profile, axis=0)[index] * (at - index)[..., None]
    )


def _from_point(
    emitter: Emitter, origin: Array, points: Array, normals: Array, softening: float
) -> tuple[Array, Array]:
    """Irradiance per unit of intensity, and the directions in which the light leaves."""
    offset = points - origin.astype("f4")
    squared = np.einsum("...i,...i", offset, offset)
    outgoing = offset / np.sqrt(squared + 1e-12)[..., None]
    facing = np.maximum(-np.einsum("...i,...i", outgoing, normals), 0)
    return (facing / (squared + softening))[..., None] * _profile(emitter, outgoing), outgoing


def _irradiance(emitter: Emitter, aperture: Emitter, points: Array, normals: Array) -> Array:
    axes, centre = emitter.world_from_emitter[:3, :3], emitter.world_from_emitter[:3, 3]
    area = emitter.size[0] * emitter.size[1]
    if emitter.shape == "sphere":
        return _from_point(emitter, centre, points, normals, area / 4)[0] / (4 * np.pi)
    if emitter.shape == "beam":
        local = (points - aperture.world_from_emitter[:3, 3]) @ aperture.world_from_emitter[:3, :3]
        travel = axes[:, 2] @ aperture.world_from_emitter[:3, :3]
        entry = local[..., :2] - local[..., 2:] * travel[:2] / travel[2]
        inside = (np.abs(entry) < np.divide(aperture.size, 2)).all(-1) & (local[..., 2] > 0)
        return (inside * np.maximum(-normals @ axes[:, 2], 0) / area)[..., None]
    steps, total = (np.arange(STRATA) + 0.5) / STRATA - 0.5, np.zeros_like(points)
    for spot in np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2) * emitter.size:
        falling, outgoing = _from_point(
            emitter, centre + axes[:, :2] @ spot, points, normals, area / STRATA**2 / np.pi
        )
        total += falling * np.maximum(outgoing @ axes[:, 2].astype("f4"), 0)[..., None]
    return total / (np.pi * STRATA**2)


def unshadowed_shading(emitters: list[Emitter], points: Array, normals: Array) -> Array:
    """One source's irradiance over pi, as in Cycles' diffuse passes, at ...x3 world points."""
    points, normals = points.astype("f4"), normals.astype("f4")
    each = [
        _irradiance(emitter, emitters[0], points, normals) * np.asarray(emitter.power)
        for emitter in emitters
    ]
    return np.sum(each, axis=0) / np.pi
