"""Reading a picture at any coordinates."""

import numpy as np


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
