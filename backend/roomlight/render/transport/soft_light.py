"""The room under light from all sides, as the photo shows it.

Estimated depth and albedo lack the folds, gaps and sheen that give things their form, and the
photo has them all. So soft light is the photo's own, less what tells where it came from: its fall
across the room, its cast, and its sun patches.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.smoothing import evened, highest_steps, step_heights
from roomlight.render.transport.relief import Relief
from roomlight.scene.capture import Capture
from roomlight.scene.color import luminance

BROAD = 0.07  # of the root of the picture's area: the size of a sun patch
FALL_LEFT, SHADOW_LEFT = 0.35, 1.05  # exponents on the broad shading, and on what is darker
BRIGHTEST = 0.3  # e-folds: soft light raises nothing further above its surroundings
SUNNY = 0.12  # e-folds of shading above the rest of a plane
FAINTEST, MOST_LEAK = 0.02, 1.5  # e-folds across a patch's edge; the albedo's over the shading's
PLANES = 4  # the largest, on which sun patches are looked for
PATCH, SUNLIT = (0.25, 0.45), (0.4, 0.6)  # a floor is in the sun: e-folds up, and this bright
PENUMBRA = 0.08, 0.2  # e-folds up, beside such a patch
PATTERN = 0.25, 0.5  # e-folds: a pattern in the paint shows through a patch by more than this
HUE_REACH, HUE_EDGE = 0.15, 0.04  # as `BROAD` is; and a step that halves it, in e-folds
MOST_TINT = 0.1  # e-folds: more is the paint's
GREENER = np.array([-0.7, 0.3, -0.7], np.float32)  # by one e-fold, and no brighter
FRAME, WHITE_PAINT = (0.025, 0.06), 0.65  # from the glass, as `BROAD` is; and an albedo
DARK = np.float32(0.004)


def _pattern(
    image: np.ndarray, guide: np.ndarray, patch: np.ndarray, rest: np.ndarray
) -> np.ndarray:
    """The fine detail of an HxWx1 image, as far as the guide has as much off the patch as on it."""
    fine, rough = (each - cv2.GaussianBlur(each, None, 3)[..., None] for each in (image, guide))
    within, around = (filled(np.abs(rough), each + 1e-6, 12) for each in (patch, rest))
    return fine * smoothstep(around / (within + 1e-6), 0.3, 0.8)


def _sun_patches(
    shading: np.ndarray, albedo: np.ndarray, surfaces: Surfaces
) -> tuple[np.ndarray, np.ndarray]:
    """The e-folds by which they raise the shading over the rest of a plane, and the albedo.

    The albedo takes a part of each patch for paler paint. That part rises and falls with the
    shading, as a pattern in the paint does not.
    """
    radius, level = (
        BROAD * np.sqrt(shading.size),
        cv2.medianBlur(shading.astype(np.float32), 3)[..., None],
    )
    raised, bleached = np.zeros_like(level), np.zeros_like(albedo)
    for plane in surfaces.planes[:PLANES]:
        on = plane.likeness(surfaces.points, surfaces.normal, surfaces.depth).astype(np.float32)
        on = plain = smoothstep(on, 0.1, 0.5) + np.float32(1e-6)
        for _ in range(3):  # each time nearer to what is neither in the sun nor in a shadow
            above = level - filled(level, plain, radius)
            plain = on / (1 + (above[..., 0] / SUNNY) ** 2)
        above = np.maximum(above, 0) * smoothstep(above, 0, SUNNY)
        above -= _pattern(above, level, on * smoothstep(above[..., 0], 0, SUNNY), plain)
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


def _ghosts(logarithm: np.ndarray, patch: np.ndarray, sun: np.ndarray) -> np.ndarray:
    """What an HxWx3 map has left of these sun patches: all that is faint on them.

    A patch's colour spreads further than its light, by the lens and by the camera's curve.
    """
    core, rim = (
        cv2.GaussianBlur(cv2.dilate(patch, np.ones((2 * reach + 1,) * 2)), None, reach)
        for reach in (2, 4)
    )
    excess = logarithm - filled(logarithm, (1 - rim) ** 4, 4)
    level = luminance(logarithm)[..., None]
    # Where the sun comes and goes, the fine detail is its own.
    outline = smoothstep(cv2.dilate(step_heights(luminance(sun), 2), np.ones((5, 5))), *PENUMBRA)
    excess -= _pattern(level, level, core, (1 - rim) ** 4) * (1 - outline[..., None])
    grey = luminance(excess)[..., None]
    faint = 1 - smoothstep(np.abs(excess).max(-1) / (1 + 2 * outline), *PATTERN)[..., None]
    return faint * (grey * core[..., None] + (excess - grey) * rim[..., None])


def _tints(logarithm: np.ndarray, reach: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """What the day's light has left in an HxWx3 map's hue.

    That is what changes without an edge, and a green or magenta that all pale things have.
    """
    grey = luminance(logarithm)
    hue = logarithm - grey[..., None]
    near, far = (evened(hue, weight, reach * part) for part in (0.1, 1))
    red, green, blue = np.average(hue, (0, 1), (weight * np.exp(3 * grey))[..., None] * np.ones(3))
    tint = np.clip(green - (red + blue) / 2, -MOST_TINT, MOST_TINT)
    return near - far + GREENER * np.float32(tint)


def _with_frames(albedo: np.ndarray, glass: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """The estimate spreads the black of glass over what is beside it, which the photo shows."""
    gap = cv2.distanceTransform((glass < 0.5).view(np.uint8), cv2.DIST_L2, 3)
    near = (1 - smoothstep(gap / np.sqrt(gap.size), *FRAME)) * (1 - glass)
    lack = np.maximum(WHITE_PAINT * luminance(photo) / luminance(albedo), 1)
    return albedo * (lack**near)[..., None]


@dataclass(frozen=True)
class SoftLight:
    """HxWx3 maps at the working resolution."""

    reflected: np.ndarray  # the radiance under a typical shading of one
    sunless: np.ndarray  # the factor on the photo that takes its sun patches out
    unbleached: np.ndarray  # and that on the albedo, which also mends it on window frames
    photo: np.ndarray  # without those patches
    relief: Relief  # of that photo

    @staticmethod
    def of(
        capture: Capture, surfaces: Surfaces, photo: np.ndarray, radiance: np.ndarray
    ) -> "SoftLight":
        """The photo is the better guide, since the estimate of its headroom comes in patches."""
        photo, found = np.minimum(photo, 1), np.asarray(capture.albedo, "f4") + np.float32(0.01)
        panes = [np.asarray(each.glass, "f4") for each in capture.sources if each.glass is not None]
        glass = np.max([np.zeros_like(surfaces.depth), *panes], axis=0)
        albedo = _with_frames(found, glass, photo)
        masks = [each.light.mask for each in capture.sources]
        is_surface = ~grown(emitter_pixels(masks, surfaces.size), 2)
        shading = np.log((luminance(photo) + DARK) / luminance(albedo))
        raised, bleached = (
            each * is_surface[..., None] for each in _sun_patches(shading, np.log(albedo), surfaces)
        )
        sun, shading = raised + bleached, shading - raised[..., 0]
        colored = np.log((photo + DARK) / albedo) - raised
        # The shading on dark things is mostly their sheen.
        weight = is_surface * luminance(albedo) + np.float32(1e-4)
        maps = filled(np.dstack([shading, colored]), weight, BROAD * np.sqrt(shading.size))
        broad, cast = maps[..., 0], maps[..., 1:] - maps[..., :1]
        local, typical = shading - broad, np.median(broad)
        glare = np.maximum(local - BRIGHTEST * np.tanh(local / BRIGHTEST), 0)[..., None]
        uneven = (1 - FALL_LEFT) * (broad - typical) + (1 - SHADOW_LEFT) * np.minimum(local, 0)
        # The photo's white balance is as good a guide to the paint as the albedo's hue is.
        cast = (1 - FALL_LEFT) * (cast - np.median(cast, axis=(0, 1)) / 2)
        reflected = photo * np.exp(-sun - glare - (typical + uneven)[..., None] - cast)
        is_level = surfaces.normal[..., 2] > 0.9
        patch = smoothstep(luminance(sun), *PATCH) * smoothstep(photo.max(-1), *SUNLIT) * is_level
        beside = cv2.GaussianBlur(cv2.dilate(patch, np.ones((15, 15))), None, 2)
        patch = np.maximum(patch, beside * smoothstep(luminance(sun), *PENUMBRA) * is_level)
        # A leg that stands before a patch is no edge of it.
        unbroken = filled(sun, grown(is_level, -2) + np.float32(1e-6), 1)
        ghost = _ghosts(np.log(reflected + DARK), patch, unbroken)
        paler = _ghosts(np.log(albedo) - bleached, patch, unbroken) + bleached
        sunless = np.exp(-sun - ghost - glare * is_surface[..., None])
        sunless *= np.where(is_surface[..., None], photo / radiance, 1)
        steps = highest_steps(np.log(photo + np.float32(0.02)))
        reach = HUE_REACH * np.sqrt(steps.size) / (1 + (steps / HUE_EDGE) ** 2)
        weight = is_surface.astype(np.float32)
        ghost += _tints(np.log(reflected + DARK) - ghost, reach, weight)
        paler += _tints(np.log(albedo) - paler, reach, weight)
        reflected *= np.exp(-ghost) * (1 - glass[..., None])
        albedo, photo = albedo * np.exp(-paler), photo * np.exp(-sun - ghost)
        relief = Relief.of(replace(surfaces, albedo=albedo), photo, ~is_surface)
        return SoftLight(reflected, sunless, albedo / found, photo, relief)
