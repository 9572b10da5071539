"""A light's layer: how much of the photo it keeps, and what it adds."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import emitter_pixels, grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.per_light import Transport
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light, Window


@dataclass(frozen=True)
class Layer:
    """Working-resolution HxWx3 maps for a light of unit strength. None stands for zero."""

    kept: np.ndarray | None  # a factor on the photo, with its headroom
    added: np.ndarray | None  # radiance

    def radiance(self, photo: np.ndarray) -> np.ndarray:
        """On the scene-linear photo, at the working resolution."""
        total = np.zeros_like(photo) if self.kept is None else self.kept * photo
        return total if self.added is None else total + self.added

    def times(self, factor: np.ndarray) -> "Layer":
        return Layer(*(None if each is None else each * factor for each in (self.kept, self.added)))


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


def new_layer(
    fixture: np.ndarray | None, now: Transport, surfaces: Surfaces, relief: np.ndarray
) -> Layer:
    """A light that the photo does not hold.

    `fixture` marks a lamp that was off. `relief` is the light's `Relief.factor`.
    """
    size = surfaces.size
    shading, gloss = resized(now.shading, size) * relief, resized(now.gloss, size) * relief
    if fixture is not None:
        # Its outside gets only what bounces back, and its smeared rim what is beside it.
        own = resized_mask(fixture, size)
        near = grown(own, max(size[0] // 130, 1))
        beside = filled(shading, ~near + np.float32(1e-6), 1.5)
        shading = np.where(near[..., None], beside, shading)
        shading[own], gloss[near] = resized(now.indirect, size)[own], 0
    return Layer(None, shading * surfaces.albedo + gloss * surfaces.sheen)


def soft_layer(now: Transport, bare: Transport, reflected: np.ndarray) -> Layer:
    """Ambient light that was added. `bare` is without objects and paint."""
    left = resized(now.shading / (bare.shading + TINY), size_of(reflected))
    return Layer(None, reflected * left * np.median(bare.shading, axis=(0, 1)))


def glowing(kept: np.ndarray, shade: np.ndarray, glow: float) -> np.ndarray:
    """A lamp's factor on the photo, with that on its HxW shade scaled.

    What is gained is of one colour and smooth, or the errors of a faint share would show.
    """
    if glow < 1 or not shade.any():
        return kept * (1 + np.float32(glow - 1) * shade[..., None])
    radius, color = 0.2 * np.sqrt(shade.sum()), np.tensordot(shade, kept)
    level = filled(luminance(kept)[..., None], shade**4 + np.float32(1e-9), radius)
    return kept + level * shade[..., None] * np.float32(
        (glow - 1) * color / (luminance(color) + TINY)
    )


def is_twilit(light: Light) -> bool:
    return isinstance(light, Window) and light.twilight is not None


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
    output: np.ndarray,
    surfaces: Surfaces,
    relief: np.ndarray,
) -> Layer:
    """Lost light is taken from the photo's share, and only gained light comes from the model.

    The further the light has moved (`alike` towards zero), the less of its share is kept at all,
    because the share holds its old shadows. Where the model has next to no light, the share goes
    by `output`, the part of its flux that the light still has.
    """
    size, before, after = surfaces.size, then.shading, now.shading
    floor = 0.02 * float(luminance(before).mean()) + TINY
    remaining = resized(alike * np.minimum((after + floor * output) / (before + floor), 1), size)
    added, gloss = (
        resized(new - alike * np.minimum(new, old), size)
        for new, old in ((after, before), (now.gloss, then.gloss))
    )
    added *= surfaces.albedo
    added += gloss * surfaces.sheen
    added *= relief
    # The emitter's own pixels show its radiance. A lamp's glow leaves with its light, and stands in
    # for that light until then; a window stays a window.
    own, glow = original.fixture, np.full(3, alike)
    if isinstance(light, Window):
        glow = _daylight(light) / _daylight(original.source.light)
        if is_twilit(light):
            # The fitted lobes may be narrow where the twilight's are broad, but no part of the
            # room darkens less than the sky does.
            remaining = np.minimum(remaining, glow.astype(np.float32))
            added *= 1 - alike
    else:
        added[own] *= 1 - alike * original.coverage
    remaining[own] += (glow - remaining[own]) * original.coverage
    remaining *= original.kept
    return Layer(remaining, added)
