"""Words on pictures: a label, the original beside it, and a sheet. All are linear HxWx3."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from roomlight.imaging.masks import Box
from roomlight.imaging.resize import resized
from roomlight.scene.camera import fit_area, size_of

# Those of macOS, Windows and Linux that have most alphabets. Pillow's own has no accents.
FONTS = "Arial Unicode.ttf", "segoeui.ttf", "DejaVuSans.ttf", "LiberationSans-Regular.ttf"
ORIGINAL = "Original"
LABEL_HEIGHT = 1 / 45  # of the letters, over the root of the picture's area
LEAST_HEIGHT = 11  # pixels
LABEL_SHADE = 0.1  # the part of the picture that shows through a label
TILE_PIXELS = 1500 * 1000
INK = 0.02


def _font(height: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, height)
    return ImageFont.load_default(height)


def _lettering(text: str, height: int, widest: int) -> np.ndarray:
    """hxwx1 ink on one line, with a margin. It shrinks to fit."""
    font, text = _font(height), " ".join(text.split())
    canvas = Image.new("L", (math.ceil(font.getlength(text)) + height, 2 * height))
    ImageDraw.Draw(canvas).text((height / 2, height), text, 255, font, anchor="lm")
    canvas.thumbnail((widest, canvas.height))
    return (np.asarray(canvas, np.float32)[..., None] / 255) ** 2


def _letter_height(picture: np.ndarray) -> int:
    return max(round(math.sqrt(picture[..., 0].size) * LABEL_HEIGHT), LEAST_HEIGHT)


def draw_label(picture: np.ndarray, text: str) -> Box:
    """White on a dark strip, at the bottom left. Returns where that is."""
    (width, height), letters = size_of(picture), _letter_height(picture)
    margin = min(letters, width // 8, height // 8)
    ink = _lettering(text, letters, width - 2 * margin)[: height - margin]
    box = np.s_[height - margin - len(ink) : height - margin, margin : margin + ink.shape[1]]
    picture[box] = picture[box].clip(0, 1) * LABEL_SHADE * (1 - ink) + ink
    return box


def beside_original(picture: np.ndarray, photo: np.ndarray) -> np.ndarray:
    """Twice as wide: the photo, labelled as such, and then the picture."""
    pair = np.hstack([resized(photo, size_of(picture)), picture])
    draw_label(pair[:, : picture.shape[1]], ORIGINAL)
    return pair


def tile_of(picture: np.ndarray, count: int) -> np.ndarray:
    """For a sheet of so many, which is never much larger than one of nine."""
    size = size_of(picture)
    return resized(picture, min(size, fit_area(size, TILE_PIXELS * min(9 / count, 1)))).copy()


def sheet_of(tiles: Sequence[tuple[str, np.ndarray]]) -> np.ndarray:
    """A grid on white paper, with each tile's name under it."""
    (width, height), gap = size_of(tiles[0][1]), round(1.3 * _letter_height(tiles[0][1]))
    columns = len(tiles) if len(tiles) < 4 else math.ceil(math.sqrt(len(tiles)))
    across, down = width + gap, height + 3 * gap
    rows = math.ceil(len(tiles) / columns)
    sheet = np.ones((rows * down + gap, columns * across + gap, 3), np.float32)
    for index, (name, tile) in enumerate(tiles):
        cell = sheet[gap + index // columns * down :, gap + index % columns * across :]
        cell[:height, :width] = tile
        ink = _lettering(name, gap, width)
        cell[height : height + len(ink), : ink.shape[1]] = INK + (1 - INK) * (1 - ink**0.5) ** 2
    return sheet
