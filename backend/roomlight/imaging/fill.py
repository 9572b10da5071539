"""Carrying values from the pixels that have them into those that do not."""

import cv2
import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.imaging.resize import resized

SPARSE = 0.02  # a mean of less weight than this gives way to a wider one


@kernel
def _weighted(values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """With the weight as one more channel. Numpy's loops over so few channels are slow."""
    rows, columns, channels = values.shape
    sums = np.empty((rows, columns, channels + 1), np.float32)
    for y in range(rows):
        for x in range(columns):
            for channel in range(channels):
                sums[y, x, channel] = values[y, x, channel] * weight[y, x]
            sums[y, x, channels] = weight[y, x]
    return sums


@kernel
def _settle(far: np.ndarray, near: np.ndarray) -> None:
    rows, columns, channels = far.shape
    sparse = np.float32(SPARSE)
    for y in range(rows):
        for x in range(columns):
            scale = np.float32(1) / (near[y, x, channels] + sparse)
            for channel in range(channels):
                far[y, x, channel] = (near[y, x, channel] + sparse * far[y, x, channel]) * scale


def filled(values: np.ndarray, weight: np.ndarray, radius: float) -> np.ndarray:
    """The mean of HxWxC values by an HxW weight, over `radius` pixels or as far as need be."""

    def push_pull(sums: np.ndarray, radius: float) -> np.ndarray:
        rows, columns = sums.shape[:2]
        if min(rows, columns) < 4:
            mean = sums[..., :-1].sum((0, 1)) / (sums[..., -1].sum() + 1e-20)
            return np.broadcast_to(mean, sums[..., :-1].shape)
        far = push_pull(resized(sums, (columns // 2, rows // 2)), max(radius / 2, 1))
        far = resized(far, (columns, rows)).reshape(rows, columns, -1)
        if radius <= 2:
            _settle(far, cv2.GaussianBlur(sums, None, radius))
        return far

    if values.shape[:2] != weight.shape:
        raise ValueError(f"Values of {values.shape} have a weight of {weight.shape}.")
    maps = (np.require(each, np.float32, ["C", "W"]) for each in (values, weight))
    return push_pull(_weighted(*maps), radius)
