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


def find_segments(photo: np.ndarray) -> Segments:
    """The longest, by the line segment detector of Grompone von Gioi et al. (2012)."""
    size = min(size_of(photo), fit_area(size_of(photo), PIXELS))
    grey = srgb_from_linear(luminance(resized(photo, size)) * exposure_of(photo))
    codes = np.rint(grey.clip(0, 1) * 255).astype(np.uint8)
    found = (
        cv2.createLineSegmentDetector(quant=2 / GAIN).detect(codes)[0] if min(size) > 8 else None
    )
    ends = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2) + 0.5
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    on_rim = (np.abs(ends / size - 0.5) > 0.5 - RIM).all(1).any(1)
    kept = np.flatnonzero((lengths > SHORTEST * max(size)) & ~on_rim)
    return Segments.between(ends[kept[np.argsort(-lengths[kept])[:MOST_SEGMENTS]]], *size)
