"""A file's numbers and tags, for JPEG, PNG, TIFF, WebP, HEIC, AVIF and Radiance HDR."""

import io
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pillow_heif
import tifffile
from imagecodecs import avif_decode, png_decode, rgbe_decode
from PIL import Image

from roomlight.photo import gamut
from roomlight.photo.metadata import Tags, positive, tags_of, upright
from roomlight.scene import limits
from roomlight.scene.checks import require

FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIF", "BMP", "GIF", "JPEG2000", "PPM", "TGA")
PLAIN_MODES = ("L", "LA", "RGB", "RGBA", "CMYK", "I", "F", "I;16", "I;16B", "I;16L")
TIFF_COLORS = {0: 1, 1: 1, 2: 3, 5: 4}  # for white at zero, grey, RGB and CMYK
PNG_BIT_DEPTH = 24  # an offset
DAMAGE = (OSError, SyntaxError, ValueError, LookupError, TypeError, struct.error)

pillow_heif.register_heif_opener()
# Pillow refuses twice this, which must be more than our own limit. It never lowers a caller's own.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, limits.PIXELS)


@dataclass(frozen=True)
class Raster:
    values: np.ndarray  # upright HxWxC, as the file has them: grey, RGB or CMYK, then any alpha
    info: dict[Any, Any] = field(default_factory=dict)  # under Pillow's and OpenEXR's keys
    tags: Tags = field(default_factory=dict)
    is_ink: bool = False
    image: Image.Image | None = None

    def colors(self) -> np.ndarray:
        return self.values[..., : 4 if self.is_ink else 3 if self.values.shape[2] > 2 else 1]

    def alpha(self) -> np.ndarray | None:
        return self.values[..., -1] if self.values.shape[2] > self.colors().shape[2] else None

    def codes(self) -> np.ndarray:
        """The colours in 8 or 16 bits, from black at zero to white at their type's top."""
        codes, top = self.colors(), 2 ** self.info.get("bit_depth", 16) - 1
        if codes.dtype != np.uint8 and (top != 0xFFFF or codes.dtype != np.uint16):
            codes = (codes * np.float32(0xFFFF / top) + 0.5).clip(0, 0xFFFF).astype(np.uint16)
        return ~codes if self.info.get("is_negative") else codes

    def code_points(self) -> tuple[int, int, bool] | None:
        """H.273's primaries and curve, and whether the range is full.

        They outrank a profile, which can only approximate PQ and HLG. HEIF's do so only for those.
        """
        profile, box = self.info.get("icc_profile") or b"", self.info.get("nclx_profile")
        if points := self.info.get("cicp") or profile.partition(b"cicp\0\0\0\0")[2]:
            return points[0], points[1], bool(points[3]) or not self.info.get("cicp")
        if box and (not profile or box["transfer_characteristics"] in (16, 18)):
            return box["color_primaries"], box["transfer_characteristics"], True
        return None


def from_image(image: Image.Image, data: bytes = b"") -> Raster:
    """Pillow cuts colours down to 8 bits, so deeper ones are decoded from the file's `data`."""
    values = None
    info: dict[str, Any] = {}
    if data and image.format == "PNG":
        info = {"cicp": data[: data.find(b"IDAT")].partition(b"\0\0\0\4cICP")[2][:4]}
        values = png_decode(data) if data[PNG_BIT_DEPTH] > 8 else None
    elif data and image.format in ("HEIF", "AVIF"):
        file = pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        info = {key: file.info.get(key) for key in ("bit_depth", "nclx_profile")}
        if info["bit_depth"] > 8:
            values = np.asarray(file) if image.format == "HEIF" else avif_decode(data, 0)
    tags: Tags = {
        "Artist": image.info.get("Author", ""),
        "Copyright": image.info.get("Copyright", ""),
    }
    with suppress(*DAMAGE):  # only Pillow knows an open TIFF's tags, and an AVIF's turn
        tags |= tags_of(image.getexif().tobytes())
    tags |= tags_of(image.info.get("xmp"), data, image.info.get("exif"))
    if values is None:
        mode = "RGBA" if image.has_transparency_data else "RGB"
        values = np.asarray(image if image.mode in PLAIN_MODES else image.convert(mode))
    values = np.atleast_3d(values.astype(values.dtype.newbyteorder("="), copy=False))
    if image.format not in ("TIFF", "HEIF"):  # which their decoders turn
        values = upright(values, positive(tags, "Orientation"))
    info |= {"icc_profile": None, "srgb": True} if image.mode == "LAB" else {}  # as converted
    return Raster(values, image.info | info, tags, image.mode == "CMYK", image)


def read_raster(data: bytes, what: str) -> Raster:
    image = Image.open(io.BytesIO(data), formats=FORMATS)
    limits.check_pixels(*image.size, what)
    return from_image(image, data)


def read_tiff(data: bytes, what: str) -> Raster:
    page = tifffile.TiffFile(io.BytesIO(data)).pages.first
    tags = tags_of(data) or {tag.name: tag.value for tag in page.tags}  # the latter for BigTIFF
    if np.max(page.bitspersample) <= 8:  # Pillow knows their palettes, Lab and YCbCr
        return replace(read_raster(data, what), tags=tags)
    limits.check_pixels(page.imagewidth, page.imagelength * page.imagedepth, what)
    is_plain = page.photometric in TIFF_COLORS and page.samplesperpixel <= 8
    require(is_plain, f"{what} has over 8 bits, but is not grey, RGB or CMYK. Save it as RGB.")
    colors = TIFF_COLORS[page.photometric]
    values = np.dstack(list(page.asarray(squeeze=False)[:, 0]))[..., : colors + 1]
    info = {
        "bit_depth": page.bitspersample - (values.dtype.kind == "i"),
        "is_negative": page.photometric == 0,
        "icc_profile": page.iccprofile,
        "resolution": page.resolution,
    }
    return Raster(upright(values, positive(tags, "Orientation")), info, tags, colors == 4)


def read_radiance(data: bytes, what: str) -> Raster:
    """No library reads its header's scan order, exposure and primaries."""
    size = re.search(rb"\n([-+][XY]) (\d+) ([-+][XY]) (\d+)\r?\n", data[: 1 << 16])
    if not size:
        raise ValueError("its header has no size")
    header, order = data[: size.start()], (size[1], size[3])
    limits.check_pixels(int(size[4]), int(size[2]), what)
    pixels = np.empty((int(size[2]), int(size[4]), 3), np.float32)
    rgbe_decode(data[size.end() :], header=False, out=pixels)
    pixels = pixels.swapaxes(0, 1) if b"X" in order[0] else pixels
    pixels = pixels[:: -1 if b"+Y" in order else 1, :: -1 if b"-X" in order else 1]
    exposure, correction, aspect, primaries = (
        np.array(b" ".join(re.findall(rb"(?m)^%b=(.*)" % name, header)).split(), float)
        for name in (b"EXPOSURE", b"COLORCORR", b"PIXASPECT", b"PRIMARIES")
    )
    # The pixels were multiplied by every one of these.
    factors = exposure.prod() * correction.reshape(-1, 3).prod(0)
    pixels = pixels / np.where(factors > 0, factors, 1).astype(np.float32)
    info = {"aspect": (aspect.prod(), 1), "chromaticities": primaries[-8:].tolist()}
    if b"FORMAT=32-bit_rle_xyze" in header:
        pixels, info["chromaticities"] = gamut.converted(pixels, gamut.XYZ), gamut.REC_709
    return Raster(pixels, info)
