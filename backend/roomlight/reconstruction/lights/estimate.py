"""The photo's lights: guessed from geometry, corrected by the networks, refined, and named."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.lights import initial
from roomlight.reconstruction.lights.codes import LAMP_PARTS
from roomlight.reconstruction.lights.evidence import Evidence, predicted_code
from roomlight.reconstruction.lights.refine import STEPS, Candidate, refine
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, Window

SPARE_LAMPS = (-0.6, 0.6)  # median depths to the right: where further hidden lamps start
SPARE_DIMMING = 2.0  # e-folds under the networks' hidden lamp
NO_LOBES = -30.0  # as the logit of a lobe's fraction, which no fit can raise
LEAST_CONTRIBUTION = 0.04  # a hidden light that gives less is left to the ambient light


def _candidates(evidence: Evidence, marks: Sequence[Mark]) -> list[Candidate]:
    surfaces = evidence.surfaces
    firsts = [
        *(initial.visible_light(mark, surfaces) for mark in marks),
        initial.hidden_window(surfaces),
        initial.hidden_lamp(surfaces),
    ]
    candidates = [Candidate(guess, predicted_code(evidence, guess)) for guess in firsts]
    spare = candidates[-1].code.clone()
    place, _, power = spare.split(LAMP_PARTS)[:3]
    place.zero_()
    power[0] -= SPARE_DIMMING
    return candidates + [
        Candidate(initial.hidden_lamp(surfaces, right), spare) for right in SPARE_LAMPS
    ]


def estimate_lights(
    evidence: Evidence,
    tracer: Tracer,
    marks: Sequence[Mark],
    locked: Sequence[Light] = (),
    steps: int = STEPS,
    lobes: bool = True,
) -> list[Light]:
    """One light per mark, in order; then the hidden ones that matter, then the ambient light.

    `steps` and `lobes` are there to measure what refinement and the lamps' lobes contribute.
    """
    candidates = _candidates(evidence, marks)
    for each in () if lobes else candidates:
        if isinstance(each.guess, Lamp):
            each.code.split(LAMP_PARTS)[3].fill_(NO_LOBES)
    fit = refine(evidence, tracer, candidates, locked, steps)
    lights: list[Light] = [
        light
        for light, part in zip(fit.lights, fit.contributions, strict=True)
        if light.mask is not None or part >= LEAST_CONTRIBUTION
    ]
    return [*lights, fit.ambient]


def _telling_name(light: Light, surfaces: Surfaces) -> str:
    if isinstance(light, Ambient):
        return "Ambient"
    right, ahead, _ = (light.position - surfaces.camera.position) @ initial.heading(surfaces.camera)
    if light.mask is None:
        side = (
            "left"
            if right < -abs(ahead) / 2
            else "right"
            if right > abs(ahead) / 2
            else "behind"
            if ahead < 0
            else "above"
        )
        return f"Hidden {light.kind} {side}"
    u = float(surfaces.camera.project(light.position)[0][0])
    is_high = (
        isinstance(light, Lamp)
        and light.position[2] > surfaces.camera.position[2] + 0.2 * surfaces.median_depth
    )
    noun = "Window" if isinstance(light, Window) else "Ceiling lamp" if is_high else "Lamp"
    return f"{noun} {'left' if u < 0.38 else 'right' if u > 0.62 else 'centre'}"


def name_lights(lights: Sequence[Light], surfaces: Surfaces, taken: Sequence[str] = ()) -> None:
    """By kind and place, numbered from the left where that is not enough."""
    used = Counter(taken)
    for light in sorted(
        lights,
        key=lambda light: float(
            np.subtract(light.position, surfaces.camera.position) @ surfaces.camera.rotation[:, 0]
        ),
    ):
        stem = name = _telling_name(light, surfaces)
        while used[name]:
            used[stem] += 1
            name = f"{stem} {used[stem]}"
        used[name] += 1
        light.name = name
