"""A light's layer: how much of the photo it keeps, and what it adds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from roomlight.render.bounce import flux
from roomlight.render.compiled import in_parallel, kernel
from roomlight.render.emitters import Emitter, Form
from roomlight.render.resample import grown, resized, resized_mask
from roomlight.render.shadow import TINY
from roomlight.render.stage import emitter_pixels
from roomlight.render.surfaces import Surfaces
from roomlight.render.transport import Transport
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light, Window

# A light that has changed by this much keeps about a third of the shadows it cast in the photo.
FADE_DISTANCE = 0.08  # reaches
FADE_TURN = 0.5  # radians
FADE_SUN_TURN = 0.1  # radians
NOTICEABLE_SUN = 0.15  # of a window's light: a weaker sun left no patch that turning it must undo
UNCHANGED = 2e-4  # Blender's float32 fields round by less than this
MIXED_ROWS = 64  # their sum stays in a core's own cache
SHADE_GLOW = 0.3  # a lit fixture's radiance, over that of a bare ball of its size and power


@dataclass(frozen=True)
class Layer:
    """Working-resolution HxWx3 maps for a light of unit strength. None stands for zero."""

    kept: np.ndarray | None  # a factor on the photo
    added: np.ndarray | None  # radiance


@kernel
def _add_scaled(total: np.ndarray, image: np.ndarray, factors: np.ndarray) -> None:
    for y in range(len(total)):
        for x in range(len(factors)):
            total[y, x] += image[y, x] * factors[x]


def weighted_sum(
    maps: Sequence[np.ndarray | None], strengths: Sequence[np.ndarray]
) -> np.ndarray | None:
    """Of HxWx3 maps, each times a colour. None stands for zero."""
    # As whole rows, since a loop over three channels does not vectorise.
    terms = [
        (image.reshape(len(image), -1), np.tile(strength, image.shape[1]))
        for image, strength in zip(maps, strengths, strict=True)
        if image is not None
    ]
    if not terms:
        return None
    total = np.empty(terms[0][0].shape, np.float32)

    def work(start: int, stop: int) -> None:
        total[start:stop] = 0
        for rows, factors in terms:
            _add_scaled(total[start:stop], rows[start:stop], factors)

    in_parallel(work, len(total), MIXED_ROWS)
    return total.reshape(len(total), -1, 3)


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


@dataclass(frozen=True)
class Original:
    """A light exactly as it is in the photo."""

    source: Source
    kept: np.ndarray  # as in `Layer`
    fixture: tuple[np.ndarray, ...]  # the rows and columns in which it is seen, or glares
    coverage: np.ndarray  # Nx1: how much of each of those pixels that is

    @staticmethod
    def of(source: Source) -> "Original":
        kept = source.share.astype(np.float32) / np.maximum(source.light.strength, TINY)
        seen = grown(emitter_pixels([source.light.mask], size_of(kept)), 2)
        coverage = cv2.GaussianBlur(seen.astype(np.float32), (5, 5), 1)
        fixture = coverage.nonzero()
        return Original(source, kept, fixture, coverage[fixture][:, None])


def new_layer(fixture: np.ndarray | None, now: Transport, surfaces: Surfaces) -> Layer:
    """A light that the photo does not hold.

    `fixture` marks a lamp that was off, which now glows.
    """
    size, albedo = surfaces.size, surfaces.albedo
    added = resized(now.shading, size) * albedo + resized(now.gloss, size)
    if fixture is not None:
        mask = resized_mask(fixture, size)
        width = surfaces.camera.frame_width * float(np.median(surfaces.depth[mask])) / size[0]
        # Brightest in the middle, where the bulb is.
        middle = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 3).clip(0, max(size))
        glow = (
            mask
            * (0.4 + 0.6 * middle / middle.max())
            * SHADE_GLOW
            / (4 * np.pi * mask.sum() * width**2)
        )
        added += (0.9 * glow + 0.1 * cv2.GaussianBlur(glow, None, 3))[..., None].astype(
            np.float32
        ) * albedo
    return Layer(None, added)


def _daylight(light: Light) -> np.ndarray:
    if not isinstance(light, Window):
        return np.ones(3)
    return sum(
        np.multiply(lobe.color, lobe.intensity) for lobe in (light.sky, light.ground)
    ) + np.full(3, 1e-4)


def changed_layer(
    original: Original,
    light: Light,
    then: Transport,
    now: Transport,
    alike: float,
    albedo: np.ndarray,
) -> Layer:
    """Lost light is taken from the photo's share, and only gained light comes from the model.

    The further the light has moved (`alike` towards zero), the less of its share is kept at all,
    because the share holds its old shadows.
    """
    size, before, after = size_of(albedo), then.shading, now.shading
    floor = 0.02 * float(luminance(before).mean()) + TINY
    remaining = resized(alike * np.minimum((after + floor) / (before + floor), 1), size)
    added, gloss = (
        resized(new - alike * np.minimum(new, old), size)
        for new, old in ((after, before), (now.gloss, then.gloss))
    )
    added *= albedo
    added += gloss
    # The emitter's own pixels show its radiance. A lamp's glow leaves with its light, and stands in
    # for that light until then; a window stays a window.
    own, glow = original.fixture, np.full(3, alike)
    if isinstance(light, Window):
        glow = _daylight(light) / _daylight(original.source.light)
    else:
        added[own] *= 1 - alike * original.coverage
    remaining[own] += (glow - remaining[own]) * original.coverage
    remaining *= original.kept
    return Layer(remaining, added)
