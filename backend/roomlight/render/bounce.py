"""Bounce light: how much (IndirectNet), and from where (LightNet)."""

from collections.abc import Sequence

import numpy as np

from roomlight.networks.runtime import run
from roomlight.networks.transport import IndirectNet, LightNet
from roomlight.render.emitters import Emitter, Form
from roomlight.render.resample import resized
from roomlight.render.shadow import TINY, towards_light
from roomlight.render.surfaces import Surfaces
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import lobe_density
from roomlight.scene.vectors import dot, sphere_points

ROOM_AREA = 10.0  # in reaches squared: roughly all of a room's surfaces, seen or not
DIRECTIONS = sphere_points(LightNet.DIRECTIONS).astype(np.float32)  # in the camera's axes
DIRECTION_SHARPNESS = 8.0
QUADRATURE = sphere_points(400)


def flux(emitter: Emitter) -> np.ndarray:
    """The watts per channel that an emitter sends out; none for those without a place."""
    if emitter.form in (Form.DISTANT, Form.DOME):
        return np.zeros(3)
    axis, sharpness = emitter.frame[3], emitter.lobes[:, 3]
    energy = emitter.lobes[:, 4:] / np.reshape([lobe_density(each) for each in sharpness], (-1, 1))
    if emitter.form == Form.SPHERES:
        return (4 * np.pi * emitter.even + energy.sum(0)) * (1 - np.cos(emitter.half_angle)) / 2
    area = np.prod(np.linalg.norm(emitter.frame[1:3], axis=1)) * (np.pi if emitter.elliptic else 4)
    spread = np.exp(np.minimum(sharpness, 100)[:, None] * (emitter.lobes[:, :3] @ QUADRATURE.T - 1))
    return area * (
        np.pi * emitter.even + spread @ np.maximum(QUADRATURE @ axis, 0) / spread.sum(1) @ energy
    )


def _logarithm(ratio: np.ndarray) -> np.ndarray:
    return np.log(ratio + 0.03) / 2


def exchanged(direct: np.ndarray, coarse: Surfaces) -> np.ndarray:
    """What form factors say of the bounce, for hxwx1 direct shading.

    The root of the first bounce, the means of the reflected light and of the albedo, and how much
    of the surroundings is in view.
    """
    exchange, reflected = coarse.exchange, direct * coarse.albedo
    means = np.append(_logarithm(exchange.mean(reflected)), exchange.mean(coarse.albedo) * 4 - 2)
    return np.dstack(
        [
            np.sqrt(exchange.gathered(reflected)),
            np.broadcast_to(means, (*coarse.depth.shape, 6)),
            exchange.seen * 2 - 1,
        ]
    )


def indirect_inputs(
    shading: np.ndarray, unshadowed: np.ndarray, emitters: Sequence[Emitter], surfaces: Surfaces
) -> tuple[np.ndarray, np.ndarray]:
    """IndirectNet's inputs at the coarse size, and the factor per channel on its output."""
    coarse = surfaces.coarse
    shading, unshadowed = resized(shading, coarse.size), resized(unshadowed, coarse.size)
    # Light that falls outside the picture bounces too, and only the flux tells of it.
    everywhere = sum(map(flux, emitters)) / (np.pi * ROOM_AREA * surfaces.reach**2)
    level = (everywhere + shading.mean((0, 1))).astype(np.float32) / 2
    brightness = luminance(level) + TINY
    direct = luminance(shading)[..., None] / brightness
    direction, distance = towards_light(emitters[0], coarse)
    constants = (luminance(everywhere) / brightness - 1, emitters[0].form != Form.SPHERES)
    maps = (
        _logarithm(direct * coarse.albedo),
        np.minimum(direct * luminance(coarse.albedo)[..., None] / 4, 4),
        _logarithm(luminance(unshadowed) / brightness),
        coarse.albedo * 2 - 1,
        coarse.description,
        coarse.in_view(direction),
        np.log(distance + 0.02),
        dot(direction, coarse.normal),
    )
    constant_maps = (np.full_like(coarse.depth, each) for each in constants)
    return np.dstack([*maps, *constant_maps, exchanged(direct, coarse)]), level


def indirect_shading(
    shading: np.ndarray, unshadowed: np.ndarray, emitters: Sequence[Emitter], surfaces: Surfaces
) -> np.ndarray:
    """At the size of `surfaces.coarse`."""
    inputs, level = indirect_inputs(shading, unshadowed, emitters, surfaces)
    return run(IndirectNet, inputs) * level


def incoming_inputs(shading: np.ndarray, indirect: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    coarse = surfaces.coarse
    brightness = luminance(indirect).mean() + TINY
    direct, bounced = (
        luminance(each)[..., None] / brightness
        for each in (resized(shading, coarse.size), indirect)
    )
    maps = (
        _logarithm((direct + bounced) * coarse.albedo),
        _logarithm(direct),
        _logarithm(bounced),
        coarse.albedo * 2 - 1,
        coarse.roughness,
        coarse.description,
    )
    return np.dstack(maps)


def incoming_light(shading: np.ndarray, indirect: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    """hxwxDx3 bounced radiance that arrives at each coarse pixel from each of `DIRECTIONS`."""
    relative = run(LightNet, incoming_inputs(shading, indirect, surfaces))
    return relative.reshape(*indirect.shape[:2], -1, 3) * indirect[:, :, None]


def direction_weights(directions: np.ndarray) -> np.ndarray:
    """...xD weights that read incoming light along unit vectors in the camera's axes."""
    weights = np.exp(DIRECTION_SHARPNESS * (directions @ DIRECTIONS.T - 1))
    return weights / weights.sum(-1, keepdims=True)
