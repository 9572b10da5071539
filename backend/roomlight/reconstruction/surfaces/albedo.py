"""Giving the estimated albedo the photo's own edges and texture.

The network's albedo is soft, and rings beside strong edges: both would show under a new light. What
it implies about the shading is more reliable, once that is made as smooth as shading is. So the
shading goes through a guided filter (He et al., 2010), and the photo is divided by the result.
"""

import cv2
import numpy as np

from roomlight.imaging.exposure import CLIPPED
from roomlight.imaging.resize import resized
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.color import luminance

FIT_PIXELS = 160 * 120
WINDOW = 2.5  # the standard deviation, in those pixels
# Weaker changes than these are never taken for the edge of a shadow, or for a crease.
FAINT_SHADOW, FAINT_CREASE = 0.1, 0.06
DARKEST, BRIGHTEST = 0.01, 0.95
CRUSHED = 0.01
PHOTO_FLOOR, ALBEDO_FLOOR = 0.003, 0.005


def _smooth_shading(
    shading: np.ndarray, guide: np.ndarray, weight: np.ndarray, size: Size
) -> np.ndarray:
    """Around each pixel, the weighted least-squares fit of HxWx3 `shading` by HxWxG `guide`."""

    def local(image: np.ndarray) -> np.ndarray:
        flat = image.reshape(*image.shape[:2], -1)
        return cv2.GaussianBlur(resized(flat, size), None, WINDOW).reshape(
            *size[::-1], *image.shape[2:]
        )

    terms = np.dstack([guide, np.ones_like(weight)])
    weighted = (terms * weight)[..., None]
    moments = local(weighted * terms[..., None, :])
    ridge = moments[..., -1:, -1:] * np.diag([1] * guide.shape[2] + [0])
    factors = local(np.linalg.solve(moments + ridge, local(weighted * shading[..., None, :])))
    enlarged = resized(factors.reshape(*size[::-1], -1), size_of(guide)).reshape(*terms.shape, 3)
    return np.einsum("yxg,yxgc->yxc", terms, enlarged)


def detailed(
    albedo: np.ndarray, normal: np.ndarray, photo: np.ndarray, emitting: np.ndarray
) -> np.ndarray:
    """All are maps of one size. `emitting` is each pixel's chance of showing a lamp or a window."""
    log_photo, brightness = np.log(photo + PHOTO_FLOOR), luminance(photo)
    # Where the photo is clipped, glowing or nearly black, it says little about the albedo.
    trust = np.clip((CLIPPED - photo.max(-1)) / 0.15, 0, 1) * (1 - emitting)
    trust = (trust * brightness / (brightness + PHOTO_FLOOR))[..., None]
    log_albedo, log_brightness = np.log(albedo + ALBEDO_FLOOR), luminance(log_photo)
    guide = np.dstack(
        [(log_brightness - log_brightness.mean()) / FAINT_SHADOW, normal / FAINT_CREASE]
    )
    size = min(size_of(photo), fit_area(size_of(photo), FIT_PIXELS))
    shading = _smooth_shading(log_photo - log_albedo, guide, trust + 1e-3, size)
    change = trust * (log_photo - shading - log_albedo).clip(-1.5, 1.5)
    # A camera crushes the weakest channel first, which makes its shadows far too colourful.
    grey, weakest = change.mean(-1, keepdims=True), photo.min(-1, keepdims=True)
    log_albedo += grey + (change - grey) * weakest / (weakest + CRUSHED)
    return np.clip(np.exp(log_albedo) - ALBEDO_FLOOR, DARKEST, BRIGHTEST)
