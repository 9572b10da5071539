"""Fitting the lights to the photo through the differentiable renderer.

Shadows and bounce light have no gradient. They are traced for the lights as they stand, held while
Adam moves the lights, and traced again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from roomlight.reconstruction.codes import (
    LAMP_PARTS,
    WINDOW_PARTS,
    Guesses,
    decode_lamps,
    decode_light,
    decode_windows,
)
from roomlight.reconstruction.evidence import CLIPPED, Evidence
from roomlight.render.bounce import indirect_shading
from roomlight.render.differentiable import Lamps, Windows
from roomlight.render.direct import direct_light
from roomlight.render.emitters import emitters_of
from roomlight.render.resample import grown, resized
from roomlight.render.shadow import lit_fraction
from roomlight.render.tracer import Tracer
from roomlight.render.transport import matte_shading, room_light
from roomlight.scene.lights import Ambient, Lamp, Light, Window

ROUNDS, STEPS, PIXELS_PER_STEP, RAYS = 2, 30, 768, 8
RATE = 0.12
# The cost of straying from the networks' code by one spread, against a misfit of one e-fold.
PRIOR = 0.004
# How far each part of a code is expected to be from the networks' prediction.
LAMP_SPREADS, WINDOW_SPREADS = (1.0, 0.7, 1.0, 1.5, 1.2, 1.0), (0.7, 0.7, 0.7, 1.0, 0.8, 1.0)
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


class _Group:
    """The candidates of one kind, fitted as a batch."""

    def __init__(self, candidates: Sequence[Candidate], evidence: Evidence) -> None:
        self.candidates, self.surfaces = candidates, evidence.surfaces.coarse
        self.each = [
            Guesses.of(each.guess, evidence.surfaces, evidence.level) for each in candidates
        ]
        self.guesses, self.start = (
            Guesses.joined(self.each),
            torch.stack([each.code for each in candidates]),
        )
        self.codes = self.start.clone().requires_grad_()
        self.is_lamps = isinstance(candidates[0].guess, Lamp)
        parts, spreads = (
            (LAMP_PARTS, LAMP_SPREADS) if self.is_lamps else (WINDOW_PARTS, WINDOW_SPREADS)
        )
        self.spreads = torch.tensor(spreads).repeat_interleave(torch.tensor(parts))

    def decoded(self) -> Lamps | Windows:
        return (decode_lamps if self.is_lamps else decode_windows)(self.codes, self.guesses)

    def lights(self) -> list[Lamp | Window]:
        return [
            decode_light(code, each.guess, guesses)
            for code, each, guesses in zip(self.codes, self.candidates, self.each, strict=True)
        ]

    def trace(self, tracer: Tracer) -> None:
        """Hold each light's visibility (LxNxparts), and its bounce per watt (LxNx3)."""
        surfaces, seen, bounces = self.surfaces, [], []
        for light, flux in zip(self.lights(), self.decoded().flux().detach().numpy(), strict=True):
            emitters = emitters_of(light, surfaces.reach)
            parts = [
                direct_light([emitter], surfaces.receivers, [tracer], RAYS) for emitter in emitters
            ]
            seen.append(_flat(np.dstack([lit_fraction(part) for part in parts])))
            shadowed, unshadowed = (
                np.sum([getattr(part, name) for part in parts], axis=0)
                for name in ("shadowed", "unshadowed")
            )
            bounces.append(
                _flat(
                    indirect_shading(shadowed, unshadowed, emitters, surfaces)
                    * light.strength
                    / (flux + 1e-20)
                )
            )
        self.visibility, self.bounce = (
            LEAKAGE + (1 - LEAKAGE) * torch.stack(seen),
            torch.stack(bounces),
        )

    def shading(self, points: Tensor, normals: Tensor, pixels: Tensor) -> Tensor:
        """LxNx3 at these pixels."""
        lights = self.decoded()
        direct = (
            lights.shading(points[None, pixels], normals[None, pixels])
            * self.visibility[:, pixels, :, None]
        )
        return direct.sum(2) + self.bounce[:, pixels] * lights.flux()[:, None]

    def implausibility(self) -> Tensor:
        """Straying from the networks' word, and a hidden light's coming into the picture."""
        lights, camera = self.decoded(), self.surfaces.camera
        position = lights.centres.mean(1) if isinstance(lights, Lamps) else lights.centre
        x, y, z = (
            (position - self.guesses.eye)
            @ torch.tensor(camera.rotation).float()
            / self.surfaces.reach
        ).unbind(1)
        half = camera.frame_width / 2
        inside = torch.minimum(-z * half - x.abs(), -z * half / camera.aspect - y.abs()) + 0.05
        strayed = functional.huber_loss(
            self.codes / self.spreads, self.start / self.spreads, reduction="sum"
        )
        return PRIOR * strayed + (inside.clamp(min=0) * (1 - self.guesses.in_view[:, 0])).sum()


def _unit_shading(light: Light, evidence: Evidence, tracer: Tracer) -> Tensor:
    surfaces = evidence.surfaces.coarse
    emitters = emitters_of(light, surfaces.reach)
    return _flat(
        matte_shading(emitters, surfaces, room_light(emitters, surfaces, tracer, 4 * RAYS))
    )


@torch.enable_grad()
def refine(
    evidence: Evidence,
    tracer: Tracer,
    candidates: Sequence[Candidate],
    locked: Sequence[Light] = (),
    steps: int = STEPS,
) -> Fit:
    """`locked` lights shine in the photo exactly as they are given."""
    surfaces = evidence.surfaces.coarse
    size = surfaces.size
    points, normals, albedo, photo = map(
        _flat, (surfaces.points, surfaces.normal, surfaces.albedo, resized(evidence.photo, size))
    )
    clipped = _flat(resized(evidence.photo > CLIPPED, size)) > 0.3
    emitting = grown(
        sum((resized(mask, size) for mask in evidence.masks), np.zeros(size[::-1])) > 0.05, 1
    )
    usable = _flat(~emitting | emitting.all()).nonzero()[:, 0]
    floor = 0.05 * evidence.level * float(albedo.mean())

    kinds = [
        [index for index, each in enumerate(candidates) if isinstance(each.guess, kind)]
        for kind in (Lamp, Window)
    ]
    groups = [
        _Group([candidates[index] for index in indices], evidence) for indices in kinds if indices
    ]
    fixed = sum(
        (_unit_shading(light, evidence, tracer) * torch.tensor(light.strength) for light in locked),
        torch.zeros_like(photo),
    )
    ambient = _unit_shading(Ambient(name=""), evidence, tracer)
    ambient_watts = AMBIENT_START * evidence.level / float(ambient.mean())
    ambient_code = torch.zeros(3, requires_grad=True)

    def layers(pixels: Tensor) -> Tensor:
        rest = fixed[pixels] + ambient[pixels] * ambient_watts * ambient_code.exp()
        return torch.cat(
            [*(group.shading(points, normals, pixels) for group in groups), rest[None]]
        )

    optimiser = torch.optim.Adam(
        [ambient_code, *(group.codes for group in groups)], betas=(0.8, 0.95)
    )
    random = torch.Generator().manual_seed(0)
    for round_ in range(ROUNDS):
        for group in groups:
            group.trace(tracer)
        for step in range(steps):
            optimiser.param_groups[0]["lr"] = RATE * min(
                1.0, 2 * (1 - (round_ * steps + step) / (ROUNDS * steps))
            )
            pixels = usable[torch.randint(len(usable), (PIXELS_PER_STEP,), generator=random)]
            error = (layers(pixels).sum(0) * albedo[pixels] + floor).log() - (
                photo[pixels] + floor
            ).log()
            error = torch.where(
                clipped[pixels], error.clamp(max=0), error
            )  # a clipped pixel is a lower bound
            loss = functional.smooth_l1_loss(error, torch.zeros_like(error), beta=0.2) + sum(
                group.implausibility() for group in groups
            )
            loss = loss + PRIOR * (ambient_code.mean().square() / 4 + 10 * ambient_code.var())
            optimiser.zero_grad()
            loss.backward()
            for parameter in optimiser.param_groups[0]["params"]:
                parameter.grad.nan_to_num_(0, 0, 0)
            optimiser.step()

    with torch.no_grad():
        brightness = layers(usable).mean(-1)
        contributions, power = (
            (brightness / brightness.sum(0)).mean(1).tolist(),
            ambient_watts * ambient_code.exp().double().numpy(),
        )
    order, lights = (
        np.argsort(kinds[0] + kinds[1]),
        [light for group in groups for light in group.lights()],
    )
    position = surfaces.camera.position + (0, 0, 0.15 * surfaces.reach)
    rest = Ambient(
        name="Ambient", power=float(power.max()), color=power / power.max(), position=position
    )
    return Fit([lights[index] for index in order], rest, [contributions[index] for index in order])
