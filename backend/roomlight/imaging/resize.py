"""Changing a map's resolution, without regard for the photo's edges."""

import cv2
import numpy as np

from roomlight.scene.camera import Size, size_of


def resized(image: np.ndarray, size: Size) -> np.ndarray:
    """As float32: averaging when it shrinks, bilinear when it grows."""
    image = np.asarray(image, np.float32)
    if size_of(image) == size:
        return image
    if image.ndim == 3 and image.shape[2] > 4:  # more than OpenCV averages at once
        return np.dstack(
            [resized(image[..., at : at + 4], size) for at in range(0, image.shape[2], 4)]
        )
    return cv2.resize(
        image, size, interpolation=cv2.INTER_AREA if size[0] < image.shape[1] else cv2.INTER_LINEAR
    )


def picked(image: np.ndarray, size: Size) -> np.ndarray:
    """The nearest pixels: for depths and normals, whose averages would lie on no surface."""
    return cv2.resize(np.asarray(image, np.float32), size, interpolation=cv2.INTER_NEAREST_EXACT)
