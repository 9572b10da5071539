"""Comparing pictures."""

import cv2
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


def lab(linear: np.ndarray) -> np.ndarray:
    """Nx3 CIELAB under D65."""
    return cv2.cvtColor(np.float32(linear[None]).clip(0, 1), cv2.COLOR_LRGB2Lab)[0].astype(float)


def ciede2000(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """Between Nx3 CIELAB colours, as Sharma, Wu and Dalal (2005) set it out."""

    def vividness(chroma: np.ndarray) -> np.ndarray:
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    lightness, a, b = np.stack([these, those]).transpose(2, 0, 1)
    colors = a * (1.5 - vividness(np.hypot(a, b).mean(0)) / 2) + 1j * b
    chroma, turn = np.abs(colors), np.angle(colors[1] * colors[0].conj())
    hue, mean = (np.angle(colors[0]) + turn / 2) % (2 * np.pi), chroma.mean(0)
    waves = (-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63)
    by_hue = 1 + sum(size * np.cos(n * hue + np.radians(phase)) for size, n, phase in waves)
    off_grey = (lightness.mean(0) - 50) ** 2
    lighter = (lightness[1] - lightness[0]) / (1 + 0.015 * off_grey / np.sqrt(20 + off_grey))
    stronger = (chroma[1] - chroma[0]) / (1 + 0.045 * mean)
    turned = 2 * np.sqrt(chroma.prod(0)) * np.sin(turn / 2) / (1 + 0.015 * mean * by_hue)
    blueness = np.exp(-(((np.degrees(hue) - 275) / 25) ** 2))
    rotation = -2 * vividness(mean) * np.sin(np.pi / 3 * blueness)
    return np.sqrt(lighter**2 + stronger**2 + turned**2 + rotation * stronger * turned)
