"""How much light bounces: IndirectNet (Eq. 26)."""

from collections.abc import Sequence

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.emitters.emitter import Emitter, spread_shading, total_flux
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport import inference
from roomlight.render.transport.shadow import TINY, towards_light
from roomlight.scene.color import luminance
from roomlight.scene.vectors import dot


def log_encoded(ratio: np.ndarray) -> np.ndarray:
    return np.log(ratio + 0.03) / 2


def first_bounce(direct: np.ndarray, coarse: Surfaces) -> np.ndarray:
    """What form factors say of the bounce, for hxwx1 direct shading.

    The root of the first bounce, the means of the reflected light and of the albedo, and how much
    of the surroundings is in view.
    """
    form_factors, reflected = coarse.form_factors, direct * coarse.albedo
    means = np.append(
        log_encoded(form_factors.mean(reflected)), form_factors.mean(coarse.albedo) * 4 - 2
    )
    return np.dstack(
        [
            np.sqrt(form_factors.gathered(reflected)),
            np.broadcast_to(means, (*coarse.depth.shape, 6)),
            form_factors.seen * 2 - 1,
        ]
    )


def indirect_inputs(
    shading: np.ndarray, unshadowed: np.ndarray, emitters: Sequence[Emitter], surfaces: Surfaces
) -> tuple[np.ndarray, np.ndarray]:
    """IndirectNet's inputs at the coarse size, and the factor per channel on its output."""
    coarse = surfaces.coarse
    shading, unshadowed = resized(shading, coarse.size), resized(unshadowed, coarse.size)
    # Light that falls outside the picture bounces too, and only the flux tells of it.
    everywhere = total_flux(emitters) * spread_shading(surfaces.median_depth)
    level = (everywhere + shading.mean((0, 1))).astype(np.float32) / 2
    brightness = luminance(level) + TINY
    direct = luminance(shading)[..., None] / brightness
    direction, distance = towards_light(emitters[0], coarse)
    constants = (luminance(everywhere) / brightness - 1, emitters[0].is_one_sided)
    maps = (
        log_encoded(direct * coarse.albedo),
        np.minimum(direct * luminance(coarse.albedo)[..., None] / 4, 4),
        log_encoded(luminance(unshadowed) / brightness),
        coarse.albedo * 2 - 1,
        coarse.description,
        coarse.in_view(direction),
        np.log(distance + 0.02),
        dot(direction, coarse.normal),
    )
    constant_maps = (np.full_like(coarse.depth, each) for each in constants)
    return np.dstack([*maps, *constant_maps, first_bounce(direct, coarse)]), level


def indirect_shading(
    shading: np.ndarray, unshadowed: np.ndarray, emitters: Sequence[Emitter], surfaces: Surfaces
) -> np.ndarray:
    """At the size of `surfaces.coarse`."""
    inputs, level = indirect_inputs(shading, unshadowed, emitters, surfaces)
    return inference.run("IndirectNet", inputs) * level
