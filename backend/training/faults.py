"""A camera's faults: what stands between a render and a photo."""

from dataclasses import dataclass, replace
from functools import reduce

import cv2
import numpy as np

from roomlight.scene.color import luminance, srgb_from_linear
from training.rooms.parts import log_uniform


def _blur(image: np.ndarray, sigma: float) -> np.ndarray:
    if sigma < 3:
        return cv2.GaussianBlur(image, None, sigma)
    small = cv2.resize(image, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, None, sigma / 4), image.shape[1::-1])


def _flattened(rng: np.random.Generator, brightness: np.ndarray, strength: float) -> np.ndarray:
    """The HxW gain of local tone mapping: a power of the brightness around, with its edges kept."""
    level = np.log(brightness / np.median(brightness) + 0.1).clip(None, 3)
    sigma = len(level) * rng.uniform(0.04, 0.15)
    mean, square = _blur(level, sigma), _blur(level**2, sigma)
    slope = (square - mean**2) / (square - mean**2 + log_uniform(rng, 0.5, 8))
    return np.exp(-strength * (_blur(slope, sigma) * level + _blur(mean * (1 - slope), sigma)))


def _contrasted(gain: np.ndarray, contrast: np.float32, radiance: np.ndarray) -> np.ndarray:
    return gain * np.exp(contrast * np.log((radiance * gain).clip(0.004, 1) * 4))


def _extent(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's weakest channel, and how far its strongest is above that."""
    channels = np.split(image, 3, axis=-1)
    low = reduce(np.minimum, channels)
    return low, reduce(np.maximum, channels) - low


@dataclass(frozen=True)
class Response:
    """One camera's settings, held fixed so that it can photograph the same room lit differently."""

    gain: np.ndarray  # HxWx3: exposure, white balance, vignetting, contrast and local tone mapping
    bloom: float
    bloom_radius: float  # over the picture's height
    shoulder: float  # how hard highlights roll off; infinity is a plain clip
    white: float  # retouched whites often stop short of one
    contrast: np.float32  # the slope of the tone curve, less one
    flat_gain: np.ndarray  # `gain` without it
    hue_kept: float = 0.0  # a raw developer's shoulder keeps hues, and one per channel does not

    @staticmethod
    def metered(rng: np.random.Generator, radiance: np.ndarray) -> "Response":
        """Random settings that give a usable picture of this HxWx3 radiance.

        Some are an estate agent's: bright, neutral and flat.
        """
        is_retouched, brightness = rng.random() < 0.3, luminance(radiance) + np.float32(1e-7)
        sparse = brightness[::3, ::3]
        weight = 1 / np.maximum(sparse, np.percentile(sparse, 80))
        cast = (radiance[::3, ::3] * weight[..., None]).mean((0, 1)) + 1e-3
        neutral = rng.uniform(0.7, 1) if is_retouched else rng.triangular(0, 0.75, 1)
        balance = (cast / cast.mean()) ** -neutral * np.exp(rng.normal(0, 0.04, 3))
        y, x = (np.linspace(-1, 1, side, dtype=np.float32) ** 2 for side in brightness.shape)
        field = 1 - rng.uniform(0, 0.25) * rng.random() * np.add.outer(y, x)
        if is_retouched or rng.random() < 0.2:
            field *= _flattened(rng, brightness, rng.uniform(0.1, 0.65 if is_retouched else 0.3))
        key = rng.normal(-0.55, 0.3) if is_retouched else rng.normal(-1.4, 0.7)
        field *= np.exp(np.clip(key, -3.8, -0.05)) / np.percentile(sparse * field[::3, ::3], 65)
        gain = field[..., None] * balance.astype(np.float32)
        contrast = np.float32(rng.triangular(-0.2, 0, 0.3))
        return Response(
            _contrasted(gain, contrast, radiance),
            rng.uniform(0, 0.2) ** 2,
            rng.uniform(0.01, 0.05),
            np.inf if rng.random() < 0.3 else rng.uniform(1.5, 5),
            rng.uniform(0.75, 1) if rng.random() < (0.4 if is_retouched else 0.1) else 1.0,
            contrast,
            gain,
            float(np.clip(rng.uniform(-0.5, 1.5), 0, 1)),
        )

    def regraded(self, radiance: np.ndarray) -> "Response":
        """For a picture that shows other things: the tone curve goes by their own brightness."""
        return replace(self, gain=_contrasted(self.flat_gain, self.contrast, radiance))

    def expose(self, radiance: np.ndarray) -> np.ndarray:
        """The part of the response that is linear in the light."""
        exposed, height = radiance * self.gain, len(radiance)
        glare = _blur(exposed, self.bloom_radius * height) + _blur(exposed, height / 160)
        return exposed + np.float32(self.bloom / 2) * glare

    def tone(self, exposed: np.ndarray) -> np.ndarray:
        """Linear values in 0..1, as they would be read back from the photo."""
        graded = exposed.clip(0, 100)
        if np.isfinite(self.shoulder):
            hardness = np.float32(self.shoulder)
            # By exp and log, which numpy vectorises where it does not a power.
            graded = graded + np.float32(1e-6)
            graded *= 1.04 * np.exp(np.log(1 + np.exp(hardness * np.log(graded))) / -hardness)
        graded = np.minimum(graded, np.float32(self.white))
        if not self.hue_kept:
            return graded
        (low, span), (shown_low, shown_span) = _extent(exposed), _extent(graded)
        kept = shown_low + shown_span * (exposed - low) / (span + np.float32(1e-6))
        return graded + np.float32(self.hue_kept) * (kept - graded)

    def photograph(self, radiance: np.ndarray) -> np.ndarray:
        return self.tone(self.expose(radiance))


def degrade(rng: np.random.Generator, linear: np.ndarray) -> np.ndarray:
    """8-bit sRGB, with blur or sharpening, sensor noise and JPEG."""
    srgb = srgb_from_linear(linear).astype(np.float32)
    srgb += (_blur(srgb, rng.uniform(0.5, 1.3)) - srgb) * rng.choice([0, rng.uniform(-0.7, 1)])
    grain = rng.standard_normal(srgb.shape, np.float32) * rng.uniform(0, 0.15) ** 2
    codes = (np.clip(srgb + grain * (1 - np.square(srgb * srgb)), 0, 1) * 255 + 0.5).astype(
        np.uint8
    )
    if rng.random() < 0.4:
        _, jpeg = cv2.imencode(
            ".jpg", codes[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(60, 98))]
        )
        codes = cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB)
    return codes
