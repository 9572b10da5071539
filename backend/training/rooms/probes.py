"""The layout of the probes of incoming light."""

import numpy as np

from roomlight.scene.vectors import frame
from training.rooms.parts import Array

PROBE_ROWS, PROBE_COLUMNS = 4, 8


def probe_directions(normals: Array) -> Array:
    """Px(R+1)x(C+1)x3 corners of equal-area cells about each normal, from the pole down."""
    height, turn = np.meshgrid(
        np.linspace(1, 0, PROBE_ROWS + 1),
        np.linspace(0, 2 * np.pi, PROBE_COLUMNS + 1),
        indexing="ij",
    )
    spread = np.sqrt(1 - height**2)
    local = np.dstack([spread * np.cos(turn), spread * np.sin(turn), height])
    return np.stack([local @ frame(normal).T for normal in normals])
