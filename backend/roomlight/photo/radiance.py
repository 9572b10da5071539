"""Radiance's HDR files. OpenCV decodes their pixels, and reads nothing else of the header."""

import re
import warnings

import numpy as np

from roomlight.photo import gamut
from roomlight.photo.raster import opencv_values
from roomlight.scene import limits

MAGIC = b"#?"


def _numbers(header: bytes, name: bytes) -> list[float]:
    lines = re.findall(rb"(?m)^" + name + rb"=(.*)", header)
    return [float(word) for line in lines for word in line.split()]


def read_radiance(data: bytes, what: str) -> tuple[np.ndarray, gamut.Chromaticities | None]:
    """Upright HxWx3 float32, and its primaries if it names them."""
    size = re.search(rb"\n([-+][XY]) (\d+) ([-+][XY]) (\d+)\r?\n", data[: 1 << 16])
    if not size:
        raise ValueError("its header has no size")
    header, order = data[: size.start()], (size[1], size[3])
    limits.check_pixels(int(size[4]), int(size[2]), what)
    plain = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %b +X %b\n" % (size[2], size[4])
    pixels = opencv_values(plain + data[size.end() :])
    pixels = pixels.swapaxes(0, 1) if b"X" in order[0] else pixels
    pixels = pixels[:: -1 if b"+Y" in order else 1, :: -1 if b"-X" in order else 1]
    factors = _numbers(header, b"EXPOSURE") + _numbers(header, b"COLORCORR")
    if not np.allclose(factors, 1, atol=0.01):
        warnings.warn(
            f"{what} is read as it shows, with the exposure in its header left in, so the lights' "
            "watts are relative. Save it without EXPOSURE and COLORCORR for true radiance.",
            stacklevel=2,
        )
    if b"FORMAT=32-bit_rle_xyze" in header:
        return gamut.converted(pixels, gamut.XYZ), None
    primaries = tuple(_numbers(header, b"PRIMARIES")[-8:])
    return pixels, primaries if gamut.is_usable(primaries) else None
