"""A large picture as bands of rows, so that no step needs memory for all of it."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.scene.camera import Size

PIXELS = 2_800_000  # at most, in a band that is free to end anywhere
WHOLE = slice(0, None)


def bands_of(size: Size, uncut: Iterable[Box]) -> list[slice]:
    """The rows of each. Every box in `uncut` lies within one."""
    width, height = size
    may_begin = np.ones(height + 1, bool)
    for rows, _ in uncut:
        may_begin[rows.start + 1 : min(rows.stop, height)] = False
    tops, allowed = [0], np.flatnonzero(may_begin)
    while tops[-1] < height:
        later = allowed[allowed > tops[-1]]
        tops.append(int(later[later <= tops[-1] + PIXELS // width].max(initial=later[0])))
    return [slice(*each) for each in pairwise(tops)]


def overlap(band: np.ndarray, rows: slice, box: Box) -> tuple[np.ndarray, slice]:
    """What a band of these rows has of a box, as a view, and which of the box's rows those are."""
    above = max(rows.start - box[0].start, 0)
    part = band[max(box[0].start - rows.start, 0) : max(box[0].stop - rows.start, 0), box[1]]
    return part, slice(above, above + len(part))
