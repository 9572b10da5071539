"""Smoothing over a long reach, that stops at chosen edges."""

import cv2
import numpy as np

from roomlight.compiled.compiler import kernel

SWEEPS = 3


@kernel
def _along_rows(values: np.ndarray, links: np.ndarray) -> None:
    """Minimise the change to each row, plus `links` times the squared steps to the next pixel."""
    count = values.shape[1]
    carried = np.empty(count)
    for y in range(len(values)):
        before = slack = last = 0.0
        for x in range(count):
            after = links[y, x] if x < count - 1 else 0.0
            pivot = 1 + after + before * (1 - slack)
            slack, last = after / pivot, (values[y, x] + before * last) / pivot
            carried[x], values[y, x], before = slack, last, after
        for x in range(count - 2, -1, -1):
            values[y, x] += carried[x] * values[y, x + 1]


def evened(values: np.ndarray, weight: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """The weighted mean of HxW values within an HxW reach in pixels.

    Nothing crosses where the reach is zero. This is the fast global smoother of Min et al. (2014).
    """
    weight = weight + np.float32(1e-4)
    sums = [np.array(each, np.float32) for each in (values * weight, weight)]
    across = np.square(reach, dtype=np.float32)
    for sweep in range(1, SWEEPS + 1):
        part = np.float32(1.5 * 4 ** (SWEEPS - sweep) / (4**SWEEPS - 1))
        for links in (across, across.T):
            for each in sums:
                _along_rows(each, np.ascontiguousarray(links * part))
            sums = [np.ascontiguousarray(each.T) for each in sums]
    return sums[0] / sums[1]


def step_heights(image: np.ndarray, blur: float) -> np.ndarray:
    """HxW: how high a sharp step would be, that is as steep as the image is once it is blurred."""
    smooth = cv2.GaussianBlur(image, None, blur)
    across, down = (cv2.Sobel(smooth, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    # cv2.magnitude's last bit depends on where its arrays lie in memory, so renders would differ.
    return np.sqrt(across * across + down * down) * np.float32(blur * np.sqrt(2 * np.pi))


def highest_steps(image: np.ndarray) -> np.ndarray:
    """As `step_heights` for sharp edges, in whichever channel of an HxWxC image has the highest."""
    return np.max([step_heights(each, 0.8) for each in cv2.split(image)], axis=0)
