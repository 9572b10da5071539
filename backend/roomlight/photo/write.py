"""Encoding pictures."""

import io
import zlib
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import ArrayLike
from PIL import Image
from PIL.PngImagePlugin import putchunk

from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.photo import exr, gamut
from roomlight.photo.metadata import passed_on, tagged
from roomlight.photo.read import picture_of
from roomlight.scene.checks import require
from roomlight.scene.color import linear_from_srgb, srgb_codes
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import PathLike, replacing

SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".exr", ".hdr")
WEBP_SIDE = 16383
PNG_HEADER = 33  # bytes
QUICK_PNG: dict[str, Any] = {"strategy": 3, "filter": 16}  # run lengths, of steps along the row
PLAIN_TIFF: dict[str, Any] = {
    "compression": "zlib",
    "compressionargs": {"level": 1},
    "predictor": True,
    "software": False,
    "metadata": None,
}


def _png(codes: np.ndarray, profile: bytes = b"") -> bytes:
    """Pillow writes no 16-bit colour, and libpng refuses a profile that Exiv2 has put in."""
    data = imagecodecs.png_encode(np.ascontiguousarray(codes), 1, **QUICK_PNG)
    chunk = io.BytesIO()
    if profile:
        putchunk(chunk, b"iCCP", b"ICC Profile\0\0", zlib.compress(profile))
    return b"".join([data[:PNG_HEADER], chunk.getvalue(), data[PNG_HEADER:]])


def _for_display(suffix: str, pixels: np.ndarray, origin: Origin) -> bytes:
    is_tiff, is_grey = suffix.startswith(".tif"), pixels.shape[2] == 1
    dtype = np.uint16 if is_tiff or (suffix == ".png" and origin.is_deep) else np.uint8
    colors, alpha = pixels[..., :3], pixels[..., 3:].clip(0, 1)
    colors = colors / np.maximum(alpha, 1e-6) if alpha.size else colors
    if origin.profile and not is_grey:
        codes = gamut.transformed(colors, gamut.profile_of(gamma=1), origin.profile, dtype)
    else:
        codes = srgb_codes(colors, dtype)
    codes = np.dstack([codes, (alpha * np.iinfo(dtype).max + 0.5).astype(dtype)])
    profile = b"" if is_grey else origin.profile or gamut.profile_of()
    codes, stream = codes[..., 0] if is_grey else codes, io.BytesIO()
    if suffix == ".png":
        return _png(codes, profile)
    if is_tiff:
        tifffile.imwrite(stream, codes, iccprofile=profile or None, **PLAIN_TIFF)
    else:
        kind = "WEBP" if suffix == ".webp" else "JPEG"
        Image.fromarray(codes).save(stream, kind, quality=95, subsampling=0, icc_profile=profile)
    return stream.getvalue()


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
            return _png(codes)
    with np.errstate(over="ignore"):
        half = pixels.astype(np.float16)
    return exr.encode_plain(half if np.array_equal(half, pixels) else pixels, Origin())


def check_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    require(
        suffix in SUFFIXES,
        f"Cannot tell the format of {Path(path).name!r}. End it in one of {', '.join(SUFFIXES)}.",
    )
    return suffix


def write_image(path: PathLike, pixels: ArrayLike, origin: Origin | None = None) -> None:
    """Save linear pixels: grey, Rec.709, or that times a fourth channel of alpha.

    With a photo's `origin`, the file has its profile, its depth and its credit. Otherwise it is
    sRGB, or Rec.709 in EXR and HDR.
    """
    suffix, values = check_suffix(path), picture_of(pixels, "What is written")
    is_coded = values.dtype in (np.uint8, np.uint16) or (
        values.dtype.kind == "i" and values.max() > 1
    )
    require(not is_coded, "`write_image` takes linear floats, and these are 8- or 16-bit codes.")
    values, channels = values.astype(np.float32, copy=False), values.shape[2]
    require(channels != 2, "A picture must have one, three or four channels, not two.")
    require(
        channels < 4 or suffix not in (".jpg", ".jpeg", ".hdr"),
        f"A {suffix} file holds no alpha. Use .png, .tif or .exr, or pass three channels.",
    )
    require(
        suffix != ".webp" or max(values.shape) <= WEBP_SIDE,
        "The picture is too large for a .webp file. Use .png or .exr.",
    )
    origin = origin or Origin()
    if suffix == ".exr":
        data = exr.encode_plain(values, origin)
    elif suffix == ".hdr":
        data = bytes(imagecodecs.rgbe_encode(np.maximum(values, np.zeros(3, "f4"), order="C")))
    else:
        data = tagged(_for_display(suffix, values, origin), passed_on(origin), origin.software)
    with replacing(path) as file:
        file.write(data)
