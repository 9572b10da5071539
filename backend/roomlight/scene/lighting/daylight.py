"""A window's three lobes: from a preset, or fitted to an HDRI."""

from dataclasses import dataclass

import numpy as np

from roomlight.scene.camera import pixel_centres
from roomlight.scene.checks import numbers, require
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import SG, Vector, Window
from roomlight.scene.vectors import UP, unit

FIT_WIDTH = 256
VIEW_WIDTH = 2048
SUN_RADIUS = np.radians(8)  # light this near the brightest direction can belong to the sun
SUN_CONTRAST = 4  # and does, where it is this much brighter than the sky around


@dataclass(frozen=True)
class Preset:
    sun: float
    sun_color: Vector
    elevation: float  # degrees
    swing: float  # degrees from straight outside, towards the left as seen from within
    sky: float
    sky_color: Vector
    twilight: Vector | None = None


PRESETS = {
    "morning": Preset(2.5, (1.0, 0.85, 0.65), 22, 35, 2.0, (0.8, 0.9, 1.0)),
    "noon": Preset(4.0, (1.0, 0.97, 0.92), 52, 0, 2.5, (0.82, 0.91, 1.0)),
    "sunset": Preset(1.8, (1.0, 0.48, 0.18), 9, -35, 0.8, (1.0, 0.72, 0.6)),
    "overcast": Preset(0.0, (1.0, 1.0, 1.0), 45, 0, 2.8, (0.94, 0.97, 1.0)),
    "dusk": Preset(0.0, (1.0, 0.5, 0.3), 0, -35, 0.3, (0.33, 0.56, 1.0), (0.042, 0.115, 0.3)),
    "night": Preset(0.0, (0.6, 0.75, 1.0), 35, 20, 0.05, (0.36, 0.53, 1.0), (0.007, 0.014, 0.034)),
}


def apply_preset(window: Window, name: str) -> None:
    """Set the lobes for a time of day: morning, noon, sunset, overcast, dusk or night."""
    require(
        name in PRESETS, f"There is no daylight preset {name!r}. Choose from {', '.join(PRESETS)}."
    )
    preset, outward = PRESETS[name], np.asarray(window.rotation)[:, 2]
    azimuth = np.arctan2(outward[1], outward[0]) + np.radians(preset.swing)
    elevation = np.radians(preset.elevation)
    to_sun = np.array([np.cos(azimuth), np.sin(azimuth), 0]) * np.cos(elevation) + UP * np.sin(
        elevation
    )
    window.sun = SG(preset.sun_color, preset.sun, to_sun, 4000.0)
    window.sky = SG(preset.sky_color, preset.sky, unit(outward + 1.3 * UP), 2.0)
    window.ground = SG(
        np.multiply(preset.sky_color, (1, 0.95, 0.8)),
        0.35 * preset.sky,
        unit(outward - 1.3 * UP),
        2.0,
    )
    window.view, window.twilight = None, preset.twilight


def equirectangular_directions(width: int, height: int) -> np.ndarray:
    """HxWx3, as Blender maps an environment: +X is in the middle."""
    u, v = np.moveaxis(pixel_centres((width, height)), -1, 0)
    azimuth, elevation = (0.5 - u) * 2 * np.pi, (0.5 - v) * np.pi
    return np.dstack(
        [
            np.cos(azimuth) * np.cos(elevation),
            np.sin(azimuth) * np.cos(elevation),
            np.sin(elevation),
        ]
    )


def equirectangular_solid_angles(directions: np.ndarray) -> np.ndarray:
    """Of each pixel, given the Nx3 directions of them all."""
    return np.sqrt(1 - directions[:, 2] ** 2) * 2 * np.pi**2 / len(directions)


def equirectangular_uv(directions: np.ndarray) -> np.ndarray:
    """The inverse of `equirectangular_directions`, but with v up, as textures have it."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.stack(
        [0.5 - np.arctan2(y, x) / (2 * np.pi), 0.5 + np.arcsin(z.clip(-1, 1)) / np.pi], axis=-1
    )


def _shrunk(image: np.ndarray, width: int) -> np.ndarray:
    step = max(min(image.shape[1] // width, len(image)), 1)
    rows, columns = image.shape[0] // step, image.shape[1] // step
    return (
        image[: rows * step, : columns * step]
        .reshape(rows, step, columns, step, 3)
        .mean((1, 3), dtype=np.float32)
    )


def _lobe(energy: np.ndarray, directions: np.ndarray, fallback: np.ndarray) -> SG:
    """The lobe with the same total, and the same mean direction and spread, as Nx3 energies."""
    total, weight = energy.sum(0, dtype=float), luminance(energy)
    if weight.sum() <= 0:
        return SG(direction=fallback)
    mean = weight @ directions / weight.sum(dtype=float)
    length = min(float(np.linalg.norm(mean)), 1 - 2e-4)
    return SG(
        total / total.max(),
        float(total.max()),
        unit(mean),
        length * (3 - length**2) / (1 - length**2),
    )


def fit_hdri(window: Window, hdri: np.ndarray) -> None:
    """Fit the lobes to an equirectangular HxWx3 picture, and show it through the opening.

    The lobes are scaled to let in the window's power, so the picture's own exposure does not
    matter.
    """
    hdri = numbers(np.maximum(hdri, 0), (-1, -1, 3), "The HDRI", 0)
    require(hdri.size, "The HDRI is empty.")
    small = _shrunk(hdri, FIT_WIDTH)
    directions = (
        equirectangular_directions(small.shape[1], small.shape[0]).reshape(-1, 3).astype(float)
    )
    radiance, outward = small.reshape(-1, 3), np.asarray(window.rotation)[:, 2]
    cell = equirectangular_solid_angles(directions)[:, None]
    entering = float((luminance(radiance * cell) * np.maximum(directions @ outward, 0)).sum())
    require(entering > 0, "The HDRI is black on the window's side. Turn it, or choose another.")

    from_peak = directions @ directions[luminance(radiance).argmax()]
    around = np.median(radiance[from_peak > np.cos(2 * SUN_RADIUS)], axis=0)
    is_sun = (from_peak > np.cos(SUN_RADIUS)) & (
        luminance(radiance) > SUN_CONTRAST * luminance(around)
    )
    sun = np.maximum(radiance - around, 0) * is_sun[:, None]
    rest = (radiance - sun) * cell / entering * (directions @ outward > -0.2)[:, None]
    above = directions[:, 2:] > 0
    window.sun = _lobe(sun * cell / entering, directions, UP)
    window.sky = _lobe(rest * above, directions, UP)
    window.ground = _lobe(rest * ~above, directions, -UP)
    window.view = _shrunk(hdri, VIEW_WIDTH) / np.float32(entering)
    window.backdrop = window.twilight = None
