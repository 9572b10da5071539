"""What stands around a lamp's bulb, and how much light it lets out each way."""

from typing import Literal

import numpy as np

Fitting = Literal["globe", "fabric", "opaque", "bulb", "downlight", "strip"]
POLAR = np.linspace(0, np.pi, 91)  # radians from straight down, along the lamp's -Z
# The intensity through a fitting's wall, over that through its openings. The others have no wall
# that matters, and shine evenly.
WALLS: dict[Fitting, float] = {"fabric": 0.3, "opaque": 0.0, "downlight": 0.0}
# Radians over which an opening's edge fades: a bulb's width, as the rim sees it.
PENUMBRA: dict[Fitting, float] = {"fabric": 0.25, "opaque": 0.45, "downlight": 0.7}


def polar_curve(fitting: Fitting, openings: tuple[float, float]) -> np.ndarray | None:
    """Relative intensities at `POLAR`, or None if they are all alike."""
    if fitting not in WALLS:
        return None
    inside = np.stack([openings[0] - POLAR, POLAR - np.pi + openings[1]]) / PENUMBRA[fitting]
    part = np.clip(inside + 0.5, 0, 1) * (np.array(openings) > 0)[:, None]
    is_open = (part * part * (3 - 2 * part)).max(0)
    return is_open + (1 - is_open) * WALLS[fitting] * (0.3 + 0.7 * np.sin(POLAR))
