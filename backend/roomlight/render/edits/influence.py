"""How inserted objects and fresh paint change a light's effect on the rest of the room.

Only the change is worked out, from geometry. Two runs of a network would differ everywhere.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.edits.coats.coat import Coat
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Blocker
from roomlight.render.transport.direct import Direct, direct_light
from roomlight.render.transport.per_light import RoomLight, Transport, shadow_receivers
from roomlight.render.transport.shadow import TINY
from roomlight.scene.color import luminance

PENUMBRA = 0.02  # the change between neighbours at which a shadow is traced again
NOISE = 0.03, 0.08  # what 2x2 pixels' rays can leave, and what must be a shadow's own edge
BOUNCES = 2
TRUST = 0.8  # in a change of albedo, whose old value is an estimate. Fitted on validation rooms
# Surfaces out of view change by this much of what those in view do. Fitted on validation rooms.
BEYOND = 0.12
LEAST_BOUNCE = 0.2  # of the bounce light: no edit takes more than the rest


def _ratio(with_objects: np.ndarray, without: Direct) -> np.ndarray:
    floor = 0.01 * without.unshadowed + TINY
    return (with_objects + floor) / (without.shadowed + floor)


def shadow_on(
    receivers: Receivers, emitters: Sequence[Emitter], blockers: Sequence[Blocker], rays: int
) -> np.ndarray:
    """The factor by which the last of `blockers` darkens the light that the others leave."""
    both = (direct_light(emitters, receivers, each, rays) for each in (blockers, blockers[:-1]))
    return _ratio(next(both).shadowed, next(both))


def evened_out(shadow: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """From interleaved rays: their mean over 4x4 pixels, which has nothing of their pattern."""
    return guided(shadow, guide, guide, 4)


def settled(shadow: np.ndarray, guide: np.ndarray) -> np.ndarray:
    """For many rays a pixel: the same, or their mean over 2x2 where it changes quickly."""
    sharp, soft = guided(shadow, guide, guide, 2), evened_out(shadow, guide)
    return soft + (sharp - soft) * smoothstep(np.abs(sharp - soft), *NOISE)


def object_shadow(
    emitters: Sequence[Emitter],
    surfaces: Surfaces,
    small: Surfaces,
    lit: RoomLight,
    blockers: Sequence[Blocker],
    rays: int,
) -> np.ndarray:
    """The factor by which inserted objects, the last of `blockers`, darken the direct light.

    Their geometry is exact, so ShadowNet must not second-guess it. The first rays are those of
    `lit`, on `small`, which makes the factor exactly one wherever no object is in the way. Where it
    changes quickly, it is traced again with more rays on every pixel.
    """
    traced = direct_light(emitters, shadow_receivers(surfaces, small), blockers, rays)
    rough = _ratio(traced.shadowed, lit.traced)
    change = cv2.morphologyEx(luminance(rough), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    shadow = resized(rough, surfaces.size).copy()
    if (again := resized(grown(change > PENUMBRA, 2), surfaces.size) > 0).any():
        chosen = surfaces.receivers.interleaving(again)
        shadow[again] = shadow_on(chosen, emitters, blockers, 2 * rays)[0]
        box = box_around(again, 4)
        shadow[box] = evened_out(shadow[box], surfaces.guide[box])
    return shadow


def rebounded(
    before: Transport,
    after: Transport,
    surfaces: Surfaces,
    painted: np.ndarray,
    coats: Sequence[Coat],
) -> Transport:
    """`after`, with the bounce of what has changed: its shading, and the albedo to `painted`."""
    coarse, form_factors = surfaces.coarse, surfaces.coarse.form_factors
    albedo, change = resized(painted, coarse.size), np.zeros_like(coarse.albedo)
    trusted = surfaces.albedo + TRUST * (painted - surfaces.albedo)
    sent = resized(after.shading * trusted - before.shading * surfaces.albedo, coarse.size)
    past_frame = np.zeros_like(change)
    for coat in coats:
        own = resized(coat.core, coarse.size)
        usual = np.median(sent[own >= own.max() / 2], axis=0)
        past_frame += np.atleast_3d(resized(coat.unseen, coarse.size)) * usual
    for _ in range(BOUNCES):
        beyond = BEYOND * form_factors.mean(sent) * (1 - form_factors.seen)
        arrived = form_factors.gathered(sent) + beyond + past_frame
        change, sent, past_frame = change + arrived, arrived * albedo, 0 * past_frame
    indirect = after.indirect + surfaces.enlarged(change, coarse)
    return replace(after, indirect=np.maximum(indirect, LEAST_BOUNCE * after.indirect))
