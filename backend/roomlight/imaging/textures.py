"""Reading a picture at any coordinates."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from roomlight.compiled.compiler import inline, kernel
from roomlight.compiled.threads import in_parallel
from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of

MOST_TAPS = 16  # along a pixel's footprint


def sample_texture(texture: np.ndarray, uv: np.ndarray) -> np.ndarray:
    """Bilinear and repeating, for ...x2 coordinates with v up."""
    height, width = texture.shape[:2]
    at = (uv % 1 * (width, -height) + (-0.5, height - 0.5)).astype(np.float32)
    corner = np.floor(at).astype(int)
    x, y = np.moveaxis(corner, -1, 0)
    u, v = np.moveaxis(at - corner.astype(np.float32), -1, 0)[..., None]
    upper, lower = (
        texture[row % height, x % width] * (1 - u) + texture[row % height, (x + 1) % width] * u
        for row in (y, y + 1)
    )
    return upper * (1 - v) + lower * v


def read_picture(picture: np.ndarray, uv: np.ndarray) -> np.ndarray:
    """Bilinear, for ...x2 picture coordinates. Past the frame, its border goes on."""
    half = 0.5 / np.array(picture.shape[1::-1])
    return sample_texture(picture, uv.clip(half, 1 - half) * (1, -1))


@inline
def _add_texels(
    total: np.ndarray, texels: np.ndarray, level: np.ndarray, u: float, v: float, weight: float
) -> None:
    first, width, height = level[0], level[1], level[2]
    x, y = (u - np.floor(u)) * width + width - 0.5, (2 - v + np.floor(v)) * height - 0.5
    left, top = int(x), int(y)
    for row in range(top, top + 2):
        for column in range(left, left + 2):
            part = weight * (1 - abs(x - column)) * (1 - abs(y - row))
            at = first + row % height * width + column % width
            for channel in range(3):
                total[channel] += part * texels[at, channel]


@kernel
def _filter(
    texels: np.ndarray, levels: np.ndarray, uv: np.ndarray, out: np.ndarray, start: int, stop: int
) -> None:
    width, height = levels[0, 1], levels[0, 2]
    for y in range(start, stop):
        for x in range(out.shape[1]):
            u, v = uv[y, x, 0], uv[y, x, 1]
            long_u, long_v = (uv[y + 1, x, 0] - u) * width, (uv[y + 1, x, 1] - v) * height
            short_u, short_v = (uv[y, x + 1, 0] - u) * width, (uv[y, x + 1, 1] - v) * height
            area = abs(long_u * short_v - long_v * short_u)
            if long_u**2 + long_v**2 < short_u**2 + short_v**2:
                long_u, long_v = short_u, short_v
            length = np.hypot(long_u, long_v) + 1e-9
            blur = max(area / length, length / MOST_TAPS, 1.0)
            taps, detail = int(length / blur) + 1, min(np.log2(blur), len(levels) - 1.0)
            fine = int(detail)
            for tap in range(taps):
                along = (tap + 0.5) / taps - 0.5
                at_u, at_v = u + along * long_u / width, v + along * long_v / height
                for level in range(fine, fine + 1 + (detail > fine)):
                    weight = (1 - abs(detail - level)) / taps
                    _add_texels(out[y, x], texels, levels[level], at_u, at_v, weight)


@dataclass(frozen=True)
class Mipmap:
    """A texture and its halvings, for surfaces that run into the distance."""

    texels: np.ndarray  # Nx3: one level after another
    levels: np.ndarray  # each one's first texel, width and height

    @staticmethod
    def of(texture: np.ndarray) -> "Mipmap":
        pictures = [texture]
        while max(size := size_of(pictures[-1])) > 1:
            pictures.append(resized(pictures[-1], ((size[0] + 1) // 2, (size[1] + 1) // 2)))
        sizes = np.array([size_of(each) for each in pictures])
        levels = np.column_stack([sizes.prod(1).cumsum() - sizes.prod(1), sizes])
        return Mipmap(np.concatenate([each.reshape(-1, 3) for each in pictures]), levels)

    def filtered(self, uv: np.ndarray) -> np.ndarray:
        """The mean over each pixel's footprint. The map `uv` has a row and a column to spare."""
        out = np.zeros((uv.shape[0] - 1, uv.shape[1] - 1, 3), np.float32)
        in_parallel(partial(_filter, self.texels, self.levels, uv, out), len(out), 8)
        return out
