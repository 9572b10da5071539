"""Carrying the working resolution's changes onto the full-size photo."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from roomlight.compiled.compiler import inline, kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.imaging.exposure import MID_TONES, exposure_of
from roomlight.imaging.grain import Grain
from roomlight.imaging.ramps import NEAR_WHITE, smoothstep
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.render.plate.bands import WHOLE
from roomlight.scene.camera import Size, size_of
from roomlight.scene.capture import Capture

# Darker detail is mostly noise and JPEG blocks, and its colour more so than its brightness.
NOISE_FLOOR, COLOR_NOISE_FLOOR = 0.004, 0.015
MOST_DETAIL = 3.0
BURNT_OUT = 2, 5  # headrooms
OPEN = 65535  # a gate that lets all of the headroom through
LEAST_EXCESS = 1e-3  # of the photo: less light above it than this is left out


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
    excess: np.ndarray | None,
    gate: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """`kept`, `added` and `excess` are flat. Numba compiles a version without each that is None."""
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
            is_high = excess is not None and (gate[y, x, 0] | gate[y, x, 1] | gate[y, x, 2]) > 0
            for channel in range(3):
                value = np.float32(0)
                if kept is not None:
                    value += pixel[channel] * _read(kept, cell, channel)
                if excess is not None and is_high:
                    part = np.float32(gate[y, x, channel]) * np.float32(1 / OPEN)
                    value += pixel[channel] * _read(excess, cell, channel) * part
                if added is not None:
                    detail = (abs(pixel[channel]) + color_floor * brighter) / (
                        around[channel] + color_floor
                    )
                    value += _read(added, cell, channel) * min(detail, np.float32(MOST_DETAIL))
                out[y, x, channel] = value


@kernel
def headroom_row(
    lookup: np.ndarray, above: np.ndarray, gate: np.ndarray, y: int, out: np.ndarray
) -> None:
    """Fill one flat row of the output's size. `above` is the working headroom, less one."""
    rows, columns, flat = above.shape[0], above.shape[1], above.ravel()
    out[:] = 1
    for x in range(gate.shape[1]):
        if gate[y, x, 0] | gate[y, x, 1] | gate[y, x, 2]:
            cell = _cell(lookup, y, x, rows, columns)
            for channel in range(3):
                part = np.float32(gate[y, x, channel]) * np.float32(1 / OPEN)
                out[3 * x + channel] += _read(flat, cell, channel) * part


def _whiteness(photo: np.ndarray) -> np.ndarray:
    """Level near white, so that noise in a blown-out area leaves its headroom even."""
    rising = smoothstep(photo, MID_TONES, 1)
    return rising * rising * rising + np.float32(1e-4)


@dataclass(frozen=True, eq=False)
class Plate:
    """The photo at the size of the output, and at the working resolution."""

    pixels: np.ndarray
    small: np.ndarray
    exposure: float = 1.0  # as from `exposure_of`
    headroom: np.ndarray | None = None  # the capture's
    imported: np.ndarray | None = None  # `small` of the photo that the headroom was found in
    unclip: np.ndarray | None = None  # a factor on every share, if they were made for another plate
    token: object = field(default_factory=object)  # names this plate in a cache without holding it

    @staticmethod
    def of(
        photo: np.ndarray, capture: Capture, size: Size, frame: np.ndarray | None = None
    ) -> "Plate":
        """`frame` is another picture from the same camera, to take the photo's place."""
        working, shown, unclip = size_of(capture.depth), photo if frame is None else frame, None
        small = imported = np.abs(resized(photo, working))
        if frame is not None:
            small = np.abs(resized(frame, working))
            total = np.sum([source.share for source in capture.sources], axis=0, dtype=np.float32)
            unclip = np.where(small >= 1, 1, 1 / np.maximum(total, 1)).astype(np.float32)
        headroom = None if capture.headroom is None else np.asarray(capture.headroom, np.float32)
        pixels = np.ascontiguousarray(resized(shown, size))
        return Plate(pixels, small, exposure_of(photo), headroom, imported, unclip)

    @property
    def size(self) -> Size:
        return size_of(self.pixels)

    @property
    def working(self) -> Size:
        return size_of(self.small)

    @property
    def has_shoulder(self) -> bool:
        return self.headroom is not None

    @property
    def small_headroom(self) -> np.ndarray:
        return np.ones_like(self.small) if self.headroom is None else self.headroom

    @cached_property
    def small_radiance(self) -> np.ndarray:
        return self.small * self.small_headroom

    @cached_property
    def grain(self) -> Grain:
        return Grain.of(self.pixels, self.exposure)

    @cached_property
    def lookup(self) -> np.ndarray:
        return edge_lookup(self.pixels, self.small)

    @cached_property
    def above(self) -> np.ndarray:
        return self.small_headroom - 1

    @cached_property
    def gate(self) -> np.ndarray:
        """The part of the headroom above one that each output pixel has, up to `OPEN`.

        A pixel that is darker than the working pixels that it reads gets less of their headroom,
        or the rims of all that stands before a window would glow once it is dimmed. Its channels
        are judged together, since the noise in their differences would turn into colour.
        """
        assert self.imported is not None
        gate, lookup = np.zeros(self.pixels.shape, np.uint16), self.lookup
        headroom = self.small_headroom
        # What has much headroom is white, even if a retoucher's white stops short of one.
        short = 1 - self.imported.max(-1, keepdims=True).clip(NEAR_WHITE, 1)
        white = 1 - short * smoothstep(headroom.max(-1, keepdims=True), *BURNT_OUT)
        whiteness = _whiteness(self.imported / white)
        channels = np.ones((3, 1), np.float32)
        is_high = (self.above > LEAST_EXCESS).any(-1).astype(np.float32)

        def work(start: int, stop: int) -> None:
            # Most of a photo has none, and memory that is never written is never taken.
            (columns,) = np.nonzero(looked_up(is_high, lookup[start:stop]).any(0))
            if not len(columns):
                return
            box = np.s_[start:stop, columns[0] : columns[-1] + 1]
            around = np.maximum(looked_up(headroom, lookup[box]), np.float32(1.0001))
            folds = np.log(around)
            own = _whiteness(self.pixels[box] / looked_up(white, lookup[box])[..., None])
            part = np.minimum(own / looked_up(whiteness, lookup[box]), 1)
            part = ((part * folds) @ channels) / (folds @ channels)
            excess = np.expm1(part * folds)
            gate[box] = np.minimum(excess / (around - 1), 1) * (excess > LEAST_EXCESS) * OPEN

        in_parallel(work, len(gate), ROWS_PER_CHUNK)
        return gate

    def radiance(self) -> np.ndarray:
        """The scene-linear photo."""
        return self.relit(np.ones_like(self.small), None)

    def enlarged(self, image: np.ndarray) -> np.ndarray:
        """A working-resolution map at the output's size, with the photo's edges."""
        return looked_up(image, self.lookup)

    def relit(
        self, kept: np.ndarray | None, added: np.ndarray | None, rows: slice = WHOLE
    ) -> np.ndarray:
        """The scene-linear photo times `kept`, plus `added` radiance with the photo's fine detail.

        Linear in both. None stands for zero. What is above the photo is enlarged apart from the
        rest: a frame's share times the headroom of the pane beside it would be a bright seam.
        """
        is_high = kept is not None and self.has_shoulder
        return self.composed(kept, added, kept * self.above if is_high else None, rows)

    def composed(
        self,
        kept: np.ndarray | None,
        added: np.ndarray | None,
        excess: np.ndarray | None,
        rows: slice = WHOLE,
    ) -> np.ndarray:
        """`excess` is a factor on the photo that each pixel gets as far as its gate is open."""
        gate = np.empty((0, 0, 3), np.uint16) if excess is None else self.gate[rows]
        kept, added, excess = (
            None if each is None else np.ravel(each.astype(np.float32, copy=False))
            for each in (kept, added, excess)
        )
        pixels, lookup = self.pixels[rows], self.lookup[rows]
        out = np.empty_like(pixels)
        work = partial(_compose, pixels, self.small, lookup, kept, added, excess, gate, out)
        in_parallel(work, len(out), ROWS_PER_CHUNK)
        return out
