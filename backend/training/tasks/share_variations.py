"""Cheap variations on ShareNet's examples, with the errors that real photos bring."""

import cv2
import numpy as np
import torch

from roomlight.imaging.resize import resized
from roomlight.scene.camera import Size, size_of
from training.photos import Arrays
from training.tasks.share_examples import FIELDS

NEARNESS, KIND = 4, 5  # among a layer's features
SMOOTH = (20, 16)  # the size at which a map holds shading, but no texture
MOST_LEAK = 0.3  # the power of the shading that an estimated albedo may hold
MOST_WANDER = 5.0  # pixels


def _noise(rng: np.random.Generator, size: Size, cells: tuple[int, int]) -> np.ndarray:
    """HxW, smooth, with a deviation of about one."""
    return cv2.resize(rng.standard_normal(rng.integers(*cells, 2), np.float32), size)


def _leak(rng: np.random.Generator, radiance: np.ndarray, surfaces: np.ndarray) -> None:
    """Part of the shading goes into the albedo, and the lights are fitted flatter for it."""
    size, leak = size_of(surfaces), np.float32(rng.uniform(0, MOST_LEAK))
    albedo = np.exp(2 * resized(surfaces[..., :3], SMOOTH) - 1)
    shading = np.stack([resized(each, SMOOTH) for each in radiance]) / albedo + 1e-4

    def pattern(each: np.ndarray) -> np.ndarray:
        return leak * np.log(each / each.mean((0, 1))).clip(-1.5, 1.5)

    leaked = pattern(shading.sum(0))
    surfaces[..., :3] += resized(leaked / 2, size)
    for layer, own in zip(radiance, shading, strict=True):
        layer *= resized(np.exp(leaked - pattern(own)), size)


def _wander(
    rng: np.random.Generator, radiance: np.ndarray, features: np.ndarray, surfaces: np.ndarray
) -> None:
    """What is estimated of the windows' outlines strays from the photo's."""
    windows, size = features[:, 0, 0, KIND] > 0, size_of(surfaces)
    if not windows.any():
        return
    near = (features[windows, ..., NEARNESS].max(0) - 1).clip(0, 1) * rng.uniform(0, MOST_WANDER)
    y, x = (each + near * _noise(rng, size, (6, 24)) for each in np.indices(near.shape, np.float32))

    def strayed(image: np.ndarray) -> np.ndarray:
        return cv2.remap(image, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)

    for image in (*radiance, *features[:-1], surfaces):
        image[:] = strayed(image)


def varied(stored: Arrays, rng: np.random.Generator) -> list[np.ndarray]:
    """Another photo of the view, as `FIELDS`: framed, mirrored and lit differently."""
    spans = [(side, side - 8 * rng.integers(side // 32)) for side in stored["truth"].shape[1:3]]
    rows, columns = (
        slice(start := rng.integers(side - kept + 1), start + kept) for side, kept in spans
    )
    maps = [torch.from_numpy(stored[name][..., rows, columns, :]) for name in FIELDS]
    if rng.random() < 0.5:
        maps = [each.flip(-2) for each in maps]
        maps[FIELDS.index("surfaces")][..., 3] *= -1  # the normal's X
    radiance, features, surfaces, truth = (each.float().numpy() for each in maps)
    # A fit follows the lights' power and colour, but not exactly.
    noise, size = rng.standard_normal((4, len(truth), 3), np.float32), size_of(surfaces)
    gains = np.exp(0.5 * noise[0, :, :1] + 0.12 * noise[1] + np.float32(rng.normal(0, 0.35)))
    errors = np.exp(0.25 * noise[2, :, :1] + 0.05 * noise[3])
    albedo = 0.1 * _noise(rng, size, (2, 8))[..., None]
    for row, (gain, error) in enumerate(zip(gains, errors, strict=True)):
        truth[row] *= np.tile(gain, (size[0], 1))
        radiance[row] *= np.tile(gain * error, (size[0], 1))
        radiance[row] *= np.exp(albedo + 0.12 * _noise(rng, size, (2, 8))[..., None])
    surfaces[..., :3] += albedo / 2
    if rng.random() < 0.5:
        _leak(rng, radiance, surfaces)
    if rng.random() < 0.4:
        _wander(rng, radiance, features, surfaces)
    return [radiance, features, surfaces, truth]
