"""The sRGB transfer curve, and the brightness and temperature of linear Rec.709 colours."""

import numpy as np
from numpy.typing import ArrayLike

LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
KELVINS = 1500, 15000  # the range of `blackbody`
RGB_FROM_XYZ = np.array(
    [(3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)]
)


def luminance(linear: ArrayLike) -> np.ndarray:
    return np.asarray(linear) @ LUMINANCE


def is_scene_linear(photo: np.ndarray) -> bool:
    """Whether it goes above white. A wide gamut's red is over one too, but darker than white."""
    return bool(photo.max() > 1 and luminance(photo).max() > 1.002)  # past a half float's rounding


def greatest(colors: np.ndarray) -> np.ndarray:
    """Of the three channels. Numpy's own `max` is ten times slower along so short an axis."""
    return np.maximum(np.maximum(colors[..., 0], colors[..., 1]), colors[..., 2])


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


def blackbody(kelvin: ArrayLike) -> np.ndarray:
    """The colour of a temperature, at a luminance of one. The locus is Krystek's approximation."""
    t = np.asarray(kelvin, float)
    u = np.polyval((1.28641212e-7, 1.54118254e-4, 0.860117757), t) / np.polyval(
        (7.08145163e-7, 8.42420235e-4, 1), t
    )
    v = np.polyval((4.20481691e-8, 4.22806245e-5, 0.317398726), t) / np.polyval(
        (1.61456053e-7, -2.89741816e-5, 1), t
    )
    xyz = np.stack([3 * u, 2 * v, 4 - u - 10 * v], axis=-1)
    color = np.maximum(xyz @ RGB_FROM_XYZ.T, 0)
    return color / luminance(color)[..., None]


def temperature_of(color: ArrayLike) -> float:
    """The kelvins at which a black body has the colour's balance of blue and red."""
    kelvins = np.geomspace(KELVINS[0], KELVINS[1], 400)
    rgb = np.vstack([blackbody(kelvins), np.add(color, 1e-9)])
    coolness = (rgb[:, 2] + 0.1 * rgb[:, 1]) / rgb[:, 0]
    return float(np.interp(coolness[-1], coolness[:-1], kelvins))
