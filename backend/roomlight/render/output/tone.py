"""Putting the camera's shoulder back on a picture, as one factor that all of its passes share."""

import numpy as np

from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.scene.checks import LARGEST
from roomlight.scene.shoulder import compression


def shoulder_factor(linear: np.ndarray, white: np.ndarray) -> np.ndarray:
    """What turns scene-linear light into the picture. `white` is where each pixel tops out."""
    factor = np.empty_like(linear)

    def work(start: int, stop: int) -> None:
        rows = np.s_[start:stop]
        np.divide(white[rows], compression(np.minimum(linear[rows], LARGEST)), out=factor[rows])

    in_parallel(work, len(linear), ROWS_PER_CHUNK)
    return factor
