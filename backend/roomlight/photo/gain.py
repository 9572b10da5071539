"""Gain maps: how much brighter than its SDR picture a phone saw each pixel.

JPEG files carry one as a further picture, described by Ultra HDR's XMP, by ISO 21496-1 or in
Apple's way. Apple's HEIC files carry one as an auxiliary image.
"""

import io
import struct
import warnings
from collections.abc import Iterator

import numpy as np
import pillow_heif
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from roomlight.imaging.resize import resized
from roomlight.photo.metadata import Tags, numbers, positive, tags_of, upright
from roomlight.photo.raster import DAMAGE, Raster
from roomlight.scene import limits
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import luminance

APPLE = "urn:com:apple:photo:2020:aux:hdrgainmap"
ISO = b"urn:iso:std:iso:ts:21496:-1\0"
MULTICHANNEL, ONE_DENOMINATOR = 0x80, 0x08  # among its flags
MP_ENTRIES = 0xB002
MOST_PIXELS = 3_200_000  # phones keep a quarter of their photo's pixels or fewer
MOST_STOPS = 12
DARKEST = 1e-3  # below this, a ratio to the SDR picture is noise
# The stops at a map's zero and at its top, its gamma and two offsets: in ISO's order, with Ultra
# HDR's names and defaults. Each has one number, or one per channel.
RANGE = {"GainMapMin": 0, "GainMapMax": "", "Gamma": 1, "OffsetSDR": 1 / 64, "OffsetHDR": 1 / 64}


def _range(picture: Image.Image) -> list[np.ndarray] | None:
    """As `RANGE`. None unless the picture is a gain map that brightens its photo."""
    for _, body in getattr(picture, "applist", ()):
        if body.startswith(ISO):
            # Two versions, flags, then fractions: two headrooms, and five for each channel.
            flags, terms = body[len(ISO) + 4], np.frombuffer(body, ">i4", offset=len(ISO) + 5)
            channels = 3 if flags & MULTICHANNEL else 1
            if flags & ONE_DENOMINATOR:
                values = terms[1 : 3 + 5 * channels] / terms[:1].view(">u4")
            else:
                values = (terms[::2] / terms[1::2].view(">u4"))[: 2 + 5 * channels]
            return list(values[2:].reshape(channels, 5).T) if values[1] > values[0] else None
    xmp = {key.split(".")[-1]: value for key, value in tags_of(picture.info.get("xmp")).items()}
    if "GainMapMax" not in xmp or str(xmp.get("BaseRenditionIsHDR")) == "True":
        return None
    return [np.array(numbers(RANGE | xmp, name) or np.nan) for name in RANGE]


def _apple_headroom(tags: Tags) -> float:
    """By Apple's article "Applying Apple HDR effect to your photos", from the maker's note."""
    note, values = tags["MakerNote"], {}
    for index in range(struct.unpack_from(">H", note, 14)[0]):
        tag, _, _, offset = struct.unpack_from(">HHII", note, 16 + 12 * index)
        if tag in (33, 48):
            values[tag] = np.divide(*struct.unpack_from(">ii", note, offset))
    is_bright, gain = values[33] >= 1, values.get(48, 0.0)  # the first such phones have no 48
    if gain <= 0.01:
        stops = 3.0 - 70 * gain if is_bright else 1.8 - 20 * gain
    else:
        stops = 2.303 - 0.303 * gain if is_bright else 1.601 - 0.101 * gain
    return float(2 ** max(stops, 0))


def _levels(picture: Image.Image, orientation: float) -> np.ndarray:
    """Upright hxwxC, in 0..1."""
    limits.check_pixels(*picture.size, "The gain map")
    picture = picture.convert("L" if picture.mode == "L" else "RGB")
    picture.thumbnail(fit_area(picture.size, MOST_PIXELS), Image.Resampling.BOX)
    return upright(np.atleast_3d(np.asarray(picture, np.float32)) / 255, orientation)


def _further_pictures(image: Image.Image, data: bytes) -> Iterator[Image.Image]:
    """Those after a JPEG's first."""
    if "mp" in image.info and image.format in ("JPEG", "MPO"):
        start = data.index(b"MPF\0" + image.info["mp"][:16]) + 4
        index = getattr(image, "mpinfo", None) or image._getmp()  # type: ignore[attr-defined]
        for entry in (index or {}).get(MP_ENTRIES, ())[1:]:
            # Editors leave the index behind when they drop the pictures.
            if (body := data[start + entry["DataOffset"] :]).startswith(b"\xff\xd8"):
                yield JpegImageFile(io.BytesIO(body))


def _ranged_gain(levels: np.ndarray, span: list[np.ndarray], pixels: np.ndarray) -> np.ndarray:
    low, high, gamma, sdr_offset, hdr_offset = span
    stops, sdr = low + (high - low) * levels ** (1 / gamma), resized(pixels, size_of(levels))
    sdr = np.maximum(sdr if stops.shape[2] == 3 else luminance(sdr)[..., None], DARKEST)
    return ((sdr + sdr_offset) * 2 ** stops.clip(None, MOST_STOPS) - hdr_offset) / sdr


def _apple_gain(levels: np.ndarray, tags: Tags) -> np.ndarray:
    level = levels[..., :1]  # with Rec.709's curve
    linear = np.where(level < 0.081, level / 4.5, ((level + 0.099) / 1.099) ** (1 / 0.45))
    return 1 + (_apple_headroom(tags) - 1) * linear


def _gain(image: Image.Image, tags: Tags, data: bytes, pixels: np.ndarray) -> np.ndarray | None:
    if image.format == "HEIF" and (maps := image.info.get("aux", {}).get(APPLE)):
        picture = pillow_heif.open_heif(data).get_aux_image(maps[0]).to_pillow()
        return _apple_gain(_levels(picture, 1), tags)
    for picture in _further_pictures(image, data):
        if span := _range(picture):
            return _ranged_gain(_levels(picture, positive(tags, "Orientation")), span, pixels)
        if APPLE.encode() in picture.info.get("xmp", b""):
            return _apple_gain(_levels(picture, positive(tags, "Orientation")), tags)
    return None


def read_gain(raster: Raster, data: bytes, pixels: np.ndarray, what: str) -> np.ndarray | None:
    """As `Photo.gain`, for the linear `pixels` of this raster."""
    try:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            gain = _gain(raster.image, raster.tags, data, pixels) if raster.image and data else None
        if gain is not None:
            return np.asarray_chkfinite(gain, "f4", "C").clip(1, 2**MOST_STOPS)
    except (*DAMAGE, ArithmeticError, RuntimeError):
        warnings.warn(
            f"{what} has an HDR gain map that cannot be read, so only its SDR picture is used. "
            "Import the phone's original file.",
            stacklevel=2,
        )
    return None
