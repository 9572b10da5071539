"""A few ways in which each light might shade the room, and the mix of them that gives the photo.

The tracing is done once. The fit is linear, and quick enough to run at every step of training.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.reconstruction.lights.initial import heading
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.transport.direct import direct_light
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import SG, Lamp, Light, Window
from roomlight.scene.vectors import UP, dot, unit

RAYS = 8
LEAKAGE = 0.15  # a shadow traced in estimated depth may be wrong
# Estimated roughness misses many glossy floors, so every highlight that could be is marked.
GLOSSY = 0.35
SEEN_BOUNCE = 1.3  # all bounces between the surfaces in view, over the first
UNSEEN_BOUNCE = 0.02  # the shading that a watt gives by way of the rest of a room of depth one
# Where hidden lights might be: right, ahead and up from the camera, in median depths.
HIDDEN_PLACES = np.array(
    [
        *((side * 0.8, 0.1, 0.0) for side in (-1, 1)),
        *((side * 1.1, 0.8, 0.1) for side in (-1, 1)),
        *((0.0, 0.4, rise) for rise in (-0.8, 0.6)),
        (0.0, -0.4, 0.1),
    ]
)
FIT_STEPS, FIT_STRIDE = 16, 2
LAMP_LOBES = ((UP, 4), (-UP, 4), *((side * axis, 2) for axis in np.eye(3)[:2] for side in (-1, 1)))
# Factors on a lamp's depth. It is thin, so that is unsure, and its pool's size depends on it.
LAMP_DEPTHS = (1, 0.8, 1.2)
WINDOW_LOBES = (  # in the window's space
    *(((0, side * 0.8, 0.6), 3) for side in (-1, 1)),
    *(((side * 0.8, 0.2, 0.6), 4) for side in (-1, 1)),
    ((0, 0.1, 1), 1),
    ((0, 0.6, 0.8), 12),
)


@dataclass(frozen=True)
class Basis:
    """One light's maps, at ShareNet's size."""

    shading: np.ndarray  # hxwxK, with the bounce, or hxwx3 in its own colour for a locked light
    features: np.ndarray  # hxwxC, as `traced_basis` lists them; the first is its mask
    is_locked: bool = False


def has_several_heads(light: Light) -> bool:
    if not isinstance(light, Lamp) or light.mask is None:
        return False
    return cv2.connectedComponents(grown(resized(light.mask, (256, 192)) > 0, 3).view("u1"))[0] > 2


def _in_pairs(light: Lamp | Window, surfaces: Surfaces) -> Iterator[Light]:
    """The light with two of its lobes at a time, one red and one green, for one trace."""
    is_lamp = isinstance(light, Lamp)
    axes = light.rotation.T @ heading(surfaces.camera) if is_lamp else light.rotation
    lobes = LAMP_LOBES if is_lamp else WINDOW_LOBES
    for pair in zip(lobes[::2], lobes[1::2], strict=True):
        red, green = (
            SG(2 * color, 0.5, axes @ direction, sharpness)
            for color, (direction, sharpness) in zip(np.eye(3), pair, strict=False)
        )
        if isinstance(light, Lamp):
            yield replace(light, lobes=[red, green])
        else:
            yield replace(light, sky=red, ground=green, sun=SG())


def _variants(light: Lamp | Window, surfaces: Surfaces) -> Iterator[Light]:
    if isinstance(light, Window):
        yield from _in_pairs(light, surfaces)
        return
    eye = surfaces.camera.position
    for factor in LAMP_DEPTHS:
        position = eye + (light.position - eye) * factor
        yield from _in_pairs(
            replace(light, position=position, radius=light.radius * factor), surfaces
        )


def traced_basis(light: Light, surfaces: Surfaces, tracer: Tracer, is_locked: bool) -> Basis:
    """`surfaces` are at ShareNet's size. Of a light that is not locked, only the shape counts."""
    glossy = replace(surfaces, roughness=np.full_like(surfaces.roughness, GLOSSY))
    variants = [light] if is_locked else _variants(light, surfaces)  # type: ignore[arg-type]
    traces = [
        direct_light(emitters_of(each, surfaces.median_depth), glossy.receivers, [tracer], RAYS)
        for each in variants
    ]
    unshadowed, shadowed, gloss = (
        np.dstack([getattr(each, name)[..., : 3 if is_locked else 2] for each in traces])
        for name in ("unshadowed", "shadowed", "gloss")
    )
    direct = cv2.GaussianBlur(shadowed + LEAKAGE * (unshadowed - shadowed), None, 0.5)
    reflected, factors = direct * luminance(surfaces.albedo)[..., None], surfaces.form_factors
    unseen = UNSEEN_BOUNCE / surfaces.median_depth**2 * (1 - factors.seen / 2)
    shading = direct + SEEN_BOUNCE * factors.gathered(reflected) + unseen

    strength = light.strength if is_locked else 1 / np.median(shading.sum(-1))
    as_placed = np.s_[..., : len(LAMP_LOBES) if isinstance(light, Lamp) else None]
    whole, unshadowed, shadowed, gloss = (
        each[as_placed].sum(-1) for each in (shading, unshadowed, shadowed, gloss)
    )
    tiny = 1e-3 * unseen.mean()
    mask = np.zeros_like(whole) if light.mask is None else resized(light.mask, surfaces.size)
    gap = cv2.distanceTransform((mask <= mask.max() / 2).view("u1"), cv2.DIST_L2, 3).clip(0, 100)
    offset = (light.position - surfaces.points) / surfaces.median_depth
    features = [
        np.sqrt(mask),
        1.5 - 0.6 * np.log1p(gap),
        np.log(whole / np.median(whole)) / 2,
        (shadowed + tiny) / (unshadowed + tiny) * 2 - 1,
        unshadowed / (whole + unshadowed) * 4 - 1,
        np.log1p(5 * gloss / whole),
        unit(offset)[..., 2] * 2,
        dot(unit(offset), surfaces.normal),
        np.log(np.linalg.norm(offset, axis=-1) + 0.03) + 0.5,
        np.full_like(whole, 1 if isinstance(light, Window) else -1),
        np.full_like(whole, has_several_heads(light)),
    ]
    return Basis(
        (shading * strength).astype(np.float32), np.dstack(features).astype("f4"), is_locked
    )


def hidden_shading(surfaces: Surfaces) -> np.ndarray:
    """hxwxK: even light, and a broad light at each of `HIDDEN_PLACES`."""
    axes = heading(surfaces.camera)
    points = (surfaces.points - surfaces.camera.position) @ axes / surfaces.median_depth
    offsets = HIDDEN_PLACES - points[..., None, :]
    facing = np.maximum(dot(unit(offsets), (surfaces.normal @ axes)[..., None, :]), 0)
    falloff = 1 / (dot(offsets, offsets) + 0.15)
    shading = np.dstack([np.ones_like(surfaces.depth), facing * falloff + 0.1 * falloff])
    return (shading / shading.mean((0, 1)) / shading.shape[2]).astype(np.float32)


def fitted_shading(
    bases: Sequence[Basis],
    hidden: np.ndarray,
    target: np.ndarray,
    clipped: np.ndarray,
    weight: np.ndarray,
) -> np.ndarray:
    """(L + 1)xhxwx3: each light's part of the hxwx3 `target` shading, and last the hidden part.

    Each lobe's weight in each channel is multiplied by the mean misfit of the pixels that it
    answers for, so what the photo leaves open stays near an equal split. Clipped values are
    lower bounds, and `weight` (hxw) is zero on the emitters.
    """
    free = [*(each.shading for each in bases if not each.is_locked), hidden]
    lobes, sparse = np.dstack(free), np.s_[::FIT_STRIDE, ::FIT_STRIDE]
    fixed = sum((each.shading for each in bases if each.is_locked), np.zeros_like(target))
    design, wanted, bounded, given, counts = (
        np.atleast_3d(each)[sparse].reshape(-1, np.atleast_3d(each).shape[2])
        for each in (lobes, target, clipped, fixed, weight + np.float32(1e-4))
    )
    level = np.median(wanted, 0) + np.float32(1e-5)
    weights = np.tile(level[:, None] / 2 / max(len(free) - 1, 1), lobes.shape[2])
    weights[:, -hidden.shape[2] :] = level[:, None] / 2
    floor = 0.05 * level[:, None]
    wanted, given, least = wanted.T + floor, given.T + floor, np.float32(bounded.T) - 1
    for _ in range(FIT_STEPS):
        model = weights @ design.T + given
        misfit, say = np.minimum(np.maximum(np.log(wanted / model), least), 1), counts.T / model
        weights *= np.exp(1.5 * ((misfit * say) @ design) / (say @ design + 1e-20))
    own = iter(np.split(weights.T, np.cumsum([each.shape[2] for each in free])))
    layers = [each.shading if each.is_locked else each.shading @ next(own) for each in bases]
    return np.stack([*layers, hidden @ next(own)])
