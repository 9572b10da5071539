"""Fitting each light to its share of the photo, through the differentiable renderer.

Shadows and bounce light have no gradient. They are traced for the lights as they stand, held while
Adam moves the lights, and traced again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import on_device
from roomlight.reconstruction.lights.codes import Anchors, decode_light
from roomlight.reconstruction.lights.descent import (
    Batch,
    Target,
    descended,
    matching_gain,
    modelled,
)
from roomlight.reconstruction.lights.observation import Observation
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.indirect import indirect_shading
from roomlight.render.transport.per_light import matte_shading, room_light
from roomlight.render.transport.shadow import lit_fraction
from roomlight.scene.lighting.lights import Lamp, Light, Window

L = TypeVar("L", bound=Light)
ROUNDS, STEPS, PIXELS_PER_STEP, RAYS = 2, 20, 768, 8
RATE = 0.12
LEAKAGE = 0.1  # a traced shadow may be wrong, so it never hides a light from the fit altogether


@dataclass(frozen=True)
class Candidate:
    guess: Lamp | Window
    code: Tensor  # where the fit starts, and what it is held towards
    radiance: np.ndarray  # HxWx3: its share of the picture


def _flat(image: np.ndarray) -> Tensor:
    return torch.tensor(np.asarray(image, np.float32)).flatten(0, 1)


def _batch(candidates: Sequence[Candidate], observation: Observation) -> Batch:
    anchors = [
        Anchors.of(each.guess, observation.surfaces, observation.level) for each in candidates
    ]
    codes, untraced = torch.stack([each.code for each in candidates]), torch.empty(0)
    is_lamps, size = isinstance(candidates[0].guess, Lamp), observation.surfaces.coarse.size
    radiance = torch.stack([_flat(resized(each.radiance, size)) for each in candidates])
    return Batch(is_lamps, Anchors.joined(anchors), codes, codes, radiance, untraced, untraced)


def _lights(batch: Batch, candidates: Sequence[Candidate]) -> list[Lamp | Window]:
    return [
        decode_light(batch.codes[row], each.guess, batch.anchors.row(row))
        for row, each in enumerate(candidates)
    ]


def _traced(
    batch: Batch, candidates: Sequence[Candidate], surfaces: Surfaces, tracer: Tracer
) -> Batch:
    seen, bounces = [], []
    for light, flux in zip(_lights(batch, candidates), batch.decoded().flux().numpy(), strict=True):
        emitters = emitters_of(light, surfaces.median_depth)
        parts = [direct_light([each], surfaces.receivers, [tracer], RAYS) for each in emitters]
        seen.append(_flat(np.dstack([lit_fraction(part) for part in parts])))
        shadowed, unshadowed = np.sum([(part.shadowed, part.unshadowed) for part in parts], axis=0)
        bounce = indirect_shading(shadowed, unshadowed, emitters, surfaces)
        bounces.append(_flat(bounce * light.strength / (flux + 1e-20)))
    return replace(
        batch, visibility=LEAKAGE + (1 - LEAKAGE) * torch.stack(seen), bounce=torch.stack(bounces)
    )


def _usable_pixels(observation: Observation) -> Tensor:
    """The indices of those that show no light, unless all do."""
    size = observation.surfaces.coarse.size
    coverage = sum((resized(mask, size) for mask in observation.masks), np.zeros(size[::-1]))
    emitting = grown(coverage > 0.05, 1)
    return torch.from_numpy(np.flatnonzero(~emitting | emitting.all()))


def _scaled(light: L, gain: Tensor) -> L:
    strength = np.multiply(light.color, light.power) * gain.double().numpy() + 1e-20
    return replace(light, power=float(strength.max()), color=strength / strength.max())


def refine(
    observation: Observation, tracer: Tracer, candidates: Sequence[Candidate]
) -> list[Lamp | Window]:
    """Lights of one kind, each of whose power and colour give its share."""
    surfaces, usable = observation.surfaces.coarse, _usable_pixels(observation)
    target = Target(*map(_flat, (surfaces.points, surfaces.normal, surfaces.albedo)))
    batch, random = _batch(candidates, observation), torch.Generator().manual_seed(0)
    schedule = RATE * np.linspace(2, 0, ROUNDS * STEPS, endpoint=False).clip(0, 1)
    for rates in schedule.reshape(ROUNDS, STEPS):
        pixels = usable[torch.randint(len(usable), (STEPS, PIXELS_PER_STEP), generator=random)]
        batch = _traced(batch, candidates, surfaces, tracer)
        batch = on_device(
            descended, batch, target, pixels, camera=surfaces.camera, rates=rates.tolist()
        )
    batch = _traced(batch, candidates, surfaces, tracer)
    gains = matching_gain(
        modelled(batch, batch.decoded(), target, usable), batch.radiance[:, usable]
    )
    return list(map(_scaled, _lights(batch, candidates), gains[:, 0]))


def matched(observation: Observation, tracer: Tracer, light: L, radiance: np.ndarray) -> L:
    """The light, at the power and colour that give this HxWx3 share of the picture."""
    surfaces, usable = observation.surfaces.coarse, _usable_pixels(observation)
    emitters = emitters_of(light, surfaces.median_depth)
    shading = matte_shading(emitters, surfaces, room_light(emitters, surfaces, [tracer], RAYS))
    pair = (
        _flat(each)[None, usable]
        for each in (shading * surfaces.albedo * light.strength, resized(radiance, surfaces.size))
    )
    return _scaled(light, matching_gain(*pair)[0, 0])
