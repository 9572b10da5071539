"""Smoothing over a long reach, that stops at chosen edges."""

import cv2
import numpy as np

from roomlight.compiled.compiler import kernel

SWEEPS = 3


@kernel
def _down_columns(maps: np.ndarray, links: np.ndarray) -> None:
    """Minimise the change to each column of CxHxW maps, plus `links` times their squared steps."""
    rows, columns = links.shape
    carried, shrink = np.empty((rows, columns), np.float32), np.empty(columns, np.float32)
    before, slack = np.zeros(columns, np.float32), np.zeros(columns)
    for y in range(rows):
        above, after = max(y - 1, 0), links[y] * np.float32(y < rows - 1)
        for x in range(columns):
            inverse = 1 / (1 + np.float64(after[x]) + before[x] * (1 - slack[x]))
            slack[x], shrink[x] = after[x] * inverse, inverse
            carried[y, x] = slack[x]
        for each in maps:
            for x in range(columns):
                each[y, x] = (each[y, x] + before[x] * each[above, x]) * shrink[x]
        before = after
    for each in maps:
        for y in range(rows - 2, -1, -1):
            for x in range(columns):
                each[y, x] += carried[y, x] * each[y + 1, x]


def evened(values: np.ndarray, weight: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The weighted mean of HxW or HxWxC values within an HxW reach in pixels.

    Nothing crosses where the reach is zero. This is the fast global smoother of Min et al. (2014).
    """
    weight = weight + np.float32(1e-4)
    sums = np.array([*np.moveaxis(np.atleast_3d(values), 2, 0) * weight, weight], np.float32)
    down = np.square(reach, dtype=np.float32)
    across = cv2.transpose(down)
    for sweep in range(1, SWEEPS + 1):
        part = np.float32(1.5 * 4 ** (SWEEPS - sweep) / (4**SWEEPS - 1))
        for links in (across, down):
            sums = np.stack([cv2.transpose(each) for each in sums])
            _down_columns(sums, links * part)
    return np.dstack(tuple(sums[:-1] / sums[-1])).reshape(values.shape)


def step_heights(image: np.ndarray, blur: float) -> np.ndarray:
    """HxW: how high a sharp step would be, that is as steep as the image is once it is blurred."""
    smooth = cv2.GaussianBlur(image, None, blur)
    across, down = (cv2.Sobel(smooth, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    # cv2.magnitude's last bit depends on where its arrays lie in memory, so renders would differ.
    return np.sqrt(across * across + down * down) * np.float32(blur * np.sqrt(2 * np.pi))


def highest_steps(image: np.ndarray) -> np.ndarray:
    """As `step_heights` for sharp edges, in whichever channel of an HxWxC image has the highest."""
    return np.max([step_heights(each, 0.8) for each in cv2.split(image)], axis=0)
