"""The view through one of the photo's own windows, apart from the light that it lets in."""

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.views.panes import Pane
from roomlight.render.views.pictures import picture_of
from roomlight.render.views.scenery import twilight_scenery, twilight_sky
from roomlight.scene.camera import Camera, fit_area, size_of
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
DIM = 0.4  # a view whose highlights are darker is past its day
BLANK = 0.88  # a view of which three quarters are brighter has lost whatever was in it
MURK = 3.5  # degrees: by night, trees have no clear edge
BAR = 0.025  # of the picture's longer side: the shortest glazing bar or slat
MIRRORED = 0.045  # the reflectance of a pane, less what is lost to the blur
MIRROR_PIXELS, MIRROR_SCALE, MIRROR_BLUR = 160 * 120, 0.7, 1.3


def nightfall(window: Window) -> float:
    """From 0 to 1: how far its view has gone from the photo's to one at twilight."""
    if window.twilight is not None:
        return 1.0
    return min(window.time / DUSK, 1) if window.is_daylight else 0.0


def replaced(window: Window) -> float:
    """From 0 to 1: how far another view has taken the place of the photo's."""
    return nightfall(window) if picture_of(window) is None else 1.0


def _zone(source: Source, glass: np.ndarray) -> np.ndarray:
    """HxWx1: one on the window and its glare."""
    reach = GLARE * glass.shape[1]
    seen = emitter_pixels([source.light.mask], size_of(glass)) | (glass[..., 0] > 0.3)
    gap = cv2.distanceTransform((~seen).view(np.uint8), cv2.DIST_L2, 3)
    return 1 - smoothstep(gap, reach, 4 * reach)[..., None]


def _bars(brightness: np.ndarray, length: int) -> np.ndarray:
    """White, but for the level and upright lines that are darker for this many pixels."""
    strokes = np.ones((1, length), np.uint8), np.ones((length, 1), np.uint8)
    return np.min([cv2.morphologyEx(brightness, cv2.MORPH_CLOSE, each) for each in strokes], axis=0)


def at_twilight(
    pane: Pane, photo: np.ndarray, exposure: float, outward: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Over the pane's box: its view at dusk and by night, as factors on the colour of the sky."""
    view, is_clear = (pane.view(photo) * exposure).clip(0, 1), pane.alpha >= pane.alpha.max() / 2
    brightness = luminance(view)[..., None] + np.float32(DARK)
    darkest, quarter, lightest = np.percentile(brightness[is_clear], (10, 25, 90)).tolist()
    relative = np.minimum(brightness / lightest, 1)
    if quarter > BLANK:  # what is left in a burnt-out view is crumbs, which would become specks
        bars = _bars(relative[..., 0], round(BAR * pane.side) | 1)[..., None]
        return twilight_scenery(outward) * bars, twilight_scenery(outward, MURK) * bars
    contrast = np.clip(np.log(SILHOUETTE) / np.log(min(darkest / lightest, 0.99)), *CONTRASTS)
    shape = HAZE + (1 - HAZE) * relative ** np.float32(contrast)
    hue = ((view + np.float32(DARK)) / brightness).clip(0.3, 3) ** HUE_LEFT
    # A view that is dark already must not be lifted to the sky's level.
    view = twilight_sky(outward) * shape * hue * min(lightest / DIM, 1)
    return view, view


def twilit(window: Window, dusk: np.ndarray, night: np.ndarray) -> np.ndarray:
    """Its view between those two, for unit strength over that in the photo."""
    sky = sky_at(window.time) if window.twilight is None else window.twilight
    left = np.interp(luminance(sky), luminance([sky_at(1), sky_at(DUSK)]), (0, 1))
    return sky_color(window) * (night + (dusk - night) * np.float32(left))


def sky_color(window: Window) -> np.ndarray:
    """Of its view at twilight, for unit strength over that in the photo."""
    sky = sky_at(window.time) / window.timing if window.twilight is None else window.twilight
    return np.asarray(sky, np.float32) * np.float32(window.view_gain)


def viewed(
    kept: np.ndarray,
    window: Window,
    source: Source,
    photo: np.ndarray,
    headroom: np.ndarray,
    exposure: float,
) -> np.ndarray:
    """A window's factor on `photo * headroom`, with its view as the artist has set it.

    Another view is drawn over it at the output's size, so here only the old one's glare goes.
    """
    glass = np.asarray(source.glass, np.float32)[..., None]
    zone, above = _zone(source, glass), headroom * np.maximum(photo * exposure, 1)
    # What is above white on a frame or a curtain is the view's glare, and goes with it.
    by_day = kept * (1 + (window.view_gain - 1) * (1 - (1 - glass) / above) * zone)
    if not (part := replaced(window)):
        return by_day
    brightest = source.share / np.maximum(source.light.strength, 1e-20) / above
    if picture_of(window) is None:
        brightest *= sky_color(window) * CLOTH
    solid = kept * np.minimum(luminance(brightest) / (luminance(kept) + 1e-20), 1)[..., None]
    later = kept + (solid - kept) * zone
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
