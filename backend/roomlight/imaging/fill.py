"""Carrying values from the pixels that have them into those that do not."""

import cv2
import numpy as np

from roomlight.imaging.resize import resized

SPARSE = 0.02  # a mean of less weight than this gives way to a wider one


def filled(values: np.ndarray, weight: np.ndarray, radius: float) -> np.ndarray:
    """The mean of HxWxC values by an HxW weight, over `radius` pixels or as far as need be."""

    def push_pull(sums: np.ndarray, radius: float) -> np.ndarray:
        rows, columns = sums.shape[:2]
        if min(rows, columns) < 4:
            mean = sums[..., :-1].sum((0, 1)) / (sums[..., -1].sum() + 1e-20)
            return np.broadcast_to(mean, sums[..., :-1].shape)
        far = push_pull(resized(sums, (columns // 2, rows // 2)), max(radius / 2, 1))
        far = np.atleast_3d(resized(far, (columns, rows)))
        if radius > 2:
            return far
        near = cv2.GaussianBlur(sums, None, radius)
        return (near[..., :-1] + SPARSE * far) / (near[..., -1:] + SPARSE)

    return push_pull(np.dstack([values * weight[..., None], weight]).astype(np.float32), radius)
