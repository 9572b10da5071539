"""Boolean masks: resizing, growing and joining them."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.resize import resized
from roomlight.scene.camera import Size

Box = tuple[slice, slice]  # rows, columns


def resized_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """Keeps at least one pixel of a mask that has any."""
    coverage = resized(np.asarray(mask, bool), size)
    return coverage >= min(0.5, max(coverage.max(), 1e-9))


def grown(mask: np.ndarray, pixels: int) -> np.ndarray:
    """Dilated, or for a negative number eroded."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * abs(pixels) + 1,) * 2)
    return (cv2.dilate if pixels > 0 else cv2.erode)(mask.astype(np.uint8), disc) > 0


def box_around(mask: np.ndarray, margin: int) -> Box:
    """The rows and columns that hold the mask, and that many more on each side."""
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return np.s_[max(y - margin, 0) : y + height + margin, max(x - margin, 0) : x + width + margin]


def emitter_pixels(masks: Sequence[np.ndarray | None], size: Size) -> np.ndarray:
    """Where the photo shows any of these lights."""
    return np.any(
        [
            np.zeros(size[::-1], bool),
            *(resized_mask(mask, size) for mask in masks if mask is not None),
        ],
        axis=0,
    )
