"""ShadowNet's repair of a traced shadow (Eq. 3)."""

from collections.abc import Sequence

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.vectors import Vec, add, dot, row, split
from roomlight.render.emitters.emitter import Emitter, as_vec
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport import inference
from roomlight.render.transport.direct import Direct
from roomlight.scene.color import luminance

TINY = 1e-20
FAR_OFF = 4.0  # median depths: what the networks are told of a light that has no place


def towards_light(emitter: Emitter, surfaces: Surfaces) -> tuple[np.ndarray, np.ndarray]:
    """HxWx3 unit vectors from each pixel to the emitter, and HxW distances in median depths."""
    if not emitter.is_local:
        direction = np.broadcast_to(
            -np.array(emitter.profile.axis, np.float32), surfaces.points.shape
        )
        return direction, np.full_like(surfaces.depth, FAR_OFF)
    offset = np.array(emitter.position, np.float32) - surfaces.points
    distance = np.linalg.norm(offset, axis=-1) + 1e-6
    return offset / distance[..., None], distance / surfaces.median_depth


def lit_fraction(direct: Direct) -> np.ndarray:
    """HxW: shadowed over unshadowed, and one where no light could arrive."""
    return (luminance(direct.shadowed) + TINY) / (luminance(direct.unshadowed) + TINY)


@kernel
def _inputs(
    shadowed: np.ndarray,
    unshadowed: np.ndarray,
    points: np.ndarray,
    normals: np.ndarray,
    relief: np.ndarray,
    rotation: np.ndarray,
    place: Vec,
    is_local: bool,
    extent: float,
    median_depth: float,
) -> np.ndarray:
    """A row for each pixel. `place` is the direction to a light that is not local."""
    inputs, mean = np.empty((len(points), 10), np.float32), unshadowed.astype(np.float64).mean()
    for i in range(len(points)):
        direction, distance = place, FAR_OFF
        if is_local:
            direction, distance = split(add(place, row(points, i), -1.0))
            distance = (distance + 1e-6) / median_depth
        inputs[i, 0] = (shadowed[i] + TINY) / (unshadowed[i] + TINY)
        inputs[i, 1] = np.sqrt(unshadowed[i] / (unshadowed[i] + mean + TINY))
        for axis in range(3):
            inputs[i, 2 + axis] = dot(direction, row(rotation, axis))
        inputs[i, 5] = min(distance, 2.0)
        inputs[i, 6] = 2 * min(extent / median_depth / distance, 1.0)
        inputs[i, 7] = dot(direction, row(normals, i))
        inputs[i, 8], inputs[i, 9] = relief[i, 0], relief[i, 1]
    return inputs


def shadow_inputs(direct: Direct, emitters: Sequence[Emitter], surfaces: Surfaces) -> np.ndarray:
    """The lit fraction, the level, the light's direction, distance and softness, and the shape."""
    emitter, count = emitters[0], surfaces.depth.size
    return _inputs(
        luminance(direct.shadowed).ravel(),
        luminance(direct.unshadowed).ravel(),
        surfaces.points.reshape(count, 3),
        surfaces.normal.reshape(count, 3),
        surfaces.relief.reshape(count, 2),
        surfaces.camera.rotation.T.astype(float, order="C"),
        as_vec(emitter.position if emitter.is_local else np.negative(emitter.profile.axis)),
        emitter.is_local,
        float(emitter.extent),
        float(surfaces.median_depth),
    ).reshape(*surfaces.depth.shape, -1)


def repaired(
    direct: Direct, emitters: Sequence[Emitter], surfaces: Surfaces
) -> tuple[np.ndarray, np.ndarray]:
    """The repaired lit fraction (HxW), and the direct shading (HxWx3) that goes with it."""
    fraction = inference.run("ShadowNet", shadow_inputs(direct, emitters, surfaces))[..., 0]
    # Shade from the sun is lit by the sky, so the colour comes from what the rays found.
    tint = direct.shadowed + 0.02 * direct.unshadowed
    return fraction, tint * (fraction * luminance(direct.unshadowed) / (luminance(tint) + TINY))[
        ..., None
    ]
