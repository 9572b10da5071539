"""A photo's grain and softness, to lend to what is put into it."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.masks import Box
from roomlight.scene.color import luminance

TILES, TILE = 5, 96  # along each side, and their pixels: enough of a photo to judge it by
CELL = 12
PIXEL = 0.45  # the blur of a rendered edge, in pixels, as `_softness` reads it
SOFTEST, GRAINIEST = 2.5, 0.15
MID_TONE = 0.4  # a square root
CLUMPS = 0.3, 0.4, 0.5, 0.6, 0.8, 1.2  # pixels, over which a camera's processing spreads its noise


def _fine(image: np.ndarray) -> np.ndarray:
    return image - cv2.GaussianBlur(image, None, 1.5)


def _cells(tile: np.ndarray) -> np.ndarray:
    return tile.reshape(TILE // CELL, CELL, -1, CELL).swapaxes(1, 2)


def _noise(clump: float) -> np.ndarray:
    white = np.random.default_rng(0).standard_normal((256, 256), np.float32)
    return cv2.GaussianBlur(white, None, clump)


def _likeness(fine: np.ndarray) -> float:
    """Of neighbours, across or down. The lesser counts, since wood's grain runs one way."""
    pairs = fine[..., 1:] * fine[..., :-1], fine[..., 1:, :] * fine[..., :-1, :]
    return min(float(each.mean()) for each in pairs) / (float(np.square(fine).mean()) + 1e-20)


def _softness(tiles: list[np.ndarray]) -> float:
    """A step that is blurred by s, and then by t, is steepest by 1 / hypot(s, t)."""

    def steepness(tile: np.ndarray, blur: float) -> np.ndarray:
        return np.hypot(*np.gradient(cv2.GaussianBlur(tile, None, blur))).ravel()

    fine, broad = (np.concatenate([steepness(tile, blur) for tile in tiles]) for blur in (1, 2))
    edges = fine > max(np.percentile(fine, 99), 0.01)
    if not edges.any():
        return 0.0
    ratio = max(float(np.median(fine[edges] / (broad[edges] + 1e-9))) ** 2, 1.01)
    variance = (4 - ratio) / (ratio - 1) - 1 / 3  # differences over two pixels blur too
    return min(float(np.sqrt(max(variance - PIXEL**2, 0))), SOFTEST)


@dataclass(frozen=True)
class Grain:
    softness: float  # pixels of blur, beyond a render's own
    noise: float  # the deviation of a mid-tone, over its value
    clump: float = CLUMPS[0]

    @staticmethod
    def of(photo: np.ndarray, exposure: float = 1.0) -> "Grain":
        if min(photo.shape[:2]) < TILE:
            return Grain(0.0, 0.0)
        rows, columns = (np.linspace(0, side - TILE, TILES).astype(int) for side in photo.shape[:2])
        tiles = [
            np.sqrt(
                luminance(photo[y : y + TILE, x : x + TILE] * exposure).clip(0, 1), dtype=np.float32
            )
            for y in rows
            for x in columns
        ]
        cells = np.reshape([_cells(_fine(each)) for each in tiles], (-1, CELL**2))
        tones = np.reshape([_cells(each) for each in tiles], (-1, CELL**2)).mean(1)
        if not len(cells := cells[(tones > 0.1) & (tones < 0.9)]):
            return Grain(_softness(tiles), 0.0)
        # The smoothest cells have no texture of their own.
        deviation = float(np.percentile(cells.std(1), 20))
        likeness = _likeness(cells[cells.std(1) <= deviation].reshape(-1, CELL, CELL))
        clump = min(CLUMPS, key=lambda each: abs(_likeness(_fine(_noise(each))) - likeness))
        return Grain(_softness(tiles), min(2 * deviation / MID_TONE, GRAINIEST), clump)

    def softened(self, image: np.ndarray) -> np.ndarray:
        if self.softness < 0.2:
            return image
        return cv2.GaussianBlur(image, None, self.softness).reshape(image.shape)

    def pattern(self, box: Box) -> np.ndarray:
        """An hxwx1 factor about one. Like a still's grain, it stays in place as the box moves."""
        noise = _noise(self.clump)
        rows, columns = (np.arange(side.start, side.stop) % 256 for side in box)
        return np.exp(noise[rows][:, columns, None] * np.float32(self.noise / _fine(noise).std()))
