"""Colours, factors and times as people type them, in any letter case."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from roomlight.scene.checks import numbers, require
from roomlight.scene.color import KELVINS, blackbody, linear_from_srgb
from roomlight.scene.lighting.clock import TIMES

BRIGHTEST = 10  # a channel above this was meant as a code out of 255


def color_of(typed: Any, what: str) -> np.ndarray:
    """Linear Rec.709, from `#FFC080` (sRGB), `2700K`, `1,0.5,0.2` or three numbers.

    A temperature has a luminance of one. `what` starts the message of a refusal.
    """
    if isinstance(typed, str):
        text = typed.strip().lower()
        if found := re.fullmatch(r"#?([0-9a-f]{6})|#([0-9a-f]{3})", text):
            digits = found[1] or "".join(2 * digit for digit in found[2])
            return linear_from_srgb(np.frombuffer(bytes.fromhex(digits), np.uint8)).astype(float)
        if found := re.fullmatch(r"(\d+\.?\d*)\s*k", text):
            return blackbody(numbers(float(found[1]), (), f"{what}, in kelvins,", *KELVINS))
        with suppress(ValueError):
            typed = [float(part) for part in text.split(",")]
    require(
        isinstance(typed, list | tuple | np.ndarray) and len(typed) == 3,
        f"{what} must be a colour such as #FFC080, 2700K or 1,0.5,0.2.",
    )
    color = numbers(typed, (3,), what, 0).astype(float)
    require(
        color.max() <= BRIGHTEST,
        f"{what} is {','.join(f'{each:g}' for each in color)}, but white is 1,1,1. For codes out "
        f"of 255, write #{color.clip(0, 255).astype(np.uint8).tobytes().hex().upper()}.",
    )
    return color


def factor_of(typed: Any, what: str) -> float:
    """From a number, `0.5` or `50%`."""
    if isinstance(typed, str):
        with suppress(ValueError):
            typed = float(typed.strip().removesuffix("%")) / (100 if "%" in typed else 1)
    return float(numbers(typed, (), what, 0))


def time_of(typed: Any) -> float:
    """A time of day, from a number in 0..1 or one of `TIMES`."""
    if isinstance(typed, str):
        typed = TIMES.get(typed.strip().lower().replace("-", " "), typed)
        with suppress(ValueError):
            typed = float(typed)
    require(
        isinstance(typed, int | float | np.number) and 0 <= typed <= 1,
        f"There is no time of day {typed!r}. Give one from 0 to 1, or {', '.join(TIMES)}.",
    )
    return float(typed)
