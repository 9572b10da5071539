"""Soft thresholds."""

import numpy as np

from roomlight.imaging.exposure import MID_TONES

NEAR_WHITE = 0.75  # the linear value under which a pixel is in no white region
PALE = 0.5, 0.85  # of a pixel's weakest channel


def smoothstep(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Zero up to `low`, one from `high` on, and level at both."""
    part = np.clip((values - low) / (high - low), 0, 1)
    return part * part * (3 - 2 * part)


def sigmoid(logits: np.ndarray) -> np.ndarray:
    """By way of tanh, which cannot overflow."""
    return (1 + np.tanh(logits / 2)) / 2


def towards_white(photo: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two HxWx3 ramps for a linear photo: one from the mid-tones up, and one for its whites.

    Near white, the channels share one ramp. Their differences are mostly the JPEG's noise there,
    and headroom would stretch them into coloured specks and fringes.
    """
    paleness = smoothstep(photo.min(-1, keepdims=True), *PALE)
    photo = photo + (photo.mean(-1, keepdims=True) - photo) * paleness
    rising = ((photo - MID_TONES) / (1 - MID_TONES)).clip(0, 1) ** 2
    return rising, smoothstep(photo, NEAR_WHITE, 1)


def highlight_ramps(photo: np.ndarray) -> np.ndarray:
    """HxWx2 for a linear crop that holds a light: a broad ramp up to its white, and a late one.

    A retouched white stops short of one. Both are level there, and common to the channels, so they
    turn neither noise into steps nor a warm glow red.
    """
    bright = (photo.max(-1) + photo.mean(-1)) / 2
    broad = smoothstep(bright, MID_TONES, max(float(np.percentile(bright, 99.5)), NEAR_WHITE))
    return np.dstack([broad, np.square(broad * broad)])
