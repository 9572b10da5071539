"""The time of day: one value from as shot, through sunset and dusk, to night."""

from typing import Literal

import numpy as np

from roomlight.scene.color import luminance

# A light shines at all times, fades with the day, or comes on as the day fades. With "auto" a lamp
# does the first, and windows and ambient light the second.
Schedule = Literal["auto", "always", "day", "evening"]
TIMES = {"as shot": 0.0, "sunset": 0.4, "dusk": 0.8, "night": 1.0}
DUSK = TIMES["dusk"]
# At each of those times: the factor on daylight, and the colour of the sky in a view.
DAYLIGHT = (1.0, 1.0, 1.0), (0.54, 0.36, 0.24), (0.015, 0.04, 0.08), (0.002, 0.004, 0.009)
SKY = (0.9, 0.8, 0.7), (0.5, 0.36, 0.3), (0.042, 0.115, 0.3), (0.007, 0.014, 0.034)
GAMMA = 2.2


def _at(time: float, colors: tuple[tuple[float, float, float], ...]) -> np.ndarray:
    """In steps that look even."""
    codes = np.transpose(colors) ** (1 / GAMMA)
    return np.array([np.interp(time, list(TIMES.values()), each) for each in codes]) ** GAMMA


def daylight_at(time: float) -> np.ndarray:
    return _at(time, DAYLIGHT)


def sky_at(time: float) -> np.ndarray:
    return _at(time, SKY)


def lamplight_at(time: float) -> float:
    """Evening lights come up as the daylight goes, and are full from dusk on."""
    day, now, dusk = (float(luminance(daylight_at(each))) for each in (0, time, DUSK))
    return min((day - now) / (day - dusk), 1)
