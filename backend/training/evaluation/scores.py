"""Comparing pictures."""

import numpy as np

from roomlight.scene.color import srgb_from_linear


def psnr(linear: np.ndarray, truth: np.ndarray) -> float:
    """In sRGB, and at most 50 dB."""
    error = np.mean((srgb_from_linear(linear) - srgb_from_linear(truth)) ** 2)
    return float(-10 * np.log10(error + 1e-5))


def mean_error(linear: np.ndarray, truth: np.ndarray) -> float:
    """In sRGB, from 0 to 1."""
    return float(np.abs(srgb_from_linear(linear) - srgb_from_linear(truth)).mean())


def best_psnr(layer: np.ndarray, truth: np.ndarray, base: np.ndarray | float = 0.0) -> float:
    """Of `base` plus the multiple of Nx3 `layer`, per channel, that comes closest."""
    gains, shown = np.geomspace(0.02, 16, 60, dtype=np.float32), srgb_from_linear(truth[::5])
    under = np.broadcast_to(base, layer.shape)[::5]
    errors = [
        ((srgb_from_linear(under + gain * layer[::5]) - shown) ** 2).mean(0) for gain in gains
    ]
    return psnr(base + gains[np.argmin(errors, axis=0)] * layer, truth)
