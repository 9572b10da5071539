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
SUNNY = 0.1, 0.3  # e-folds of shading above the rest of a plane
PLANES = 4  # the largest, on which sun patches are looked for
DARK = np.float32(0.004)


def _sun_in_albedo(shading: np.ndarray, albedo: np.ndarray, surfaces: Surfaces) -> np.ndarray:
    """HxWx3 e-folds. A sun patch is taken in part for paler paint, where the shading rises too."""
    radius, maps = BROAD * np.sqrt(shading.size), np.dstack([shading, np.log(albedo)])
    found = np.zeros_like(albedo)
    for plane in surfaces.planes[:PLANES]:
        on = plane.likeness(surfaces.points, surfaces.normal, surfaces.depth).astype(np.float32)
        sunny = np.zeros_like(on)
        for _ in range(2):  # the second time, beside what is not sunny
            above = maps - filled(maps, on * (1 - sunny) + np.float32(1e-6), radius)
            sunny = smoothstep(cv2.GaussianBlur(above[..., 0], None, 1.0), *SUNNY)
        sunny = cv2.GaussianBlur(cv2.dilate(sunny, np.ones((3, 3), np.uint8)), None, 1.0)
        is_paler = smoothstep(luminance(above[..., 1:]), 0, 0.1)
        found += (above[..., 1:] - found) * (on * sunny * is_paler)[..., None]
    return found


@dataclass(frozen=True)
class SoftLight:
    """HxWx3 maps at the working resolution."""

    reflected: np.ndarray  # the radiance under a typical shading of one
    sunless: np.ndarray  # the factor on the photo that takes its sun patches out

    @staticmethod
    def of(capture: Capture, surfaces: Surfaces, radiance: np.ndarray) -> "SoftLight":
        albedo = np.asarray(capture.albedo, np.float32) + np.float32(0.01)
        masks = [each.light.mask for each in capture.sources]
        is_surface = ~grown(emitter_pixels(masks, surfaces.size), 2)
        colored = np.log((radiance + DARK) / albedo)
        shading = np.log((luminance(radiance) + DARK) / luminance(albedo))
        # The shading on dark things is mostly their sheen.
        weight = is_surface * luminance(albedo) + np.float32(1e-4)
        maps = filled(np.dstack([shading, colored]), weight, BROAD * np.sqrt(shading.size))
        broad, cast = maps[..., 0], maps[..., 1:] - maps[..., :1]
        local, typical = shading - broad, np.median(broad)
        raised = np.maximum(local, 0)
        glare = (raised - BRIGHTEST * np.tanh(raised / BRIGHTEST))[..., None]
        glare = glare + _sun_in_albedo(shading, albedo, surfaces)
        uneven = (1 - FALL_LEFT) * (broad - typical) + (1 - SHADOW_LEFT) * np.minimum(local, 0)
        folds = glare + (typical + uneven)[..., None] + (1 - FALL_LEFT) * cast
        reflected = radiance * np.exp(-folds)
        for glass in (each.glass for each in capture.sources if each.glass is not None):
            reflected *= 1 - np.asarray(glass, np.float32)[..., None]
        return SoftLight(reflected, np.exp(-glare * is_surface[..., None]))
