"""Letterbox bars, frames and banners: flat strips that end in a straight edge."""

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.scene.color import greatest, srgb_codes

TOLERANCE = 6  # codes, for compression's noise
THICKEST = 0.42  # of the picture's side; an upright video in a wide frame leaves 0.34
RINGING = 8  # rows before the edge that a JPEG block may disturb
SAMPLES = 400  # along a strip
CLEAN = 0.97  # of a row without a caption: the part that has the strip's colour


def _distances(part: np.ndarray) -> np.ndarray:
    """In codes, from the colour of the first row."""
    rows = srgb_codes(part).astype(np.int16)
    return greatest(np.abs(rows - np.median(rows[0], axis=0).astype(np.int16)))


def _thickness(photo: np.ndarray) -> int:
    """Of the strip along the top, in rows."""
    part = photo[: int(THICKEST * len(photo)), :: photo.shape[1] // SAMPLES + 1]
    if len(part) < 2 * RINGING or (_distances(part[:1]) <= TOLERANCE).mean() <= CLEAN:
        return 0
    distance = _distances(part)
    flat = (distance <= TOLERANCE).mean(1)
    # Subtitles and captions interrupt a strip, but never take up most of a row.
    unbroken = np.logical_and.accumulate(flat > 0.35)
    clean = np.flatnonzero(unbroken & (flat > CLEAN))
    if not len(clean) or clean[0] or len(clean) < 0.3 * clean[-1]:
        return 0
    last = int(clean[-1])
    after = (distance[last : last + RINGING + 3] <= 3 * TOLERANCE).mean(1)
    for level in (after, flat[last : last + RINGING + 3]):  # the second for a dark scene
        drops = level[:-2] - level[2:]
        # A shadow or a blown ceiling fades out, or ends in a line that is not quite level.
        if len(drops) and drops.max() > 0.45 and distance[clean].mean() < 1.5:
            edge = last + int(np.argmax(level < level[0] - drops.max() / 2))
            return edge if edge > 1 else 0
    return 0


def scene_rectangle(photo: np.ndarray) -> Box:
    """The rows and columns inside any borders of a linear photo."""
    rows, columns = range(len(photo)), range(photo.shape[1])
    for _ in range(3):  # a frame may lie around bars
        turned = photo.swapaxes(0, 1)
        top, bottom, left, right = map(_thickness, (photo, photo[::-1], turned, turned[::-1]))
        inner = np.s_[top : len(rows) - bottom, left : len(columns) - right]
        # If the rest is flat as well, this is a drawing and not a photo in a frame.
        is_flat = np.ptp(srgb_codes(photo[inner][::8, ::8]), axis=(0, 1)).max() <= TOLERANCE
        if is_flat or not (top or bottom or left or right):
            break
        photo, rows, columns = photo[inner], rows[inner[0]], columns[inner[1]]
    return slice(rows.start, rows.stop), slice(columns.start, columns.stop)
