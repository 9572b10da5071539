"""Encoding pictures."""

from pathlib import Path

import cv2
import numpy as np

from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.errors import RoomlightError
from roomlight.photo import exr
from roomlight.scene.color import linear_from_srgb, srgb_codes
from roomlight.scene.storage.files import PathLike, replacing

SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".exr", ".hdr")
QUALITY = {
    ".jpg": [cv2.IMWRITE_JPEG_QUALITY, 95],
    ".jpeg": [cv2.IMWRITE_JPEG_QUALITY, 95],
    ".webp": [cv2.IMWRITE_WEBP_QUALITY, 95],
}


def _encoded(suffix: str, values: np.ndarray) -> bytes:
    done, data = cv2.imencode(suffix, values[..., ::-1], QUALITY.get(suffix, []))
    if not done:
        raise RoomlightError(f"The picture is too large for a {suffix} file. Use .png or .exr.")
    return data.tobytes()


def _exact_codes(pixels: np.ndarray, dtype: type[np.unsignedinteger]) -> np.ndarray | None:
    """The sRGB codes that give these very pixels back, if there are any."""
    codes = np.empty(pixels.shape, dtype)
    misses: list[int] = []
    values = linear_from_srgb(np.arange(np.iinfo(dtype).max + 1, dtype=dtype))

    def work(start: int, stop: int) -> None:
        if not misses:
            codes[start:stop] = srgb_codes(pixels[start:stop], dtype)
            if not np.array_equal(values.take(codes[start:stop]), pixels[start:stop]):
                misses.append(start)

    in_parallel(work, len(pixels), ROWS_PER_CHUNK)
    return None if misses else codes


def encode_plate(pixels: np.ndarray) -> bytes:
    """The smallest file that Blender opens and that gives these very pixels back."""
    for dtype in (np.uint8, np.uint16):
        if (codes := _exact_codes(pixels, dtype)) is not None:
            return _encoded(".png", codes)
    with np.errstate(over="ignore"):
        half = pixels.astype(np.float16)
    return exr.encode_plain(half if np.array_equal(half, pixels) else pixels)


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise RoomlightError(
            f"Cannot tell the format of {Path(path).name!r}. End it in one of "
            f"{', '.join(SUFFIXES)}."
        )
    return suffix


def write_image(path: PathLike, pixels: np.ndarray) -> None:
    """Save HxWx3 linear pixels: as is in EXR and HDR, 16-bit sRGB in TIFF, else 8-bit sRGB."""
    suffix, pixels = check_suffix(path), np.asarray(pixels, np.float32)
    if suffix == ".exr":
        data = exr.encode_plain(pixels)
    elif suffix == ".hdr":
        data = _encoded(suffix, np.maximum(pixels, 0))
    else:
        data = _encoded(
            suffix, srgb_codes(pixels, np.uint16 if suffix.startswith(".tif") else np.uint8)
        )
    with replacing(path) as file:
        file.write(data)
