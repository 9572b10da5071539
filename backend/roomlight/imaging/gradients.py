"""Differences between neighbouring pixels."""

import numpy as np


def differences(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Across, and down."""
    return np.diff(image, axis=1), np.diff(image, axis=0)


def gathered(across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The transpose of `differences`."""
    total = np.zeros((len(across), down.shape[1]), np.float32)
    total[:, 1:] += across
    total[:, :-1] -= across
    total[1:] += down
    total[:-1] -= down
    return total
