"""What EXIF says about the lens and about which way is up."""

import math
import warnings
from typing import Any

import numpy as np
from PIL import Image
from PIL.ExifTags import IFD, Base

FULL_FRAME_DIAGONAL = math.hypot(36, 24)  # millimetres
MILLIMETRES_PER_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}


def _positive(value: Any) -> float | None:
    try:
        return float(value) if 0 < float(value) < math.inf else None
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def field_of_view(exif: Image.Exif, size: tuple[int, int]) -> float | None:
    """Horizontal degrees, for the upright picture of this size."""
    tags = {**exif, **exif.get_ifd(IFD.Exif)}
    equivalent, focal, density = (
        _positive(tags.get(tag))
        for tag in (Base.FocalLengthIn35mmFilm, Base.FocalLength, Base.FocalPlaneXResolution)
    )
    unit = MILLIMETRES_PER_UNIT.get(tags.get(Base.FocalPlaneResolutionUnit, 2))
    if equivalent:
        width = FULL_FRAME_DIAGONAL * size[0] / math.hypot(*size) / equivalent
    elif focal and density and unit:
        # The picture may have been shrunk since; these tags keep the size that the density counts
        # in.
        recorded = max(
            _positive(tags.get(tag)) or 0 for tag in (Base.ExifImageWidth, Base.ExifImageHeight)
        )
        width = (recorded or max(size)) * size[0] / max(size) / density * unit / focal
    else:
        return None
    fov = math.degrees(2 * math.atan(width / 2))
    return fov if 1 <= fov <= 170 else None


def upright(pixels: np.ndarray, exif: Image.Exif) -> np.ndarray:
    orientation = exif.get(Base.Orientation, 1)
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def pixel_aspect(image: Image.Image) -> float:
    """A pixel's width over its height."""
    across, down = (
        image.info.get("aspect")
        or image.info.get("jfif_density")
        or image.info.get("dpi")
        or image.info.get("resolution")
        or (1, 1)
    )
    across, down = _positive(across), _positive(down)
    return down / across if across and down else 1.0


def check_square(aspect: float, what: str) -> None:
    if abs(aspect - 1) > 0.02:
        warnings.warn(
            f"{what} has a pixel aspect of {aspect:.2f}, and is read as if its pixels were square, "
            "which distorts the room. Stretch it to square pixels first.",
            stacklevel=2,
        )
