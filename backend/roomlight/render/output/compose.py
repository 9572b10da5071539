"""Carrying the working resolution's changes onto the full-size photo."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from roomlight.compiled.compiler import inline, kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.scene.camera import Size, size_of

# Darker detail is mostly noise and JPEG blocks, and its colour more so than its brightness.
NOISE_FLOOR, COLOR_NOISE_FLOOR = 0.004, 0.015
MOST_DETAIL = 3.0


@inline
def _cell(lookup: np.ndarray, y: int, x: int, rows: int, columns: int) -> Any:
    """A bilinear read of flat HxWx3 maps: its upper and lower left offsets, and four weights."""
    at_x, at_y, one = lookup[y, x, 0], lookup[y, x, 1], np.float32(1)
    left, top = max(min(int(at_x), columns - 2), 0), max(min(int(at_y), rows - 2), 0)
    u, v = at_x - np.float32(left), at_y - np.float32(top)
    upper = (top * columns + left) * 3
    weights = (one - u) * (one - v), u * (one - v), (one - u) * v, u * v
    return np.uint64(upper), np.uint64(upper + columns * 3), weights


@inline
def _read(flat: np.ndarray, cell: Any, channel: int) -> float:
    upper, lower, weights = cell
    left, right = np.uint64(channel), np.uint64(channel + 3)
    above = flat[upper + left] * weights[0] + flat[upper + right] * weights[1]
    return above + flat[lower + left] * weights[2] + flat[lower + right] * weights[3]


@kernel
def _compose(
    photo: np.ndarray,
    small: np.ndarray,
    lookup: np.ndarray,
    kept: np.ndarray | None,
    added: np.ndarray | None,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """`kept` and `added` are flat. Numba compiles a version without each that is None."""
    rows, columns = small.shape[:2]
    coarse = small.ravel()
    floor = np.float32(3 * NOISE_FLOOR)
    color_floor = np.float32(COLOR_NOISE_FLOOR)
    for y in range(start, stop):
        for x in range(photo.shape[1]):
            cell = _cell(lookup, y, x, rows, columns)
            pixel = photo[y, x, 0], photo[y, x, 1], photo[y, x, 2]
            if added is not None:
                around = _read(coarse, cell, 0), _read(coarse, cell, 1), _read(coarse, cell, 2)
                brighter = (abs(pixel[0] + pixel[1] + pixel[2]) + floor) / (
                    around[0] + around[1] + around[2] + floor
                )
            for channel in range(3):
                value = np.float32(0)
                if kept is not None:
                    value += pixel[channel] * _read(kept, cell, channel)
                if added is not None:
                    detail = (abs(pixel[channel]) + color_floor * brighter) / (
                        around[channel] + color_floor
                    )
                    value += _read(added, cell, channel) * min(detail, np.float32(MOST_DETAIL))
                out[y, x, channel] = value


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

    def relit(self, kept: np.ndarray | None, added: np.ndarray | None) -> np.ndarray:
        """The photo times `kept`, plus `added` radiance with the photo's fine detail.

        Linear in both. None stands for zero.
        """
        flat_kept, flat_added = (
            None if each is None else np.ravel(each.astype(np.float32, copy=False))
            for each in (kept, added)
        )
        out = np.empty_like(self.pixels)
        work = partial(_compose, self.pixels, self.small, self.lookup, flat_kept, flat_added, out)
        in_parallel(work, len(out), ROWS_PER_CHUNK)
        return out
