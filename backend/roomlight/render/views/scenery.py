"""A plain outdoors, out of focus: sky, cloud, a line of trees, and the ground."""

from functools import cache

import cv2
import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.textures import sample_texture
from roomlight.scene.color import luminance
from roomlight.scene.lighting.daylight import equirectangular_uv
from roomlight.scene.lighting.lights import Window

WIDTH = 1536  # of the panorama
NOON_SKY = 2.5  # the intensity of a sky lobe under which the view is well exposed
DAY_ZENITH, DAY_HORIZON = (0.5, 0.72, 1.15), (1.5, 1.45, 1.4)
DAY_FOLIAGE, DAY_HAZE = (0.36, 0.46, 0.2), (0.13, 0.15, 0.16)
# Factors on the twilight's colour.
DUSK_ZENITH, DUSK_HORIZON = (0.45, 0.58, 0.8), (2.6, 1.8, 1.3)
# From far to near: the degrees that they rise, by how many that varies, and their colour.
TREES = (0.3, 1.4, (0.45, 0.38, 0.32)), (-2.0, 3.0, (0.27, 0.24, 0.21))
LEAF_TILES, DEFOCUS = 12, 0.3  # from pole to pole; degrees


def _noise(seed: int, columns: int, rows: int, octaves: int, roughness: float) -> np.ndarray:
    """About standard normal, with so many of its largest features around and down the panorama."""
    rng, total = np.random.default_rng(seed), np.zeros((WIDTH // 2, WIDTH), np.float32)
    for octave in range(octaves):
        grid = rng.standard_normal((rows << octave, columns << octave), np.float32)
        total += roughness**octave * cv2.resize(
            grid, (WIDTH, WIDTH // 2), interpolation=cv2.INTER_CUBIC
        )
    return total * (1 - roughness**2) ** 0.5


@cache
def _panorama() -> np.ndarray:
    """Per direction: how hazy the sky is, how much the land covers it, and how bright that is."""
    rise = np.linspace(90, -90, WIDTH // 2, dtype=np.float32)[:, None]  # degrees
    clouds = smoothstep(_noise(1, 20, 40, 4, 0.55), 0, 2)
    haze = np.exp(-np.maximum(rise, 0) / 16)
    leaves = _noise(2, 64, 32, 5, 0.8)
    crowns = 2.5 + 2.2 * _noise(3, 40, 1, 2, 0.6) + 1.5 * leaves
    land = smoothstep(crowns - rise, -0.5, 0.5)
    lawn = smoothstep(-rise + 0.5 * leaves, 6, 11)
    shade = np.exp(0.55 * leaves * (1 - lawn) + lawn * (0.3 + 0.25 * _noise(4, 30, 70, 3, 0.6)))
    return cv2.GaussianBlur(np.dstack([haze + (1 - haze) * 0.7 * clouds, land, shade]), None, 0.6)


@cache
def _leaves() -> np.ndarray:
    """A square of fine noise, about standard normal, which repeats without a seam."""
    waves = np.hypot(np.fft.fftfreq(256)[:, None], np.fft.rfftfreq(256))
    spectrum = np.fft.rfft2(np.random.default_rng(7).standard_normal((256, 256)))
    noise = np.fft.irfft2(spectrum * np.exp(-8 * waves) / (waves + 0.03))
    return (noise / noise.std()).astype(np.float32)[..., None]


def _parts(directions: np.ndarray) -> list[np.ndarray]:
    return np.split(sample_texture(_panorama(), equirectangular_uv(directions)), 3, axis=-1)


def _mixed(a: np.ndarray | tuple, b: np.ndarray | tuple, part: np.ndarray) -> np.ndarray:
    return (a + np.subtract(b, a) * part).astype(np.float32)


def twilight_sky(directions: np.ndarray) -> np.ndarray:
    """Factors on the twilight's colour, along unit vectors: palest at the horizon."""
    rise = np.degrees(np.arcsin(directions[..., 2:].clip(-1, 1)))
    haze = np.exp(-np.hypot(rise - 1, 2) / np.where(rise > 1, 13, 7))
    return _mixed(DUSK_ZENITH, DUSK_HORIZON, haze)


def twilight_scenery(directions: np.ndarray, defocus: float = DEFOCUS) -> np.ndarray:
    """That sky, behind two lines of trees, whose edges are so many degrees soft."""
    uv, view = equirectangular_uv(directions), twilight_sky(directions)
    rise = (uv[..., 1:] - 0.5) * 180
    leaves = sample_texture(_leaves(), uv * (LEAF_TILES * 2, LEAF_TILES))
    boughs = sample_texture(_leaves(), uv * (4, 2))
    for row, (height, swell, color) in enumerate(TREES):
        crowns = np.sqrt(np.abs(_noise(5 + row, 90 - 30 * row, 1, 2, 0.5)[0]))
        top = height + swell * np.interp(uv[..., :1] * WIDTH, np.arange(WIDTH), crowns)
        land = smoothstep(top + 0.12 * swell * leaves - rise, -defocus, defocus)
        view = _mixed(view, color * np.exp(row * (0.08 * leaves + 0.26 * boughs)), land)
    return view


def scenery(window: Window, directions: np.ndarray) -> np.ndarray:
    """Radiance along unit vectors, exposed for the outdoors, at the window's time of day."""
    if window.twilight is not None:
        return twilight_scenery(directions) * np.asarray(window.twilight, np.float32)
    haze, land, shade = _parts(directions)
    sky, sun = (np.multiply(lobe.color, lobe.intensity) for lobe in (window.sky, window.sun))
    clear = min(float(luminance(sun)), 1.0)  # without a sun it is overcast
    above = _mixed(DAY_ZENITH, DAY_HORIZON, 1 - clear * (1 - haze))
    below = DAY_HAZE + DAY_FOLIAGE * shade * (0.7 + 0.3 * sun / (luminance(sky) + 1e-6))
    return _mixed(above, below, land) * (sky / NOON_SKY).astype(np.float32)
