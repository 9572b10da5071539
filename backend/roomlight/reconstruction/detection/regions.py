"""A region whose outline follows the photo's edges."""

import cv2
import numpy as np

from roomlight.imaging.gradients import differences, gathered
from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of

CUT_STEPS = 150
FAINT_EDGE = 0.025  # e-folds of the photo's brightness, across a pixel
COARSEST = 48  # pixels across


def outline_cost(photo: np.ndarray) -> np.ndarray:
    """Near one on plain surfaces, and near zero on edges, even one as faint as a wall's corner."""
    logarithm = cv2.GaussianBlur(np.log(np.abs(photo) + 0.02), None, 0.6)
    across, down = (np.roll(logarithm, -1, axis) - logarithm for axis in (1, 0))
    return 0.01 + 1 / (1 + (across**2 + down**2).mean(-1) / FAINT_EDGE**2)


def cheapest_region(gain: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The region, as values in 0..1, with the most `gain` inside less `cost` along its outline.

    This is weighted total variation, solved from coarse to fine by Chambolle and Pock's method.
    """
    height, width = gain.shape
    region = (gain > 0).astype(np.float32)
    if min(height, width) > COARSEST:
        half = width // 2, height // 2
        # An outline takes the cheaper of two pixels, so an edge must survive the shrinking.
        coarse = cheapest_region(2 * resized(gain, half), 1 / resized(1 / cost, half))
        region = resized(coarse, size_of(gain))
    flow, ahead = np.zeros((2, height, width), np.float32), region
    across, down = flow[0, :, :-1], flow[1, :-1]
    for _ in range(CUT_STEPS):
        for part, step in zip((across, down), differences(ahead), strict=True):
            part += 0.125 * step
        flow /= np.maximum(np.sqrt(flow[0] ** 2 + flow[1] ** 2) / cost, 1)
        moved = np.clip(region + gain - gathered(across, down), 0, 1)
        region, ahead = moved, 2 * moved - region
    return region
