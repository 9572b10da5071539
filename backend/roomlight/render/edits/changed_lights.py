"""Which of the photo's lights an edited light stands for, and how far it has changed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roomlight.render.emitters.emitter import Emitter, Form
from roomlight.render.emitters.flux import flux
from roomlight.render.transport.shadow import TINY
from roomlight.scene.capture import Source
from roomlight.scene.lighting.lights import Light

# A light that has changed by this much keeps about a third of the shadows it cast in the photo.
FADE_DISTANCE = 0.08  # reaches
FADE_TURN = 0.5  # radians
FADE_SUN_TURN = 0.1  # radians
NOTICEABLE_SUN = 0.15  # of a window's light: a weaker sun left no patch that turning it must undo
UNCHANGED = 2e-4  # Blender's float32 fields round by less than this


def _numbers(emitters: Sequence[Emitter]) -> np.ndarray:
    return np.concatenate([[], *(field for emitter in emitters for field in emitter)], axis=None)


def same_light(a: Sequence[Emitter], b: Sequence[Emitter]) -> bool:
    now, then = _numbers(a), _numbers(b)
    return len(now) == len(then) and bool((abs(now - then) <= UNCHANGED * (abs(then) + 0.1)).all())


def likeness(now: Sequence[Emitter], then: Sequence[Emitter], reach: float) -> float:
    """From one, for a light that is where it was, to zero for one that is somewhere else."""
    change = 0.0
    for new, old in zip(now, then, strict=False):
        if new.form == Form.DOME:
            continue
        moves: list[Any] = [np.linalg.norm(new.frame[0] - old.frame[0]) / (FADE_DISTANCE * reach)]
        if new.form != Form.SPHERES or len(new.lobes):
            moves.append(np.linalg.norm(new.frame[3] - old.frame[3]) / FADE_TURN)
        if new.form == old.form == Form.BEAM and len(new.lobes) and len(old.lobes):
            turn = np.linalg.norm(new.lobes[0, :3] - old.lobes[0, :3]) / FADE_SUN_TURN
            part = flux(old).sum() / (sum(flux(each).sum() for each in then) + TINY)
            moves.append(min(float(turn), 3) * min(part / NOTICEABLE_SUN, 1) ** 2)
        change = max(change, float(np.square(moves).sum()))
    return float(np.exp(-change))


def claims_of(lights: Sequence[Light], sources: Sequence[Source]) -> dict[Light, int]:
    """Which light stands for which of the photo's.

    Of a light and its copies, the least moved does.
    """
    claims = {}
    for index, source in enumerate(sources):
        heirs = [light for light in lights if light.source == index]
        if heirs:
            claims[
                min(
                    heirs,
                    key=lambda light: float(
                        np.linalg.norm(np.subtract(light.position, source.light.position))
                    ),
                )
            ] = index
    return claims
