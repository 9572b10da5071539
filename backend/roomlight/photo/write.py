"""Encoding pictures."""

import io
import zlib
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from PIL.ExifTags import Base
from PIL.PngImagePlugin import putchunk

from roomlight.compiled.threads import ROWS_PER_CHUNK, in_parallel
from roomlight.photo import exr, gamut
from roomlight.photo.metadata import exif_of, tags_of, xmp_of
from roomlight.photo.read import picture_of
from roomlight.scene.checks import require
from roomlight.scene.color import linear_from_srgb, srgb_codes
from roomlight.scene.origin import Origin
from roomlight.scene.storage.files import PathLike, replacing

SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".exr", ".hdr")
WEBP_SIDE = 16383
PNG_HEADER = 33  # bytes
QUICK_PNG: dict[str, Any] = {"strategy": 3, "filter": 16}  # run lengths, of steps along the row


def _png(codes: np.ndarray, chunks: dict[bytes, bytes] | None = None) -> bytes:
    """Pillow writes no 16-bit colour, and libpng's binding no metadata."""
    data = imagecodecs.png_encode(np.ascontiguousarray(codes), 1, **QUICK_PNG)
    stream = io.BytesIO()
    for name, body in (chunks or {}).items():
        putchunk(stream, name, body)
    return b"".join([data[:PNG_HEADER], stream.getvalue(), data[PNG_HEADER:]])


def _tiff(codes: np.ndarray, exif: Image.Exif) -> bytes:
    """EXIF data is a TIFF without pixels. No library that writes 16-bit colour takes its tags."""
    height, width, channels = codes.shape
    steps = np.diff(codes, axis=1, prepend=np.uint16(0)).astype(">u2")
    strip, exif.endian = zlib.compress(steps.tobytes(), 1), ">"
    layout = {
        Base.ImageWidth: width,
        Base.ImageLength: height,
        Base.BitsPerSample: (16,) * channels,
        Base.Compression: 8,  # Deflate
        Base.Predictor: 2,
        Base.PhotometricInterpretation: 1 if channels < 3 else 2,
        Base.SamplesPerPixel: channels,
        Base.RowsPerStrip: height,
        Base.StripOffsets: 0,  # Pillow adds the size of the tags
        Base.StripByteCounts: len(strip),
    }
    exif.update(layout | ({Base.ExtraSamples: 2} if channels == 4 else {}))
    return exif.tobytes()[6:] + strip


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
    exif, xmp = exif_of(tags_of(origin.exif)), xmp_of(origin.xmp, origin.is_edited)
    exif.update({Base.Software: origin.software} if origin.software else {})
    tags = exif.tobytes() if exif else b""
    if is_tiff:
        blocks = {Base.InterColorProfile: profile, Base.XMLPacket: xmp}
        exif.update({tag: body for tag, body in blocks.items() if body})
        return _tiff(codes, exif)
    if suffix == ".png":
        chunks = {
            b"iCCP": profile and b"ICC Profile\0\0" + zlib.compress(profile),
            b"eXIf": tags[6:],
            b"iTXt": xmp and b"XML:com.adobe.xmp\0\0\0\0\0" + xmp,
        }
        return _png(codes, {name: body for name, body in chunks.items() if body})
    image, stream = Image.fromarray(codes[..., 0] if is_grey else codes), io.BytesIO()
    kind = "WEBP" if suffix == ".webp" else "JPEG"
    image.save(stream, kind, quality=95, subsampling=0, icc_profile=profile, exif=tags, xmp=xmp)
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
    is_coded = values.dtype in (np.uint8, np.uint16)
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
    if suffix == ".exr":
        data = exr.encode_plain(values, origin or Origin())
    elif suffix == ".hdr":
        data = bytes(imagecodecs.rgbe_encode(np.maximum(values, np.zeros(3, "f4"), order="C")))
    else:
        data = _for_display(suffix, values, origin or Origin())
    with replacing(path) as file:
        file.write(data)
