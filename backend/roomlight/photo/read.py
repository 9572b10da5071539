"""From a file, whatever its name says it is, to linear pixels."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np
import rawpy
from PIL import ExifTags, Image, ImageCms, UnidentifiedImageError

from roomlight.errors import RoomlightError
from roomlight.photo import exr, fspy, gamut, radiance
from roomlight.photo.gain import read_gain
from roomlight.photo.metadata import check_square, field_of_view, pixel_aspect
from roomlight.photo.raster import (
    is_see_through,
    linear_pixels,
    opencv_values,
    read_raster,
    rec709_from_profile,
)
from roomlight.scene import limits
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.storage import codec
from roomlight.scene.storage.files import PathLike, read_file

TIFF_MAGIC = (b"II*\0", b"MM\0*")
RAW_MAGIC = (*TIFF_MAGIC, b"IIRO", b"IIRS", b"IIU\0", b"FUJIFILM", b"\0MRM", b"FOVb", b"II\x1a\0")
DNG_VERSION = ExifTags.Base.DNGVersion
SAMPLES_PER_PIXEL = ExifTags.Base.SamplesPerPixel
SAMPLE_FORMAT = ExifTags.Base.SampleFormat
FLOATS = 3
RAW_HEADROOM = 2.8  # a sensor saturates about a stop and a half above its picture's white
KNOWN = "JPEG, PNG, TIFF, WebP, HEIC, AVIF, OpenEXR, Radiance HDR, camera raw or an fSpy project"


@dataclass(frozen=True, eq=False)
class Photo:
    pixels: np.ndarray = field(repr=False)  # upright HxWx3 float32, linear Rec.709
    fov: float | None = None  # horizontal degrees
    camera: Camera | None = None  # from an fSpy project
    # Of the file, so that an EXR can go back in them.
    primaries: gamut.Chromaticities = gamut.REC_709
    # From a phone's gain map: the factor on `pixels` that gives the HDR picture. Upright hxwx1 or
    # hxwx3 float32, at least one, of any resolution.
    gain: np.ndarray | None = field(default=None, repr=False)


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Turns each library's own complaints into ours."""
    faults = (
        OSError,
        SyntaxError,
        EOFError,
        RuntimeError,
        struct.error,
        cv2.error,
        rawpy.LibRawError,
    )
    with codec.reading(what, "Save it again from the program that made it.", *faults):
        try:
            yield
        except UnidentifiedImageError:
            raise RoomlightError(
                f"{what} is not a picture that Roomlight can read. Use {KNOWN}."
            ) from None
        except Image.DecompressionBombError:
            raise RoomlightError(
                f"{what} is over the limit of {limits.PIXELS // 10**6} megapixels. Scale it down."
            ) from None


def _tiff_tags(data: bytes) -> Image.Exif:
    """Empty for another kind of file. What is wrong with damaged ones is for the decoder to say."""
    tags = Image.Exif()
    if data.startswith(TIFF_MAGIC):
        with suppress(OSError, SyntaxError, struct.error):
            tags.load(data)
    return tags


def _may_be_raw(data: bytes, tags: Image.Exif) -> bool:
    """LibRaw would take any grey TIFF of over 8 bits for a sensor's data."""
    is_grey = tags.get(ExifTags.Base.PhotometricInterpretation) in (0, 1)
    if is_grey and DNG_VERSION not in tags and ExifTags.Base.SubIFDs not in tags:
        return False
    return data.startswith(RAW_MAGIC) or data[4:11] == b"ftypcrx"


def _raw(data: bytes, exif: Image.Exif, what: str) -> Photo | None:
    """None for an ordinary TIFF, which starts like most raw files do."""
    with rawpy.RawPy() as raw:
        try:
            raw.open_buffer(io.BytesIO(data))
            limits.check_pixels(raw.sizes.width, raw.sizes.height, what)
            # LibRaw would brighten until the lamps and windows clip.
            codes = raw.postprocess(
                use_camera_wb=True,
                output_bps=16,
                gamma=(1, 1),
                no_auto_bright=True,
                adjust_maximum_thr=0,
            )
        except (rawpy.LibRawFileUnsupportedError, rawpy.LibRawIOError) as error:
            if data.startswith(TIFF_MAGIC) and DNG_VERSION not in exif:
                return None
            raise RoomlightError(
                f"{what} is a raw file that is cut short, or of a kind that LibRaw cannot develop. "
                "Export it as a TIFF."
            ) from error
    # Half floats hold all that a sensor knows, and halve the stored plate.
    levels = np.linspace(0, RAW_HEADROOM, 1 << 16).astype(np.float16).astype(np.float32)
    return Photo(levels[codes], field_of_view(exif, size_of(codes)))


def _float_tiff(data: bytes, tags: Image.Exif, what: str, color_space: str | None) -> Photo | None:
    """None unless it is one in colour, which Pillow cannot open."""
    if np.max(tags.get(SAMPLE_FORMAT, 1)) != FLOATS or tags.get(SAMPLES_PER_PIXEL, 1) < 3:
        return None
    limits.check_pixels(tags[ExifTags.Base.ImageWidth], tags[ExifTags.Base.ImageLength], what)
    if tags.get(ExifTags.Base.PlanarConfiguration) == 2:
        raise RoomlightError(f"{what} stores its floats channel by channel. Save it as EXR.")
    pixels = _finite(opencv_values(data)[..., :3])
    # Floats are linear, so of a profile only the primaries count.
    if not color_space and (embedded := tags.get(ExifTags.Base.InterColorProfile)):
        matrix = rec709_from_profile(ImageCms.ImageCmsProfile(io.BytesIO(embedded)))
        pixels = pixels if matrix is None else pixels @ matrix.T
    return replace(_linear(pixels, None, color_space), fov=field_of_view(tags, size_of(pixels)))


def _finite(pixels: np.ndarray) -> np.ndarray:
    rgb = np.broadcast_to(pixels.astype(np.float32, copy=False), (*pixels.shape[:2], 3))
    return np.nan_to_num(rgb).clip(-limits.BRIGHTEST, limits.BRIGHTEST)


def _linear(
    pixels: np.ndarray, tagged: gamut.Chromaticities | None, color_space: str | None
) -> Photo:
    primaries = gamut.named(color_space) if color_space else tagged or gamut.REC_709
    pixels = np.ascontiguousarray(gamut.converted(_finite(pixels), primaries))
    return Photo(pixels, primaries=tuple(primaries))


def _display_referred(data: bytes, what: str) -> Photo:
    raster = read_raster(data, what)
    pixels = np.ascontiguousarray(linear_pixels(raster, what))
    check_square(pixel_aspect(raster.image), what)
    if is_see_through(raster):
        warnings.warn(
            f"{what} is partly transparent. Its alpha is ignored, so the colours under it count as "
            "the room. Crop or flatten it.",
            stacklevel=2,
        )
    fov = field_of_view(raster.exif, size_of(pixels))
    return Photo(pixels, fov, gain=read_gain(raster, data, pixels, what))


def decode_photo(data: bytes, what: str, color_space: str | None = None) -> Photo:
    with decoding(what):
        if data.startswith(fspy.MAGIC):
            picture, camera = fspy.read_fspy(data, what)
            return replace(decode_photo(picture, what, color_space), fov=camera.fov, camera=camera)
        if data.startswith(exr.MAGIC):
            pixels, header = exr.read_exr(data, what)
            check_square(header.get("pixelAspectRatio", 1), what)
            if color_space:
                return _linear(pixels, None, color_space)
            return _linear(*exr.as_tagged(pixels, header, what), None)
        if data.startswith(radiance.MAGIC):
            return _linear(*radiance.read_radiance(data, what), color_space)
        tags = _tiff_tags(data)
        developed = _raw(data, tags, what) if _may_be_raw(data, tags) else None
        if not developed and (floats := _float_tiff(data, tags, what, color_space)):
            return floats
        if color_space:
            warnings.warn(
                f"{what} is read by its own tags, and not as {color_space!r}. A colour space "
                "applies only to OpenEXR, Radiance HDR and float TIFF files.",
                stacklevel=2,
            )
        return developed or _display_referred(data, what)


def _wraps_around(pixels: np.ndarray) -> bool:
    """Whether a 2:1 picture's left edge carries on from its right, and its top is one point."""
    if pixels.shape[1] != 2 * pixels.shape[0] or len(pixels) < 64:
        return False
    left, right, middle, top, equator = (
        np.sqrt(np.abs(line))
        for line in (
            pixels[:, 0],
            pixels[:, -1],
            pixels[:, len(pixels)],
            pixels[0],
            pixels[len(pixels) // 2],
        )
    )
    return bool(
        np.abs(left - right).mean() < 0.15 * np.abs(left - middle).mean()
        and top.std(0).mean() < 0.3 * equator.std(0).mean()
    )


def read_photo(path: PathLike, *, color_space: str | None = None) -> Photo:
    """Read a photo upright and in linear light.

    `color_space` names the space of an EXR, HDR or float TIFF file that does not, such as "ACEScg".
    """
    data, what = read_file(path), f"The photo {Path(path).name!r}"
    photo = decode_photo(data, what, color_space)
    if re.search(rb"GPano:ProjectionType\W{1,3}equirectangular", data[: 1 << 18]) or _wraps_around(
        photo.pixels
    ):
        raise RoomlightError(
            f"{what} is a 360-degree panorama. Roomlight needs straight lines to be "
            "straight, as through "
            "an ordinary lens. Export a flat view from it and import that."
        )
    return photo
