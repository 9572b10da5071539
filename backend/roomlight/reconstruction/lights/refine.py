"""Fitting the lights to the photo through the differentiable renderer.

Shadows and bounce light have no gradient. They are traced for the lights as they stand, held while
Adam moves the lights, and traced again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.exposure import CLIPPED
from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.networks.runtime import on_device
from roomlight.reconstruction.lights.codes import Anchors, decode_light
from roomlight.reconstruction.lights.descent import Batch, Model, Target, descended
from roomlight.reconstruction.lights.evidence import Evidence
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.indirect import indirect_shading
from roomlight.render.transport.per_light import matte_shading, room_light
from roomlight.render.transport.shadow import lit_fraction
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, Window

ROUNDS, STEPS, PIXELS_PER_STEP, RAYS = 2, 30, 768, 8
RATE = 0.12
LEAKAGE = 0.1  # a traced shadow may be wrong, so it never hides a light from the fit altogether
AMBIENT_START = 0.1  # of the picture's typical shading


@dataclass(frozen=True)
class Candidate:
    guess: Lamp | Window
    code: Tensor  # where the fit starts, and what it is held towards


@dataclass(frozen=True)
class Fit:
    lights: list[Lamp | Window]  # in the candidates' order
    ambient: Ambient
    contributions: list[float]  # each light's mean share of the modelled picture


def _flat(image: np.ndarray) -> Tensor:
    return torch.tensor(np.asarray(image, np.float32)).flatten(0, 1)


def _batch(candidates: Sequence[Candidate], evidence: Evidence) -> Batch:
    anchors = [Anchors.of(each.guess, evidence.surfaces, evidence.level) for each in candidates]
    codes, untraced = torch.stack([each.code for each in candidates]), torch.empty(0)
    is_lamps = isinstance(candidates[0].guess, Lamp)
    return Batch(is_lamps, Anchors.joined(anchors), codes, codes, untraced, untraced)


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


def _target(evidence: Evidence, tracer: Tracer, locked: Sequence[Light]) -> tuple[Target, float]:
    """Also the ambient light's watts where its code is zero."""
    surfaces = evidence.surfaces.coarse

    def unit_shading(light: Light) -> np.ndarray:
        emitters = emitters_of(light, surfaces.median_depth)
        return matte_shading(emitters, surfaces, room_light(emitters, surfaces, tracer, 4 * RAYS))

    ambient = unit_shading(Ambient(name=""))
    watts = AMBIENT_START * evidence.level / float(ambient.mean())
    return Target(
        points=_flat(surfaces.points),
        normals=_flat(surfaces.normal),
        albedo=_flat(surfaces.albedo),
        photo=_flat(resized(evidence.photo, surfaces.size)),
        clipped=_flat(resized(evidence.photo > CLIPPED, surfaces.size)) > 0.3,
        fixed=_flat(sum((unit_shading(light) * light.strength for light in locked), 0 * ambient)),
        ambient=_flat(ambient * watts),
        floor=0.05 * evidence.level * float(surfaces.albedo.mean()),
    ), watts


def _usable_pixels(evidence: Evidence) -> Tensor:
    """The indices of those that show no light, unless all do."""
    size = evidence.surfaces.coarse.size
    coverage = sum((resized(mask, size) for mask in evidence.masks), np.zeros(size[::-1]))
    emitting = grown(coverage > 0.05, 1)
    return torch.from_numpy(np.flatnonzero(~emitting | emitting.all()))


def refine(
    evidence: Evidence,
    tracer: Tracer,
    candidates: Sequence[Candidate],
    locked: Sequence[Light] = (),
    steps: int = STEPS,
) -> Fit:
    """`locked` lights shine in the photo exactly as they are given."""
    surfaces, usable = evidence.surfaces.coarse, _usable_pixels(evidence)
    target, ambient_watts = _target(evidence, tracer, locked)
    kinds = [
        indices
        for kind in (Lamp, Window)
        if (
            indices := [
                index for index, each in enumerate(candidates) if isinstance(each.guess, kind)
            ]
        )
    ]
    groups = [[candidates[index] for index in indices] for indices in kinds]
    model = Model(tuple(_batch(group, evidence) for group in groups), torch.zeros(3))
    random = torch.Generator().manual_seed(0)
    for rates in RATE * np.linspace(2, 0, ROUNDS * steps, endpoint=False).clip(0, 1).reshape(
        ROUNDS, steps
    ):
        traced = (
            _traced(*pair, surfaces, tracer) for pair in zip(model.batches, groups, strict=True)
        )
        pixels = usable[torch.randint(len(usable), (steps, PIXELS_PER_STEP), generator=random)]
        model = replace(model, batches=tuple(traced))
        model = on_device(
            descended, model, target, pixels, camera=surfaces.camera, rates=rates.tolist()
        )

    brightness = model.layers([batch.decoded() for batch in model.batches], target, usable).mean(-1)
    contributions = (brightness / brightness.sum(0)).mean(1).tolist()
    lights = [light for pair in zip(model.batches, groups, strict=True) for light in _lights(*pair)]
    power = ambient_watts * model.ambient_code.exp().double().numpy()
    order = np.argsort(np.concatenate(kinds))
    position = surfaces.camera.position + (0, 0, 0.15 * surfaces.median_depth)
    rest = Ambient(
        name="Ambient", power=float(power.max()), color=power / power.max(), position=position
    )
    return Fit([lights[index] for index in order], rest, [contributions[index] for index in order])
