"""The sRGB transfer curve, and the brightness of linear Rec.709 colours."""

import numpy as np
from numpy.typing import ArrayLike

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


def luminance(linear: ArrayLike) -> np.ndarray:
    return np.asarray(linear) @ LUMINANCE


def linear_from_srgb(srgb: np.ndarray) -> np.ndarray:
    """Floats in 0..1, or 8- or 16-bit codes, as linear float32."""
    if srgb.dtype.kind == "u":
        top = np.iinfo(srgb.dtype).max
        return linear_from_srgb(np.arange(top + 1) / top)[srgb]
    return np.where(srgb <= 0.04045, srgb / 12.92, ((np.abs(srgb) + 0.055) / 1.055) ** 2.4).astype(
        np.float32
    )


def srgb_from_linear(linear: np.ndarray) -> np.ndarray:
    """Clips to 0..1."""
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def srgb_codes(linear: np.ndarray, dtype: type[np.unsignedinteger] = np.uint8) -> np.ndarray:
    """An image's nearest integer sRGB codes, a band at a time to spare memory."""
    codes = np.empty(linear.shape, dtype)
    for top in range(0, len(linear), 64):
        codes[top : top + 64] = srgb_from_linear(linear[top : top + 64]) * np.iinfo(dtype).max + 0.5
    return codes
