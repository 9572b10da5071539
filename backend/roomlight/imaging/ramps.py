"""Soft thresholds."""

import numpy as np


def smoothstep(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Zero up to `low`, one from `high` on, and level at both."""
    part = np.clip((values - low) / (high - low), 0, 1)
    return part * part * (3 - 2 * part)
