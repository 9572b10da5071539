"""The view through one of the photo's own windows, apart from the light that it lets in."""

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.views.pictures import picture_of
from roomlight.render.views.scenery import twilight_scenery
from roomlight.scene.camera import Camera, fit_area, pixel_centres, size_of
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.lighting.clock import DUSK, GAMMA, sky_at
from roomlight.scene.lighting.lights import Window
from roomlight.scene.vectors import unit

GLARE = 0.012  # of the picture's width: how far beyond its outline a window's glare reaches
DARK = 0.01
# At twilight, the darkest tenth of a view is at most this bright beside its sky. A washed-out view
# gets its contrast back by an exponent within these bounds.
SILHOUETTE, CONTRASTS = 0.25, (1.2, 4.0)
HAZE = 0.12  # keeps what is darkest readable
HUE_LEFT = 0.3  # the exponent on the view's own colours at twilight
CLOTH = 0.6  # what hangs before a view is at most this bright, beside it
BLANK = 0.04  # of the picture's width: a white patch this large has lost whatever was in it
CRUMBS = 0.3  # the exponent on what is left of it
MIRRORED = 0.035  # the reflectance of a pane, less what is lost to the blur
MIRROR_PIXELS, MIRROR_SCALE, MIRROR_BLUR = 160 * 120, 0.7, 1.3


def has_other_view(window: Window) -> bool:
    """Whether the daylight that the photo shows outside is gone."""
    return window.twilight is not None or picture_of(window) is not None


def nightfall(window: Window) -> float:
    """From 0 to 1: how far its view has gone from the photo's to one at twilight."""
    if window.twilight is not None:
        return 1.0
    return min(window.time / DUSK, 1) if window.is_daylight else 0.0


def _zone(source: Source, glass: np.ndarray) -> np.ndarray:
    """HxWx1: one on the window and its glare."""
    reach = GLARE * glass.shape[1]
    seen = emitter_pixels([source.light.mask], size_of(glass)) | (glass[..., 0] > 0.3)
    gap = cv2.distanceTransform((~seen).view(np.uint8), cv2.DIST_L2, 3)
    return 1 - smoothstep(gap, reach, 4 * reach)[..., None]


def _at_twilight(photo: np.ndarray, glass: np.ndarray, camera: Camera) -> np.ndarray:
    """The factor on a well-exposed photo that makes its view one of a white twilight."""
    brightness = luminance(photo)[..., None] + DARK
    clear = brightness[glass >= glass.max() / 2]
    # A view that is dark already must not be lifted to the sky's level.
    darkest, lightest = np.percentile(clear, (10, 90)).tolist()
    sky = max(lightest, 0.4)
    contrast = float(
        np.clip(np.log(SILHOUETTE) / np.log(min(darkest / lightest, 0.99)), *CONTRASTS)
    )
    relative = np.minimum(brightness / lightest, 1)
    hue = ((photo + DARK) / brightness).clip(0.3, 3)
    reach = BLANK * photo.shape[1]
    white = smoothstep(photo.min(-1, keepdims=True), 0.7, 0.92) * glass
    blank = cv2.GaussianBlur(white, None, reach) / (cv2.GaussianBlur(glass, None, reach) + 1e-4)
    # What is left in a burnt-out view is crumbs of things, which more contrast would make specks.
    blank = smoothstep(blank, 0.55, 0.85)[..., None]
    outdoors = twilight_scenery(unit(camera.rays(pixel_centres(size_of(photo)))), blank)
    shape = HAZE + (1 - HAZE) * relative ** (contrast + (CRUMBS - contrast) * blank)
    shape = shape * hue ** (HUE_LEFT * (1 - blank) - 1) / np.maximum(relative, HAZE)
    return outdoors * shape.astype(np.float32) / (sky * np.maximum(brightness / lightest, 1))


def viewed(
    kept: np.ndarray,
    window: Window,
    source: Source,
    photo: np.ndarray,
    headroom: np.ndarray,
    exposure: float,
    camera: Camera,
) -> np.ndarray:
    """A window's factor on `photo * headroom`, with its view as the artist has set it.

    A picture as the view is only made room for: it is added at the output's size.
    """
    glass = np.asarray(source.glass, np.float32)[..., None]
    zone, exposed = _zone(source, glass), photo * exposure
    shown = np.minimum(exposed, 1)
    above = headroom * np.maximum(exposed, 1)
    # What is above white on a frame or a curtain is the view's glare, and goes with it.
    by_day = kept * (1 + (window.view_gain - 1) * (1 - (1 - glass) / above) * zone)
    part = 1.0 if has_other_view(window) else nightfall(window)
    if not part:
        return by_day
    whole = source.share / np.maximum(source.light.strength, 1e-20) / above
    if picture_of(window) is None:
        sky = sky_at(window.time) / window.timing if window.twilight is None else window.twilight
        color = np.asarray(sky, np.float32) * window.view_gain
        view = whole * color * _at_twilight(shown, glass, camera)
        brightest = whole * color * CLOTH
    else:
        view, brightest = np.zeros_like(whole), whole
    solid = kept * np.minimum(luminance(brightest) / (luminance(kept) + 1e-20), 1)[..., None]
    later = kept + (solid + (view - solid) * glass - kept) * zone
    if part < 1:
        # In steps that look even. A burnt-out view would stay white and then drop, so its
        # headroom goes first, by the inverse of the shoulder.
        by_day = by_day * (1 + part * (above**4 - 1)) ** (-zone / 4)
        before, after = (np.maximum(each, 0) ** (1 / GAMMA) for each in (by_day, later))
        later = (before + (after - before) * part) ** GAMMA
    return later.astype(np.float32)


def reflection(room: np.ndarray, camera: Camera) -> np.ndarray:
    """What dark glass would mirror at each pixel, given the room's HxWx3 radiance.

    The part of the room that it faces is behind the camera, so the part in view stands in for it:
    reversed, further away, and out of focus. Linear in the radiance.
    """
    small = resized(room, min(size_of(room), fit_area(size_of(room), MIRROR_PIXELS)))
    level = unit(-camera.rotation[:, 2] * (1, 1, 0) + (0, 1e-6, 0))
    horizon = float(np.clip(camera.project(camera.position + level)[0][1], 0, 1)) * len(small)
    width, scale = small.shape[1], MIRROR_SCALE
    move = np.array([[-scale, 0, width * (1 + scale) / 2], [0, scale, horizon * (1 - scale)]])
    mirrored = cv2.warpAffine(small, move, size_of(small), borderMode=cv2.BORDER_REFLECT)
    return resized(cv2.GaussianBlur(mirrored, None, MIRROR_BLUR), size_of(room)) * MIRRORED
