"""Carrying the working resolution's changes onto the full-size photo."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from roomlight.render.compiled import in_parallel, inline, kernel
from roomlight.render.resample import ROWS_PER_CHUNK, edge_lookup, looked_up, resized
from roomlight.scene.camera import Size, size_of

# Detail darker than this is mostly noise and JPEG blocks, and its colour more so than its
# brightness.
NOISE_FLOOR, COLOR_NOISE_FLOOR = 0.004, 0.015
MOST_DETAIL = 3.0


@inline
def _read(flat: np.ndarray, cell: Any, channel: int) -> float:
    """One channel of a bilinear cell: its four corners' offsets, and their weights."""
    (a, b, c, d), weights = cell
    at = np.uint64(channel)
    upper = flat[a + at] * weights[0] + flat[b + at] * weights[1]
    return upper + flat[c + at] * weights[2] + flat[d + at] * weights[3]


@kernel
def _compose(
    photo: np.ndarray, lookup: np.ndarray, maps: np.ndarray, out: np.ndarray, start: int, stop: int
) -> None:
    """`maps` holds the factor on the photo, and optionally the added light and the small photo."""
    rows, columns, channels = maps.shape
    flat, one = maps.ravel(), np.float32(1)
    for y in range(start, stop):
        for x in range(photo.shape[1]):
            at_x, at_y = lookup[y, x, 0], lookup[y, x, 1]
            left, top = max(min(int(at_x), columns - 2), 0), max(min(int(at_y), rows - 2), 0)
            u, v = at_x - np.float32(left), at_y - np.float32(top)
            upper = np.uint64((top * columns + left) * channels)
            lower, step = upper + np.uint64(columns * channels), np.uint64(channels)

            corners = (upper, upper + step, lower, lower + step)
            cell = (corners, ((one - u) * (one - v), u * (one - v), (one - u) * v, u * v))
            red, green, blue = photo[y, x, 0], photo[y, x, 1], photo[y, x, 2]
            out[y, x, 0], out[y, x, 1], out[y, x, 2] = (
                red * _read(flat, cell, 0),
                green * _read(flat, cell, 1),
                blue * _read(flat, cell, 2),
            )
            if channels > 3:
                small = (_read(flat, cell, 6), _read(flat, cell, 7), _read(flat, cell, 8))
                floor = np.float32(3 * NOISE_FLOOR)
                brighter = (abs(red + green + blue) + floor) / (
                    small[0] + small[1] + small[2] + floor
                )
                for channel in range(3):
                    floor = np.float32(COLOR_NOISE_FLOOR)
                    detail = (abs(photo[y, x, channel]) + floor * brighter) / (
                        small[channel] + floor
                    )
                    out[y, x, channel] += _read(flat, cell, 3 + channel) * min(
                        detail, np.float32(MOST_DETAIL)
                    )


@dataclass(frozen=True, eq=False)
class Plate:
    """The photo at the size of the output, and at the working resolution."""

    pixels: np.ndarray
    small: np.ndarray
    token: object = field(default_factory=object)  # names this plate in a cache without holding it

    @staticmethod
    def of(photo: np.ndarray, size: Size, working: Size) -> "Plate":
        return Plate(np.ascontiguousarray(resized(photo, size)), np.abs(resized(photo, working)))

    @property
    def size(self) -> Size:
        return size_of(self.pixels)

    @cached_property
    def lookup(self) -> np.ndarray:
        return edge_lookup(self.pixels, self.small)

    def enlarged(self, image: np.ndarray) -> np.ndarray:
        """A working-resolution map at the output's size, with the photo's edges."""
        return looked_up(image, self.lookup)

    def relit(self, kept: np.ndarray, added: np.ndarray | None) -> np.ndarray:
        """The photo times `kept`, plus `added` radiance with the photo's fine detail.

        Linear in both.
        """
        maps = np.ascontiguousarray(
            kept if added is None else np.dstack([kept, added, self.small]), np.float32
        )
        out, lookup = np.empty_like(self.pixels), self.lookup
        in_parallel(
            lambda start, stop: _compose(self.pixels, lookup, maps, out, start, stop),
            len(out),
            ROWS_PER_CHUNK,
        )
        return out
