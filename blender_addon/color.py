"""Blender's colour management, which a file or a studio's OpenColorIO configuration may change."""

from contextlib import suppress

import bpy
import numpy as np
from mathutils import Color
from numpy.typing import ArrayLike

# Blender's own name first, then those of the ACES configurations.
SRGB = ("sRGB", "sRGB Encoded Rec.709 (sRGB)", "sRGB - Texture", "Utility - sRGB - Texture")
LINEAR_REC_709 = ("Linear Rec.709", "Linear Rec.709 (sRGB)", "Utility - Linear - sRGB")
PLAIN_VIEW = ("Standard", "Un-tone-mapped")
PRIMARIES = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


def _working_from_rec709() -> np.ndarray | None:
    """A matrix for row vectors, or None where the working space is Rec.709."""
    rows = np.array([Color(axis).from_rec709_linear_to_scene_linear()[:] for axis in PRIMARIES])
    return None if np.abs(rows - PRIMARIES).max() < 2e-3 else rows


def from_rec709(colors: ArrayLike) -> np.ndarray:
    """Into the working space."""
    colors, matrix = np.asarray(colors, np.float32), _working_from_rec709()
    return colors if matrix is None else colors @ matrix.astype(np.float32)


def to_rec709(colors: ArrayLike) -> np.ndarray:
    colors, matrix = np.asarray(colors, np.float32), _working_from_rec709()
    return colors if matrix is None else colors @ np.linalg.inv(matrix).astype(np.float32)


def choose(settings: bpy.types.bpy_struct, field: str, names: tuple[str, ...]) -> None:
    """Set an option to the first of these names that the configuration has, if it has any."""
    for name in names:
        with suppress(TypeError):
            setattr(settings, field, name)
            return
