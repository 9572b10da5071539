"""Putting the camera's shoulder back on a picture, as one factor that all of its passes share."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.imaging.masks import Box
from roomlight.render.plate.bands import overlap
from roomlight.render.plate.compose import headroom_row
from roomlight.render.plate.seams import SeamedPlate
from roomlight.scene.checks import LARGEST
from roomlight.scene.shoulder import compression


@kernel
def _shoulder(
    linear: np.ndarray,
    photo: np.ndarray,
    lookup: np.ndarray,
    above: np.ndarray,
    gate: np.ndarray,
    hidden: np.ndarray | None,
    factor: np.ndarray | None,
    start: int,
    stop: int,
) -> None:
    """As `as_photographed`. With no `factor` to fill, `linear` itself is multiplied by it."""
    one, most, count = np.float32(1), np.float32(LARGEST), 3 * photo.shape[1]
    headroom, values = np.empty(count, np.float32), np.empty(count, np.float32)
    for y in range(start, stop):
        headroom_row(lookup, above, gate, y, headroom)
        light, shown = linear[y].reshape(count), photo[y].reshape(count)
        if hidden is None:  # one root serves both compressions
            for i in range(count):
                then, now = (shown[i] * headroom[i]) ** 2, min(light[i], most) ** 2
                values[i] = np.sqrt(np.sqrt((one + then * then) / (one + now * now))) / headroom[i]
        else:
            for i in range(count):
                then, now = (shown[i] * headroom[i]) ** 2, min(light[i], most) ** 2
                white = np.sqrt(np.sqrt(one + then * then)) / headroom[i]
                white += (one - white) * hidden[y, i // 3]
                values[i] = white / np.sqrt(np.sqrt(one + now * now))
        if factor is None:
            light *= values
        else:
            factor[y].reshape(count)[:] = values


def _run(
    linear: np.ndarray,
    plate: SeamedPlate,
    covered: Iterable[tuple[Box, np.ndarray]],
    factor: np.ndarray | None,
    rows: slice,
) -> None:
    hidden = None
    for box, alpha in covered:  # what hides the photo owes nothing to its pixels
        hidden = np.zeros(linear.shape[:2], np.float32) if hidden is None else hidden
        under, own = overlap(hidden, rows, box)
        under += (1 - under) * alpha[own, :, 0]
    pixels, lookup, gate = plate.pixels[rows], plate.lookup[rows], plate.gate[rows]
    work = partial(_shoulder, linear, pixels, lookup, plate.above, gate, hidden, factor)
    seams = [(seam, *seam.within(rows)) for seam in plate.seams]
    on_seams = [np.minimum(linear[at], LARGEST) for _, _, at in seams]
    in_parallel(work, len(linear), ROWS_PER_CHUNK)
    for (seam, part, at), light in zip(seams, on_seams, strict=True):
        headroom = seam.headroom.reshape(-1, 3)[part]  # they have their own
        white = compression(pixels[at] * headroom) / headroom
        if hidden is not None:
            white += (1 - white) * hidden[at][..., None]
        if factor is None:
            linear[at] = light * white / compression(light)
        else:
            factor[at] = white / compression(light)


def shoulder_factor(
    linear: np.ndarray, plate: SeamedPlate, covered: Iterable[tuple[Box, np.ndarray]], rows: slice
) -> np.ndarray:
    """What turns scene-linear light into these rows of the picture. `covered` hides the photo."""
    factor = np.empty_like(linear)
    _run(linear, plate, covered, factor, rows)
    return factor


def apply_shoulder(
    linear: np.ndarray, plate: SeamedPlate, covered: Iterable[tuple[Box, np.ndarray]], rows: slice
) -> None:
    """Multiply by `shoulder_factor`, without the memory for it."""
    _run(linear, plate, covered, None, rows)
