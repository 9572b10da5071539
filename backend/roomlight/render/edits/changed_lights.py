"""Which of the photo's lights an edited light stands for, and how far it has changed."""

import math
from collections.abc import Sequence

import numpy as np

from roomlight.render.emitters.emitter import Emitter, described, total_flux
from roomlight.render.transport.shadow import TINY
from roomlight.scene.capture import Source
from roomlight.scene.lighting.lights import Light

# A light that has changed by this much keeps about a third of the shadows it cast in the photo.
FADE_DISTANCE = 0.08  # median depths
FADE_TURN = 0.5  # radians
FADE_SUN_TURN = 0.1  # radians
NOTICEABLE_SUN = 0.15  # of a window's light: a weaker sun left no patch that turning it must undo
UNCHANGED = 2e-4  # Blender's float32 fields round by less than this


def same_light(a: Sequence[Emitter], b: Sequence[Emitter]) -> bool:
    (shapes, now), (old_shapes, then) = described(a), described(b)
    if shapes != old_shapes or len(now) != len(then):
        return False
    pairs = zip(now, then, strict=True)
    return all(abs(new - old) <= UNCHANGED * (abs(old) + 0.1) for new, old in pairs)


def likeness(now: Sequence[Emitter], then: Sequence[Emitter], median_depth: float) -> float:
    """From one, for a light that is where it was, to zero for one that is somewhere else."""
    change = 0.0
    for new, old in zip(now, then, strict=False):
        if new.is_ambient:
            continue
        moves = [math.dist(new.position, old.position) / (FADE_DISTANCE * median_depth)]
        if new.is_aimed:
            moves.append(math.dist(new.profile.axis, old.profile.axis) / FADE_TURN)
        if new.sunlight is not None and old.sunlight is not None:
            turn = math.dist(new.sunlight, old.sunlight) / FADE_SUN_TURN
            part = old.flux().sum() / (total_flux(then).sum() + TINY)
            moves.append(min(turn, 3) * min(part / NOTICEABLE_SUN, 1) ** 2)
        change = max(change, float(np.square(moves).sum()))
    return float(np.exp(-change))


def remaining_flux(now: Sequence[Emitter], then: Sequence[Emitter]) -> np.ndarray:
    """Per channel, the part of its old output that a light still has, up to one."""
    return np.minimum((total_flux(now) + TINY) / (total_flux(then) + TINY), 1).astype(np.float32)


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
