"""From a file, whatever its name says it is, to linear pixels."""

import math
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import cv2
import numpy as np
from exiv2 import Exiv2Error
from numpy.typing import ArrayLike
from PIL import Image, UnidentifiedImageError
from rawpy import LibRawError

from roomlight.errors import RoomlightError
from roomlight.photo import encoding, exr, fspy, metadata, raster, raw
from roomlight.photo.gain import read_gain
from roomlight.photo.raster import Raster
from roomlight.scene import limits
from roomlight.scene.camera import Camera, size_of
from roomlight.scene.checks import require
from roomlight.scene.origin import Origin
from roomlight.scene.storage import codec
from roomlight.scene.storage.files import PathLike, read_file

PhotoSource = PathLike | Image.Image | ArrayLike
KNOWN = "JPEG, PNG, TIFF, WebP, HEIC, AVIF, OpenEXR, Radiance HDR, camera raw or an fSpy project"


@dataclass(frozen=True, eq=False)
class Photo:
    # Upright HxWx3 float32, linear Rec.709. Colours outside it have channels under 0 or over 1.
    pixels: np.ndarray = field(repr=False)
    fov: float | None = None  # horizontal degrees
    camera: Camera | None = None  # from an fSpy project
    origin: Origin = field(default_factory=Origin)
    # From a phone's gain map: the factor on `pixels` that gives the HDR picture. Upright hxwx1 or
    # hxwx3 float32, at least one, of any resolution.
    gain: np.ndarray | None = field(default=None, repr=False)
    orientation: int = 1  # EXIF's code for the turn that made it upright


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Turns each library's own complaints into ours."""
    faults = (*raster.DAMAGE, EOFError, RuntimeError, cv2.error, LibRawError, Exiv2Error)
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


def decoded(data: bytes, what: str, kind: str = "photo") -> Raster:
    """`kind` chooses among an EXR's layers."""
    if data.startswith(exr.MAGIC):
        return exr.read_exr(data, what, kind)
    if data.startswith(b"#?"):
        return raster.read_radiance(data, what)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="PIL")  # of damaged EXIF
        read = raster.read_tiff if data.startswith(raw.TIFF_MAGIC) else raster.read_raster
        return (raw.read_raw(data, what) if kind == "photo" else None) or read(data, what)


def picture_of(array: ArrayLike, what: str) -> np.ndarray:
    """HxWxC, with up to four channels. A batch of one will do."""
    values = np.asarray(array)
    values = values[0] if values.ndim > 3 and len(values) == 1 else values
    is_picture = values.dtype.kind in "biuf" and values.ndim in (2, 3)
    require(
        is_picture and 0 < np.atleast_3d(values).shape[2] <= 4,
        f"{what} must be a picture: HxW numbers, or HxWxC with up to four channels.",
    )
    limits.check_pixels(*size_of(values), what)
    return np.atleast_3d(values)


def _in_memory(source: Image.Image | ArrayLike, what: str) -> Raster:
    if isinstance(source, Image.Image):
        limits.check_pixels(*source.size, what)
        return raster.from_image(source)
    values = picture_of(source, what)
    # Floats are codes too if they were cast from 0..255.
    is_whole = values.dtype.kind in "iu" or (16 < values.max() <= 255 and not (values % 1).any())
    if is_whole and values.dtype != np.uint16 and values.max() <= 255:
        return Raster(values.clip(0, None).astype(np.uint8))
    return Raster(values.astype(np.float32) if values.dtype == bool else values)


def _check_honoured(picture: Raster, what: str) -> None:
    keys = "aspect", "jfif_density", "dpi", "resolution"
    across, down = map(float, next(filter(None, map(picture.info.get, keys)), (1, 1)))
    if across > 0 and down > 0 and abs(down / across - 1) > 0.02:
        warnings.warn(
            f"{what} has a pixel aspect of {down / across:.2f}, and is read as if its pixels were "
            "square, which distorts the room. Stretch it to square pixels first.",
            stacklevel=2,
        )
    # A few pixels, as in rounded corners, do no harm.
    if (alpha := picture.alpha()) is not None and np.mean(alpha < 0.9 * alpha.max()) > 0.01:
        warnings.warn(
            f"{what} is partly transparent. Its alpha is ignored, so the colours under it count as "
            "the room. Crop or flatten it.",
            stacklevel=2,
        )


def _photo(picture: Raster, data: bytes, what: str, color_space: str | None, like: Origin) -> Photo:
    _check_honoured(picture, what)
    if picture.info.get("is_developed"):
        pixels, origin = picture.values, Origin(is_deep=True)
    elif picture.values.dtype.kind == "f":
        pixels, origin = encoding.from_floats(picture, what, color_space, like)
        color_space = None
    else:
        pixels, origin = encoding.from_codes(picture, what, like)
    if color_space:
        warnings.warn(
            f"{what} is read by its own tags, and not as {color_space!r}. A colour space applies "
            "only to OpenEXR, Radiance HDR and float TIFF files.",
            stacklevel=2,
        )
    pixels = np.ascontiguousarray(pixels if pixels.shape[2] == 3 else pixels.repeat(3, 2))
    tags, size = picture.tags, size_of(pixels)
    focal = metadata.focal_length(tags, size)
    fov = math.degrees(2 * math.atan2(size[0] / 2, focal))
    lens = focal / math.hypot(*size) * metadata.FULL_FRAME
    exif, xmp = metadata.blocks_of(tags | {"FocalLengthIn35mmFilm": lens})
    origin, gain = replace(origin, exif=exif, xmp=xmp), read_gain(picture, data, pixels, what)
    turn = int(picture.info.get("original_orientation") or metadata.positive(tags, "Orientation"))
    turn = turn if 1 <= turn <= 8 else 1
    return Photo(pixels, fov if 1 <= fov <= 170 else None, None, origin, gain, turn)


def decode_photo(
    data: bytes, what: str, color_space: str | None = None, like: Origin | None = None
) -> Photo:
    with decoding(what):
        data, state = fspy.read_fspy(data, what) if data.startswith(fspy.MAGIC) else (data, None)
        photo = _photo(decoded(data, what), data, what, color_space, like or Origin())
        if not state:
            return photo
        camera = fspy.camera_of(state, photo.pixels.shape[1] / len(photo.pixels), photo.orientation)
        return replace(photo, fov=camera.fov, camera=camera)


def _wraps_around(pixels: np.ndarray) -> bool:
    """Whether a 2:1 picture's left edge carries on from its right, and its top is one point."""
    if pixels.shape[1] != 2 * pixels.shape[0] or len(pixels) < 64:
        return False
    left, right, middle = np.sqrt(np.abs(pixels[:, [0, -1, len(pixels)]])).swapaxes(0, 1)
    top, equator = np.sqrt(np.abs(pixels[[0, len(pixels) // 2]]))
    return bool(
        np.abs(left - right).mean() < 0.15 * np.abs(left - middle).mean()
        and top.std(0).mean() < 0.3 * equator.std(0).mean()
    )


def read_photo(
    path: PhotoSource, *, color_space: str | None = None, like: Origin | None = None
) -> Photo:
    """Read a file, a Pillow image or an array, upright and in linear light.

    An array holds sRGB codes if it has whole numbers, and otherwise linear light.
    `color_space` names the space of an EXR, HDR or float TIFF file that does not, such as "ACEScg".
    `like` is the origin of the photo that this is a further frame of, to read it in the same way.
    """
    data, what = b"", "The photo"
    if isinstance(path, str | os.PathLike):
        data, what = read_file(path), f"The photo {Path(path).name!r}"
        photo = decode_photo(data, what, color_space, like)
    else:
        with decoding(what):
            photo = _photo(_in_memory(path, what), data, what, color_space, like or Origin())
    is_tagged = re.search(rb"GPano:ProjectionType\W{1,3}equirectangular", data[: 1 << 18])
    require(
        not (is_tagged or _wraps_around(photo.pixels)),
        f"{what} is a 360-degree panorama. Roomlight needs straight lines to be straight, as "
        "through an ordinary lens. Export a flat view from it and import that.",
    )
    return photo
