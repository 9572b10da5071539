"""A camera's faults: what stands between a render and a photo."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.scene.color import luminance, srgb_from_linear
from training.rooms.parts import log_uniform


def _blur(image: np.ndarray, sigma: float) -> np.ndarray:
    if sigma < 4:
        return cv2.GaussianBlur(image, None, sigma)
    small = cv2.resize(image, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA)
    return cv2.resize(cv2.GaussianBlur(small, None, sigma / 4), image.shape[1::-1])


@dataclass(frozen=True)
class Response:
    """One camera's settings, held fixed so that it can photograph the same room lit differently."""

    gain: np.ndarray  # HxWx3: exposure, white balance, vignetting and local tone mapping
    bloom: float
    bloom_radius: float
    shoulder: float  # how hard highlights roll off; infinity is a plain clip
    contrast: float

    @staticmethod
    def metered(rng: np.random.Generator, radiance: np.ndarray) -> "Response":
        """Random settings that give a usable picture of this HxWx3 radiance."""
        brightness = luminance(radiance) + 1e-7
        cast = (radiance / np.maximum(brightness, np.percentile(brightness, 80))[..., None]).mean(
            (0, 1)
        ) + 1e-3
        balance = (cast / cast.mean()) ** -rng.triangular(0, 0.8, 1) * np.exp(
            rng.normal(0, 0.04, 3)
        )
        y, x = (np.linspace(-1, 1, side, dtype=np.float32) ** 2 for side in brightness.shape)
        field = 1 - rng.uniform(0, 0.25) * rng.random() * np.add.outer(y, x)
        if rng.random() < 0.3:
            floor = np.median(brightness) * 0.3
            field = field * np.exp(-rng.uniform(0.1, 0.45) * _blur(np.log(brightness + floor), 28))
        key = np.exp(np.clip(rng.normal(-1.2, 0.65), -3.5, -0.3))
        gain = (field * key / np.percentile(brightness * field, 65))[..., None] * balance
        return Response.random(rng, gain.astype(np.float32))

    @staticmethod
    def random(rng: np.random.Generator, gain: np.ndarray) -> "Response":
        shoulder = np.inf if rng.random() < 0.4 else rng.uniform(1.3, 4)
        return Response(
            gain,
            rng.uniform(0, 0.2) ** 2,
            rng.uniform(2, 12),
            shoulder,
            rng.triangular(0.9, 1, 1.35),
        )

    def expose(self, radiance: np.ndarray) -> np.ndarray:
        """The part of the response that is linear in the light."""
        exposed = radiance * self.gain
        glare = _blur(exposed, self.bloom_radius) + _blur(exposed, 1.5)
        return exposed + self.bloom / 2 * glare

    def tone(self, exposed: np.ndarray) -> np.ndarray:
        """Linear values in 0..1, as they would be read back from the photo."""
        graded = 0.25 * (np.maximum(exposed, 0) / 0.25) ** np.float32(self.contrast)
        if np.isfinite(self.shoulder):
            graded = (
                1.06
                * graded
                / (1 + graded ** np.float32(self.shoulder)) ** np.float32(1 / self.shoulder)
            )
        return np.minimum(graded, 1)


def held_back(rng: np.random.Generator, glow: np.ndarray) -> np.ndarray:
    """Exposed ...x3 emission, often kept from clipping as by a blend of exposures."""
    if rng.random() >= 0.6:
        return glow
    return glow / (1 + glow.max(-1, keepdims=True) / log_uniform(rng, 0.3, 2))


def degrade(rng: np.random.Generator, linear: np.ndarray) -> np.ndarray:
    """8-bit sRGB, with blur or sharpening, sensor noise and JPEG."""
    srgb = srgb_from_linear(linear).astype(np.float32)
    srgb += (_blur(srgb, rng.uniform(0.5, 1.3)) - srgb) * rng.choice([0, rng.uniform(-0.7, 1)])
    grain = rng.standard_normal(srgb.shape, np.float32) * rng.uniform(0, 0.15) ** 2
    codes = (np.clip(srgb + grain * (1 - srgb**4), 0, 1) * 255 + 0.5).astype(np.uint8)
    if rng.random() < 0.4:
        _, jpeg = cv2.imencode(
            ".jpg", codes[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(60, 98))]
        )
        codes = cv2.imdecode(jpeg, cv2.IMREAD_COLOR_RGB)
    return codes
