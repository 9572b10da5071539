"""The photo's straight edges."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.resize import resized
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import luminance, srgb_from_linear
from roomlight.scene.vectors import dot

PIXELS = 1200 * 900  # at most: finer than this, a lens's distortion outweighs the gain
LEAST_PIXELS = 800 * 600  # a smaller photo is enlarged, or the detector would miss its thin things
# Pieces are of one edge within this cosine, so many pixels aside, and this gap over its length.
PARALLEL, IN_LINE, LONGEST_GAP = np.cos(np.radians(4)), 1.0, 0.5
MOST_SEGMENTS = 400
SHORTEST = 0.015  # of the longer side
RIM = 0.012  # of each side: an edge that stays this near the frame may be the frame's own
GAIN = 1.6  # on the contrast, since the corner of a white room is faint


@dataclass(frozen=True)
class Segments:
    """N of them, in widths of the picture from its middle, with X right and Y up."""

    middles: np.ndarray  # Nx2
    lines: np.ndarray  # Nx3 homogeneous, whose first two make a unit normal
    lengths: np.ndarray  # in pixels of the picture that was searched

    @staticmethod
    def between(ends: np.ndarray, width: int, height: int) -> "Segments":
        """From Nx2x2 pixel coordinates, with zero at the picture's top left corner."""
        start, end = ((ends - (width / 2, height / 2)) * (1, -1) / width).transpose(1, 0, 2)
        middles, lengths = (start + end) / 2, np.linalg.norm(end - start, axis=1)
        normals = (end - start)[:, ::-1] * (1, -1) / lengths[:, None]
        lines = np.column_stack([normals, -dot(normals, middles)])
        return Segments(middles, lines, lengths * width)


def _joined(ends: np.ndarray) -> np.ndarray:
    """Pieces of one edge, which a crossing or some furniture parts, become one longer segment."""
    middles, runs = ends.mean(1), ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(runs, axis=1)
    free, joined = np.ones(len(ends), bool), []
    along = runs / lengths[:, None]  # its sign tells which side is the brighter
    for first in np.argsort(-lengths):
        if not free[first]:
            continue
        free[first], members, segment = False, [first], ends[first]
        parallel = np.flatnonzero(free & (along @ along[first] > PARALLEL))
        while len(parallel := parallel[free[parallel]]):
            length = np.linalg.norm(run := segment[1] - segment[0])
            x, y = run / length
            ahead, aside = ((ends[parallel] - segment.mean(0)) @ [(x, -y), (y, x)]).T
            gaps = np.abs(ahead.mean(0)) - (length + lengths[parallel]) / 2
            fits = (np.abs(aside).max(0) < IN_LINE) & (gaps < LONGEST_GAP * length)
            if not fits.any():
                break
            members += parallel[fits].tolist()
            free[members] = False
            centre = np.average(middles[members], 0, lengths[members])
            offsets, weights = middles[members] - centre, lengths[members]
            moments = offsets.T * weights @ offsets + runs[members].T * weights @ runs[members] / 12
            axis = np.linalg.eigh(moments)[1][:, 1]
            places = (ends[members] - centre) @ axis
            segment = centre + np.outer((places.min(), places.max()), axis)
        joined.append(segment)
    return np.reshape(joined, (-1, 2, 2))


def _longest(ends: np.ndarray, least: float, count: int) -> np.ndarray:
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    return ends[np.argsort(-lengths)[: min(count, (lengths > least).sum())]]


def find_segments(photo: np.ndarray) -> Segments:
    """The longest, by the line segment detector of Grompone von Gioi et al. (2012)."""
    size = min(size_of(photo), fit_area(size_of(photo), PIXELS))
    grey = srgb_from_linear(luminance(resized(photo, size)) * exposure_of(photo))
    size = max(size, fit_area(size, LEAST_PIXELS))
    codes = np.rint(cv2.resize(grey, size, interpolation=cv2.INTER_CUBIC).clip(0, 1) * 255)
    found = cv2.createLineSegmentDetector(quant=2 / GAIN).detect(codes.astype(np.uint8))[0]
    ends = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(float) + 0.5
    ends = ends[~(np.abs(ends / size - 0.5) > 0.5 - RIM).all(1).any(1)]
    shortest = SHORTEST * max(size)
    ends = _joined(_longest(ends, shortest / 2, 3 * MOST_SEGMENTS))
    return Segments.between(_longest(ends, shortest, MOST_SEGMENTS), *size)
