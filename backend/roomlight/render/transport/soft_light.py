"""The room under light from all sides, as the photo shows it.

Estimated depth and albedo lack the folds, gaps and sheen that give things their form, and the
photo has them all. So soft light is the photo's own, less what tells where it came from: its fall
across the room, its cast, and its sun patches.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.capture import Capture
from roomlight.scene.color import luminance

BROAD = 0.07  # of the root of the picture's area: the size of a sun patch
FALL_LEFT, SHADOW_LEFT = 0.35, 0.85  # exponents on the broad shading, and on what is darker
BRIGHTEST = 0.3  # e-folds: soft light raises nothing further above its surroundings
SUNNY = 0.12  # e-folds of shading above the rest of a plane
FAINTEST, MOST_LEAK = 0.02, 1.5  # e-folds across a patch's edge; the albedo's over the shading's
PLANES = 4  # the largest, on which sun patches are looked for
DARK = np.float32(0.004)


def _sun_patches(
    shading: np.ndarray, albedo: np.ndarray, surfaces: Surfaces
) -> tuple[np.ndarray, np.ndarray]:
    """The e-folds by which they raise the shading over the rest of a plane, and the albedo.

    The albedo takes a part of each patch for paler paint. That part rises and falls with the
    shading, as a pattern in the paint does not.
    """
    radius, level = BROAD * np.sqrt(shading.size), cv2.medianBlur(shading, 3)[..., None]
    raised, bleached = np.zeros_like(level), np.zeros_like(albedo)
    for plane in surfaces.planes[:PLANES]:
        on = plane.likeness(surfaces.points, surfaces.normal, surfaces.depth).astype(np.float32)
        on = plain = smoothstep(on, 0.1, 0.5) + np.float32(1e-6)
        for _ in range(3):  # each time nearer to what is neither in the sun nor in a shadow
            above = level - filled(level, plain, radius)
            plain = on / (1 + (above[..., 0] / SUNNY) ** 2)
        above = np.maximum(above, 0) * smoothstep(above, 0, SUNNY)
        inner = cv2.erode(on, np.ones((5, 5), np.uint8))
        maps = np.dstack([above, albedo])
        edges = maps - filled(maps, inner, radius / 8)
        moments = filled(edges * edges[..., :1], inner, radius / 2)
        leak = (moments[..., 1:] / (moments[..., :1] + FAINTEST**2)).clip(0, MOST_LEAK)
        leak = (leak + luminance(leak)[..., None]) / 2  # its colour is the less certain
        if plane.kind != "floor":  # where a wall ends is less sure, and must not show
            on = on * smoothstep(cv2.GaussianBlur(on, None, radius / 4), 0.6, 1)
        raised += (above - raised) * on[..., None]
        bleached += (above * leak - bleached) * on[..., None]
    return raised, bleached


@dataclass(frozen=True)
class SoftLight:
    """HxWx3 maps at the working resolution."""

    reflected: np.ndarray  # the radiance under a typical shading of one
    sunless: np.ndarray  # the factor on the photo that takes its sun patches out
    unbleached: np.ndarray  # and that on the albedo

    @staticmethod
    def of(capture: Capture, surfaces: Surfaces, radiance: np.ndarray) -> "SoftLight":
        albedo = np.asarray(capture.albedo, np.float32) + np.float32(0.01)
        masks = [each.light.mask for each in capture.sources]
        is_surface = ~grown(emitter_pixels(masks, surfaces.size), 2)
        shading = np.log((luminance(radiance) + DARK) / luminance(albedo))
        raised, bleached = (
            each * is_surface[..., None] for each in _sun_patches(shading, np.log(albedo), surfaces)
        )
        sun, shading = raised + bleached, shading - raised[..., 0]
        colored = np.log((radiance + DARK) / albedo) - raised
        # The shading on dark things is mostly their sheen.
        weight = is_surface * luminance(albedo) + np.float32(1e-4)
        maps = filled(np.dstack([shading, colored]), weight, BROAD * np.sqrt(shading.size))
        broad, cast = maps[..., 0], maps[..., 1:] - maps[..., :1]
        local, typical = shading - broad, np.median(broad)
        glare = np.maximum(local - BRIGHTEST * np.tanh(local / BRIGHTEST), 0)[..., None]
        uneven = (1 - FALL_LEFT) * (broad - typical) + (1 - SHADOW_LEFT) * np.minimum(local, 0)
        # The photo's white balance is as good a guide to the paint as the albedo's hue is.
        cast = (1 - FALL_LEFT) * (cast - np.median(cast, axis=(0, 1)) / 2)
        folds = sun + glare + (typical + uneven)[..., None] + cast
        reflected = radiance * np.exp(-folds)
        for glass in (each.glass for each in capture.sources if each.glass is not None):
            reflected *= 1 - np.asarray(glass, np.float32)[..., None]
        return SoftLight(reflected, np.exp(-sun - glare * is_surface[..., None]), np.exp(-bleached))
