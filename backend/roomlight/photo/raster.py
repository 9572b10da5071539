"""Display-referred formats: JPEG, PNG, TIFF, WebP, HEIC, AVIF and whatever else Pillow reads."""

import io
import re
import struct
import warnings
from dataclasses import dataclass

import cv2
import numpy as np
import pillow_heif
from PIL import Image, ImageCms

from roomlight.photo import gamut
from roomlight.photo.metadata import upright
from roomlight.scene import limits
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb

FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIF", "BMP", "GIF", "JPEG2000", "PPM", "TGA")
TIFF_BITS_PER_SAMPLE, TIFF_PLANAR_CONFIGURATION = 258, 284
PNG_BIT_DEPTH_OFFSET = 24
NCLX_PRIMARIES = {9: "Linear Rec.2020", 12: "Linear DCI-P3 D65"}  # ITU-T H.273

pillow_heif.register_heif_opener()
# Pillow refuses twice this, which must be more than our own limit. It never lowers a caller's own.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, limits.PIXELS)


@dataclass(frozen=True)
class Raster:
    # Upright HxWxC, as the file has them: grey, grey and alpha, RGB, RGBA or CMYK.
    values: np.ndarray
    image: Image.Image  # for its mode and metadata
    exif: Image.Exif
    primaries: str | None  # where a tag names them


def _deep_values(image: Image.Image, data: bytes) -> np.ndarray | None:
    """Samples of more than 8 bits, which Pillow would cut down."""
    if image.format == "HEIF" and image.info.get("bit_depth", 8) > 8:
        return np.asarray(pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False))
    bits = (
        data[PNG_BIT_DEPTH_OFFSET]
        if image.format == "PNG"
        else np.max(getattr(image, "tag_v2", {}).get(TIFF_BITS_PER_SAMPLE, 8))
    )
    # OpenCV scrambles a TIFF that is stored channel by channel.
    is_planar = getattr(image, "tag_v2", {}).get(TIFF_PLANAR_CONFIGURATION) == 2
    return (
        None if bits <= 8 or is_planar or image.mode not in ("RGB", "RGBA") else opencv_values(data)
    )


def opencv_values(data: bytes) -> np.ndarray:
    """RGB or RGBA, at the file's own depth."""
    values = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None:
        raise ValueError("its pixels are cut short")
    return np.dstack([values[..., 2::-1], values[..., 3:]])


def read_raster(data: bytes, what: str) -> Raster:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of damaged EXIF, which the picture can do without
        image = Image.open(io.BytesIO(data), formats=FORMATS)
        limits.check_pixels(*image.size, what)
        values = _deep_values(image, data)
        if values is None:
            plain = image.mode in (
                "L",
                "LA",
                "RGB",
                "RGBA",
                "CMYK",
                "I",
                "F",
            ) or image.mode.startswith("I;16")
            values = np.asarray(
                image if plain else image.convert("RGBA" if image.has_transparency_data else "RGB")
            )
        try:
            exif = image.getexif()
        except (SyntaxError, ValueError, struct.error):
            exif = Image.Exif()
    values = np.atleast_3d(values.astype(values.dtype.newbyteorder("="), copy=False))
    # Both Pillow and OpenCV turn a TIFF upright as they decode it.
    return Raster(
        values if image.format == "TIFF" else upright(values, exif),
        image,
        exif,
        _tagged_primaries(image, data),
    )


def _profile(raster: Raster) -> ImageCms.ImageCmsProfile | None:
    """The embedded profile, if it works on these pixels and, whatever its name, is not sRGB."""
    channels = 4 if raster.image.mode == "CMYK" else 3 if raster.values.shape[2] >= 3 else 1
    levels = np.array([0, 60, 120, 200, 255], np.uint8)
    trial = np.stack(np.meshgrid(*[levels] * channels), -1).reshape(1, -1, channels)
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(raster.image.info.get("icc_profile") or b""))
        converted = _through_profile(trial, profile).astype(int)
    except (OSError, ImageCms.PyCMSError):
        return None
    # The curve is so steep at zero that profiles of sRGB disagree there.
    return profile if channels == 4 or (np.abs(converted - trial) * (trial > 0)).max() > 1 else None


def _tagged_primaries(image: Image.Image, data: bytes) -> str | None:
    """Those of a HEIC or AVIF picture. Pillow passes on nothing of the latter's colour box."""
    code = (image.info.get("nclx_profile") or {}).get("color_primaries")
    if image.format == "AVIF" and (box := re.search(rb"colrnclx\0(.)", data[: 1 << 16], re.DOTALL)):
        code = ord(box[1])
    return NCLX_PRIMARIES.get(code or 1)


def _own_gamma(image: Image.Image) -> float | None:
    """A PNG's, unless it is the one that stands for sRGB."""
    gamma = image.info.get("gamma")
    return 1 / gamma if gamma and "srgb" not in image.info and abs(gamma - 1 / 2.2) > 0.02 else None


def _through_profile(codes: np.ndarray, profile: ImageCms.ImageCmsProfile) -> np.ndarray:
    mode = {1: "L", 3: "RGB", 4: "CMYK"}[codes.shape[2]]
    image = Image.frombytes(mode, size_of(codes), codes.tobytes())
    flags = ImageCms.Flags.BLACKPOINTCOMPENSATION
    return np.asarray(
        ImageCms.profileToProfile(
            image,
            profile,
            ImageCms.createProfile("sRGB"),
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            "RGB",
            flags=flags,
        )
    )


def _deep_through_profile(codes: np.ndarray, profile: ImageCms.ImageCmsProfile) -> np.ndarray:
    """Pillow's colour management stops at 8 bits, so it only gives the curve and the primaries."""
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1, 1).repeat(codes.shape[2], 2)
    curve = linear_from_srgb(_through_profile(ramp, profile)[0, :, 1])
    linear = np.interp(np.arange(1 << 16) / 257, np.arange(256), curve).astype(np.float32)[codes]
    colorants = [
        profile.profile.red_colorant,
        profile.profile.green_colorant,
        profile.profile.blue_colorant,
    ]
    if codes.shape[2] == 1 or None in colorants:
        return linear
    matrix = gamut.rec709_from_xyz_matrix(np.transpose([each[0] for each in colorants if each]))
    return np.clip(linear @ matrix.T.astype(np.float32), 0, 1)


def linear_pixels(raster: Raster) -> np.ndarray:
    """HxWx3 linear Rec.709. Alpha is dropped."""
    values, profile, is_ink = raster.values, _profile(raster), raster.image.mode == "CMYK"
    values = values if is_ink else values[..., : 3 if values.shape[2] >= 3 else 1]
    if values.dtype.kind == "i":
        values = values.clip(0, 0xFFFF).astype(np.uint16)
    if values.dtype.kind == "f":
        linear = np.nan_to_num(values.astype(np.float32)).clip(-limits.BRIGHTEST, limits.BRIGHTEST)
    elif profile and values.dtype == np.uint16:
        linear = _deep_through_profile(values, profile)
    elif profile:
        linear = linear_from_srgb(_through_profile(values, profile))
    elif is_ink:
        linear = linear_from_srgb(
            np.asarray(Image.frombytes("CMYK", size_of(values), values.tobytes()).convert("RGB"))
        )
    elif gamma := _own_gamma(raster.image):
        linear = (values / np.float32(np.iinfo(values.dtype).max)) ** gamma
    else:
        linear = linear_from_srgb(values)
        if raster.primaries and linear.shape[2] == 3:
            linear = gamut.converted(linear, gamut.named(raster.primaries)).clip(0, 1)
    return linear if linear.shape[2] == 3 else linear.repeat(3, axis=2)
