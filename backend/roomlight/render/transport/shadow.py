"""ShadowNet's repair of a traced shadow (Eq. 3)."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport import inference
from roomlight.render.transport.direct import Direct
from roomlight.scene.color import luminance
from roomlight.scene.vectors import dot

TINY = 1e-20


def towards_light(emitter: Emitter, surfaces: Surfaces) -> tuple[np.ndarray, np.ndarray]:
    """HxWx3 unit vectors from each pixel to the emitter, and HxW distances in median depths."""
    if not emitter.is_local:
        direction = np.broadcast_to(
            -np.array(emitter.profile.axis, np.float32), surfaces.points.shape
        )
        return direction, np.full_like(surfaces.depth, 4)
    offset = np.array(emitter.position, np.float32) - surfaces.points
    distance = np.sqrt(dot(offset, offset)) + 1e-6
    return offset / distance[..., None], distance / surfaces.median_depth


def lit_fraction(direct: Direct) -> np.ndarray:
    """HxW: shadowed over unshadowed, and one where no light could arrive."""
    return (luminance(direct.shadowed) + TINY) / (luminance(direct.unshadowed) + TINY)


def shadow_inputs(direct: Direct, emitters: Sequence[Emitter], surfaces: Surfaces) -> np.ndarray:
    emitter = emitters[0]
    direction, distance = towards_light(emitter, surfaces)
    softness = np.minimum(np.float32(emitter.extent / surfaces.median_depth) / distance, 1) * 2
    unshadowed = luminance(direct.unshadowed)
    level = np.sqrt(unshadowed / (unshadowed + unshadowed.mean() + TINY))
    log_depth = np.log(surfaces.depth / surfaces.median_depth)
    relief = np.tanh(15 * (log_depth - cv2.blur(log_depth, (5, 5))))
    facing = dot(direction, surfaces.normal)
    return np.dstack(
        [
            lit_fraction(direct),
            level,
            surfaces.in_view(direction),
            np.minimum(distance, 2),
            softness,
            facing,
            log_depth,
            relief,
        ]
    )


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
