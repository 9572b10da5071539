"""How inserted objects and fresh paint change a light's effect on the rest of the room.

Only the change is worked out, from geometry. Two runs of a network would differ everywhere.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.resize import resized
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.per_light import RoomLight, Transport, smoothed
from roomlight.render.transport.shadow import TINY

BOUNCES = 2
# Surfaces out of view change by this much of what those in view do. Fitted on validation rooms.
BEYOND = 0.12
LEAST_BOUNCE = 0.2  # of the bounce light: no edit takes more than the rest


def object_shadow(
    emitters: Sequence[Emitter],
    surfaces: Surfaces,
    lit: RoomLight,
    blockers: Sequence[Blocker],
    rays: int,
) -> np.ndarray:
    """The factor by which inserted objects darken the direct light.

    Their geometry is exact, so ShadowNet must not second-guess it. The rays are those of `lit`,
    which makes the factor exactly one wherever no object is in the way.
    """
    with_objects = direct_light(emitters, surfaces.receivers, blockers, rays).shadowed
    floor = 0.01 * lit.traced.unshadowed + TINY
    return smoothed((with_objects + floor) / (lit.traced.shadowed + floor), surfaces, 2)


def rebounded(
    before: Transport, after: Transport, surfaces: Surfaces, painted: np.ndarray
) -> Transport:
    """`after`, with the bounce of what has changed: its shading, and the albedo to `painted`."""
    coarse, form_factors = surfaces.coarse, surfaces.coarse.form_factors
    albedo, change = resized(painted, coarse.size), np.zeros_like(coarse.albedo)
    sent = resized(after.shading * painted - before.shading * surfaces.albedo, coarse.size)
    for _ in range(BOUNCES):
        arrived = form_factors.gathered(sent) + BEYOND * form_factors.mean(sent) * (
            1 - form_factors.seen
        )
        change, sent = change + arrived, arrived * albedo
    indirect = after.indirect + guided(change, coarse.guide, surfaces.guide, 2)
    return replace(after, indirect=np.maximum(indirect, LEAST_BOUNCE * after.indirect))
