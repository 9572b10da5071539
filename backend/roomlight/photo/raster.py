"""Display-referred formats: JPEG, PNG, TIFF, WebP, HEIC, AVIF and whatever else Pillow reads."""

import io
import struct
import warnings
from dataclasses import dataclass

import cv2
import numpy as np
import pillow_heif
from PIL import Image, ImageCms
from PIL.ExifTags import Base

from roomlight.photo import encoding, gamut
from roomlight.photo.metadata import upright
from roomlight.scene import limits
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb

FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIF", "BMP", "GIF", "JPEG2000", "PPM", "TGA")
WHITE_IS_ZERO, SIGNED, PLANAR = 0, 2, 2  # in TIFF tags
PNG_BIT_DEPTH_OFFSET = 24

pillow_heif.register_heif_opener()
# Pillow refuses twice this, which must be more than our own limit. It never lowers a caller's own.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, limits.PIXELS)


@dataclass(frozen=True)
class Raster:
    # Upright HxWxC, as the file has them: grey, grey and alpha, RGB, RGBA or CMYK.
    values: np.ndarray
    image: Image.Image  # for its mode and metadata
    exif: Image.Exif
    coded: encoding.Encoding | None


def _tiff_tag(image: Image.Image, tag: int, default: int) -> int:
    return int(np.max(getattr(image, "tag_v2", {}).get(tag, default)))


def _deep_values(image: Image.Image, data: bytes) -> np.ndarray | None:
    """Samples of more than 8 bits, which Pillow would cut down."""
    if image.format == "HEIF" and (bits := image.info.get("bit_depth", 8)) > 8:
        shifted = np.asarray(pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False))
        return shifted | (shifted >> bits)  # so that the top code is white
    if image.mode not in ("RGB", "RGBA"):
        return None
    if image.format == "PNG":
        return opencv_values(data) if data[PNG_BIT_DEPTH_OFFSET] > 8 else None
    # OpenCV scrambles a TIFF that is stored channel by channel.
    is_planar = _tiff_tag(image, Base.PlanarConfiguration, 1) == PLANAR
    is_deep = _tiff_tag(image, Base.BitsPerSample, 8) > 8
    return opencv_values(data) if is_deep and not is_planar else None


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
        encoding.coded(image, data),
    )


def _profile(raster: Raster, what: str) -> ImageCms.ImageCmsProfile | None:
    """The embedded profile, if it works on these pixels and, whatever its name, is not sRGB."""
    if raster.coded or not raster.image.info.get("icc_profile") or raster.image.mode == "LAB":
        return None
    channels = 4 if raster.image.mode == "CMYK" else 3 if raster.values.shape[2] >= 3 else 1
    levels = np.array([0, 60, 120, 200, 255], np.uint8)
    trial = np.stack(np.meshgrid(*[levels] * channels), -1).reshape(1, -1, channels)
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(raster.image.info["icc_profile"]))
        converted = _through_profile(trial, profile).astype(int)
    except (OSError, ImageCms.PyCMSError):
        _warn_of_srgb(what, "a colour profile that is damaged or does not fit its pixels")
        return None
    # The curve is so steep at zero that profiles of sRGB disagree there.
    return profile if channels == 4 or (np.abs(converted - trial) * (trial > 0)).max() > 1 else None


def _warn_of_srgb(what: str, cause: str) -> None:
    warnings.warn(
        f"{what} has {cause}, and is read as sRGB. If its colours look wrong, convert it to sRGB "
        "or OpenEXR.",
        stacklevel=2,
    )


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


def rec709_from_profile(profile: ImageCms.ImageCmsProfile) -> np.ndarray | None:
    """The matrix for its linear values, if it has primaries."""
    colorants = [getattr(profile.profile, f"{each}_colorant") for each in ("red", "green", "blue")]
    if None in colorants:
        return None
    matrix = gamut.rec709_from_xyz_matrix(np.transpose([each[0] for each in colorants]))
    return matrix.astype(np.float32)


def _deep_through_profile(codes: np.ndarray, profile: ImageCms.ImageCmsProfile) -> np.ndarray:
    """Pillow's colour management stops at 8 bits, so it only gives the curve and the primaries."""
    matrix = rec709_from_profile(profile)
    if codes.shape[2] > 1 and matrix is None:  # a profile of tables
        return linear_from_srgb(_through_profile((codes >> 8).astype(np.uint8), profile))
    ramp = np.arange(256, dtype=np.uint8).reshape(1, -1, 1).repeat(codes.shape[2], 2)
    curve = linear_from_srgb(_through_profile(ramp, profile)[0, :, 1])
    linear = np.interp(np.arange(1 << 16) / 257, np.arange(256), curve).astype(np.float32)[codes]
    return linear if codes.shape[2] == 1 or matrix is None else np.clip(linear @ matrix.T, 0, 1)


def _full_range(values: np.ndarray, image: Image.Image) -> np.ndarray:
    """Codes that run from black at zero to white at their type's top.

    Pillow sees to that only for those of 8 bits.
    """
    if values.dtype.kind == "f" or values.dtype == np.uint8:
        return values
    bits = _tiff_tag(image, Base.BitsPerSample, 16)
    if _tiff_tag(image, Base.SampleFormat, 1) == SIGNED:
        bits -= 1
    elif bits == 32:
        values = values.view(np.uint32)
    if bits != 16 or values.dtype != np.uint16:
        values = (
            (values * np.float32(0xFFFF / (2**bits - 1)) + 0.5).clip(0, 0xFFFF).astype(np.uint16)
        )
    return (
        ~values if _tiff_tag(image, Base.PhotometricInterpretation, 1) == WHITE_IS_ZERO else values
    )


def linear_pixels(raster: Raster, what: str) -> np.ndarray:
    """HxWx3 linear Rec.709. Alpha is dropped."""
    image, profile = raster.image, _profile(raster, what)
    values, is_ink = raster.values, image.mode == "CMYK"
    values = _full_range(
        values if is_ink else values[..., : 3 if values.shape[2] >= 3 else 1], image
    )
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
    elif raster.coded:
        linear = raster.coded.linear(values)
        if not raster.coded.is_known:
            _warn_of_srgb(what, "a transfer curve or primaries that Roomlight does not know")
        if raster.coded.is_hdr and values.dtype == np.uint8:
            warnings.warn(
                f"{what} is in HDR but is read at 8 bits, so its gradients may band. Convert it to "
                "HEIC, 16-bit PNG or OpenEXR.",
                stacklevel=2,
            )
    elif image.info.get("icc_profile"):
        linear = linear_from_srgb(values)
    else:
        linear = encoding.described(image, raster.exif).linear(values)
    return linear if linear.shape[2] == 3 else linear.repeat(3, axis=2)


def is_see_through(raster: Raster) -> bool:
    """Whether more than a few pixels, as in rounded corners, are transparent."""
    if raster.image.mode == "CMYK" or raster.values.shape[2] not in (2, 4):
        return False
    alpha = raster.values[::4, ::4, -1]
    return bool(np.mean(alpha < 0.9 * alpha.max()) > 0.01)
