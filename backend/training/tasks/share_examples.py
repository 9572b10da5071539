"""ShareNet's examples: a view's true light images, beside the layers that an import gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from roomlight.imaging.guided import guided
from roomlight.reconstruction.detection.masks import Mark, detect
from roomlight.reconstruction.lights.estimate import estimate_lights
from roomlight.reconstruction.lights.evidence import Evidence
from roomlight.reconstruction.perceive import Percept, perceive, tokens_of
from roomlight.reconstruction.shares.split import modelled_layers, surface_maps
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.per_light import matte_shading, room_light
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from roomlight.scene.lighting.lights import Lamp
from training.faults import Response, degrade, held_back
from training.known import LEAST_VISIBLE, percept_of, true_surfaces, visible_masks
from training.photos import Arrays, kept, response_of
from training.rooms.parts import log_uniform
from training.views import View

TAKES = range(2)
FIELDS = ("radiance", "features", "surfaces", "truth")  # but for `surfaces`, a row per layer


@dataclass(frozen=True)
class Seen:
    """A light in view."""

    source: int
    mask: np.ndarray  # as the import is given it
    image: np.ndarray  # its true part of the picture, exposed but not toned


def _imported(view: View, percept: Percept, seen: Sequence[Seen], rest: np.ndarray) -> Arrays:
    sources, masks = view.meta["sources"], [light.mask for light in seen]
    surfaces, size = Surfaces.of(geometry(percept.photo, percept)), size_of(percept.photo)
    marks = [Mark(sources[light.source]["kind"], light.mask) for light in seen]
    tracer = room_tracer(surfaces, masks)
    evidence = Evidence(percept.photo, percept.tokens, surfaces, masks)
    layers, _ = modelled_layers(estimate_lights(evidence, tracer, marks), surfaces, tracer, size)
    for layer, light in zip(layers, seen, strict=False):
        source = sources[light.source]
        # Heads out of view count too, or the network would give every lamp some of their light.
        layer.features[..., -1] = source["kind"] == "lamp" and len(source["emitters"]) > 1
    maps = (
        np.stack([layer.radiance for layer in layers]),
        np.stack([layer.features for layer in layers]),
        surface_maps(surfaces, size),
        np.stack([*(light.image for light in seen), rest]),
    )
    return {
        name: each.clip(-1e4, 1e4).astype(np.float16)
        for name, each in zip(FIELDS, maps, strict=True)
    }


def _as_rendered(view: View) -> Arrays:
    masks, lit = visible_masks(view), view.meta["lit"]
    images = view["light_image"] * response_of(view).gain
    seen = [Seen(index, mask, images[lit.index(index)]) for index, mask in masks.items()]
    return _imported(view, percept_of(view), seen, images[[i not in masks for i in lit]].sum(0))


def _fill_light(rng: np.random.Generator, view: View) -> np.ndarray:
    """The true room under a lamp outside the frame, by our own renderer, at a mean of one."""
    true, uv = true_surfaces(view), np.full(2, 0.5)
    while np.abs(uv - 0.5).max() < 0.55:
        uv = rng.uniform(-0.7, (1.7, 0.7))
    x, y = (uv.clip(0.05, 0.95) * true.size).astype(int)
    position = true.camera.position + true.camera.rays(uv) * true.depth[y, x] * rng.uniform(0, 0.8)
    lamp = Lamp(name="", position=position, radius=log_uniform(rng, 0.1, 0.6))
    small, emitters = true.shrunk(160 * 120), emitters_of(lamp, true.median_depth)
    lit = room_light(emitters, small, room_tracer(small, []), 8)
    shading = guided(matte_shading(emitters, small, lit), small.guide, true.guide, 2)
    image = shading * true.albedo * np.exp(rng.normal(0, 0.3) * np.array([1, 0, -1.3]))
    return (image / (image.mean() + 1e-12)).astype(np.float32)


def _as_detected(mask: np.ndarray, found: Sequence[Mark]) -> np.ndarray:
    like = (
        each.mask for each in found if (each.mask & mask).sum() > 0.4 * (each.mask | mask).sum()
    )
    return next(like, mask)


def _retaken(view: View, take: int) -> Arrays:
    """A photo that SceneNet has not learned, and more like real ones.

    In the rooms as rendered, the lights in view give most of the light. In real rooms, lights out
    of view often do, and detection misses some lights and misdraws others.
    """
    rng, lit = view.random(f"take {take}"), view.meta["lit"]
    images, instances, emission = view["light_image"], view["instances"], view["emission"]
    own = np.stack([emission * (instances == index + 1)[..., None] for index in lit])
    reflected = np.maximum(images - own, 0)
    levels = reflected.mean((1, 2, 3)) + 1e-9
    gains = np.minimum(levels.max() / levels, 30) ** 0.5 * np.exp(rng.normal(0, 0.5, len(lit)))
    reflected, own = (
        each * gains.astype(np.float32)[:, None, None, None] for each in (reflected, own)
    )
    fill = np.zeros_like(emission)
    if rng.random() < 0.65:
        fill = _fill_light(rng, view) * float(reflected.sum(0).mean() * log_uniform(rng, 0.15, 2))
    gain = Response.metered(rng, (reflected + own).sum(0) + fill).gain
    images = reflected * gain + held_back(rng, own * gain)

    height, width = (side - 8 * rng.integers(side // 32) for side in instances.shape)
    top, left = rng.integers(np.subtract(instances.shape, (height, width)) + 1)
    frame = np.s_[top : top + height, left : left + width]
    images, fill = images[:, frame[0], frame[1]], (fill * gain)[frame]
    response = Response.random(rng, np.ones(1, np.float32))
    photo = linear_from_srgb(degrade(rng, response.tone(response.expose(images.sum(0) + fill))))
    half_width = np.tan(np.radians(view.meta["fov"]) / 2) * width / instances.shape[1]
    fov = float(np.degrees(2 * np.arctan(half_width)))
    percept = perceive(photo, tokens_of(photo), fov, width / height)

    masks = {index: instances[frame] == index + 1 for index in lit}
    masks = {index: mask for index, mask in masks.items() if mask.sum() >= LEAST_VISIBLE}
    if len(masks) > 1 and rng.random() < 0.2:
        del masks[rng.choice(list(masks))]
    found = detect(photo, percept, ["lamp", "window"]) if rng.random() < 0.6 else []
    seen = [Seen(i, _as_detected(mask, found), images[lit.index(i)]) for i, mask in masks.items()]
    rest = fill + images[[index not in masks for index in lit]].sum(0)
    return _imported(view, percept, seen, rest) if seen else {}


def example(view: View, take: int) -> Arrays:
    """Take 0 is the view as it was rendered. Empty if no light is in view."""
    make = partial(_retaken, view, take) if take else partial(_as_rendered, view)
    return kept("shares", f"{view.name}-{take}", lambda: make() if visible_masks(view) else {})
