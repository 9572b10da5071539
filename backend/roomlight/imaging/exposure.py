"""How bright a picture is, and where it clips."""

import numpy as np

from roomlight.scene.color import is_scene_linear, luminance

MID_TONES = 0.45  # a pixel that is darker has no headroom
HDR_KEY = 0.25  # where the 65th percentile of a scene-linear plate is exposed to


def exposure_of(photo: np.ndarray) -> float:
    """One for a photo; for a scene-linear plate, the gain that makes it look like one."""
    return keyed_exposure(photo) if is_scene_linear(photo) else 1.0


def keyed_exposure(photo: np.ndarray) -> float:
    return HDR_KEY / max(float(np.percentile(luminance(photo[::4, ::4]), 65)), 1e-6)


CLIPPED = 0.97
