"""Sums of tinted images."""

from collections.abc import Sequence

import numpy as np

from roomlight.compiled.compiler import kernel
from roomlight.compiled.threads import in_parallel

MIXED_ROWS = 64  # their sum stays in a core's own cache


@kernel
def _add_scaled(total: np.ndarray, image: np.ndarray, factors: np.ndarray) -> None:
    for y in range(len(total)):
        for x in range(len(factors)):
            total[y, x] += image[y, x] * factors[x]


def weighted_sum(
    maps: Sequence[np.ndarray | None], strengths: Sequence[np.ndarray]
) -> np.ndarray | None:
    """Of HxWx3 maps, each times a colour. None stands for zero."""
    # As whole rows, since a loop over three channels does not vectorise.
    terms = [
        (image.reshape(len(image), -1), np.tile(strength, image.shape[1]))
        for image, strength in zip(maps, strengths, strict=True)
        if image is not None
    ]
    if not terms:
        return None
    total = np.empty(terms[0][0].shape, np.float32)

    def work(start: int, stop: int) -> None:
        total[start:stop] = 0
        for rows, factors in terms:
            _add_scaled(total[start:stop], rows[start:stop], factors)

    in_parallel(work, len(total), MIXED_ROWS)
    return total.reshape(len(total), -1, 3)
