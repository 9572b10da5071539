"""The photo's lights: guessed from geometry, corrected by the networks, refined, and named."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from roomlight.reconstruction.lights import initial
from roomlight.reconstruction.lights.mounting import mounted
from roomlight.reconstruction.lights.observation import Observation, predicted_code
from roomlight.reconstruction.lights.refine import Candidate, matched, refine
from roomlight.reconstruction.lights.twins import equalized
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, Window


def estimate_lights(
    observation: Observation,
    tracer: Tracer,
    guesses: Sequence[Lamp | Window],
    radiances: Sequence[np.ndarray],
) -> list[Light]:
    """One light for each guess and its HxWx3 share of the picture, in order."""
    lights: dict[Light, Lamp | Window] = {}
    for kind in (Lamp, Window):
        candidates = [
            Candidate(guess, predicted_code(observation, guess), radiance)
            for guess, radiance in zip(guesses, radiances, strict=True)
            if isinstance(guess, kind)
        ]
        if candidates:
            fitted = refine(observation, tracer, candidates)
            lights |= zip((each.guess for each in candidates), fitted, strict=True)
    found = [
        lights[guess]
        if guess.mask is not None
        else matched(observation, tracer, mounted(lights[guess], observation.surfaces), radiance)
        for guess, radiance in zip(guesses, radiances, strict=True)
    ]
    return equalized(found, observation)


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
