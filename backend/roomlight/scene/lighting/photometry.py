"""Lumens and kelvins, which mean something only against the photo's exposure and white balance."""

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.color import KELVINS, blackbody, luminance, temperature_of
from roomlight.scene.lighting.lights import Light

# Candelas a square metre at a radiance of one, in a room of 200 lux whose white paint is at a half.
USUAL_NITS = 100.0
USUAL_KELVINS = {"lamp": 3000.0, "window": 6500.0}
BELIEVED = 2200.0, 10000.0  # the range of an estimate


def lumens_per_watt(capture: Capture, color: ArrayLike, cone: float = 2 * np.pi) -> float:
    """A spot's watts are those of a whole sphere, of which its `cone` is a part."""
    return (capture.nits or USUAL_NITS) * float(luminance(color) * np.sin(cone / 4) ** 2)


def _warmth(light: Light) -> float:
    """In reciprocal kelvins, beyond the picture's white."""
    return 1 / temperature_of(light.color) - 1 / temperature_of((1, 1, 1))


def _believed(reciprocal: float) -> float:
    return 1 / float(np.clip(reciprocal, 1 / BELIEVED[1], 1 / BELIEVED[0]))


def white_balance(capture: Capture) -> float:
    """The kelvins that the photo shows as white, if its lights are of their usual kinds."""
    sources = [each for each in capture.sources if each.light.kind in USUAL_KELVINS]
    if not sources:
        return USUAL_KELVINS["window"]
    whites = [1 / USUAL_KELVINS[each.light.kind] - _warmth(each.light) for each in sources]
    weights = [each.share[::16, ::16].mean(dtype=float) + 1e-9 for each in sources]
    return _believed(np.average(whites, weights=weights))


def _per_blackbody(capture: Capture, as_shot: Light | None) -> np.ndarray:
    """The factor that turns a black body's colour into this light's in the picture.

    One of the photo's lights keeps its own tint, and so stays as it was at its own temperature.
    """
    white = white_balance(capture)
    if as_shot is None:
        return 1 / blackbody(white)
    return np.maximum(as_shot.color, 1e-3) / blackbody(_believed(1 / white + _warmth(as_shot)))


def kelvin_of(capture: Capture, as_shot: Light | None, color: ArrayLike) -> float:
    """Of a light that has this colour now. `as_shot` is None if it was added."""
    return temperature_of(color / _per_blackbody(capture, as_shot))


def at_kelvin(
    capture: Capture, as_shot: Light | None, color: ArrayLike, kelvin: float
) -> np.ndarray:
    """The inverse of `kelvin_of`, as bright as `color` is."""
    numbers(kelvin, (), "A light's temperature, in kelvins,", *KELVINS)
    new = blackbody(kelvin) * _per_blackbody(capture, as_shot)
    return new * ((luminance(color) or 1) / luminance(new))


def watts_for(lumens: float, per_watt: float) -> float:
    require(per_watt > 0, "A light that is black, or has no cone, gives no lumens.")
    return float(numbers(lumens, (), "A light's lumens", 0)) / per_watt
