"""Blender images as arrays, and arrays as packed images."""

import struct
import zlib
from collections import OrderedDict
from pathlib import Path

import bpy
import numpy as np

from roomlight.scene.checks import require
from roomlight.scene.color import linear_from_srgb

from ..color import LINEAR_REC_709, SRGB, choose, from_rec709, to_rec709

LARGEST_TEXTURE = 2048
REMEMBERED = 16
_read: OrderedDict[tuple[object, ...], np.ndarray] = OrderedDict()


def packed_image(name: str, data: bytes) -> bpy.types.Image:
    """An image that lives in the `.blend`, from the bytes of a PNG or EXR file."""
    is_png = data.startswith(b"\x89PNG")
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = f"//{bpy.path.clean_name(name)}.{'png' if is_png else 'exr'}"
    choose(image.colorspace_settings, "name", SRGB if is_png else LINEAR_REC_709)
    return image


def mask_image(name: str, mask: np.ndarray) -> bpy.types.Image:
    """Blender's own Python has no image library, and a one-bit PNG is three chunks."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">IIBBBBB", mask.shape[1], mask.shape[0], 1, 0, 0, 0, 0)
    rows = np.pad(np.packbits(mask, axis=1), ((0, 0), (1, 0)))
    return packed_image(
        name,
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows.tobytes()))
        + chunk(b"IEND", b""),
    )


def rgba(image: np.ndarray) -> np.ndarray:
    """HxWx3 or HxWx4, top row first, as Blender holds pixels: four channels, bottom row first."""
    out = np.ones((*image.shape[:2], 4), np.float32)
    out[..., : image.shape[2]] = image[::-1]
    return out


def float_image(name: str, pixels: np.ndarray) -> bpy.types.Image:
    """A packed image of linear Rec.709 pixels."""
    image = bpy.data.images.new(name, pixels.shape[1], pixels.shape[0], float_buffer=True)
    image.pixels.foreach_set(rgba(from_rec709(pixels)).ravel())
    image.file_format = "OPEN_EXR"
    image.pack()
    return image


def mask_canvas(name: str, mask: np.ndarray, photo: bpy.types.Image) -> bpy.types.Image:
    """A mask to paint on. The photo shows around it, too dim to count as part of it."""
    height, width = mask.shape
    behind = photo.copy()
    behind.scale(width, height)
    dimmed = _pixels(behind)[..., :3].clip(0, 1) * 0.45
    bpy.data.images.remove(behind)
    image = bpy.data.images.new(name, width, height)
    image.pixels.foreach_set(rgba(np.where(mask[..., None], 1, dimmed)).ravel())
    image.pack()
    return image


def _pixels(image: bpy.types.Image) -> np.ndarray:
    width, height = image.size
    require(
        width and height,
        f"The image {image.name!r} has no pixels. Find its file, or choose another.",
    )
    values = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    return values[::-1]


def _as_mask(image: bpy.types.Image) -> np.ndarray:
    values = _pixels(image)
    has_alpha = image.channels == 4 and values[..., 3].min() < 0.5
    return (values[..., 3] if has_alpha else values[..., :3].max(-1)) > 0.5


def linear_colors(image: bpy.types.Image) -> np.ndarray:
    values = _pixels(image)
    values = np.nan_to_num(np.broadcast_to(values[..., :3], (*values.shape[:2], 3)), posinf=0)
    # Blender converts float pictures as it loads them. Other curves are taken for that of sRGB.
    space = image.colorspace_settings
    is_encoded = not (image.is_float or space.is_data or "linear" in space.name.lower())
    return np.maximum(linear_from_srgb(values) if is_encoded else to_rec709(values), 0)


def _thinned(values: np.ndarray) -> np.ndarray:
    step = -(-max(values.shape[:2]) // LARGEST_TEXTURE)
    return np.ascontiguousarray(values[::step, ::step])


def _as_texture(image: bpy.types.Image) -> np.ndarray:
    return _thinned(linear_colors(image))


def _as_alpha(image: bpy.types.Image) -> np.ndarray:
    values = _pixels(image)
    return _thinned(values[..., 3] if image.channels == 4 else np.ones_like(values[..., 0]))


def read_image(
    image: bpy.types.Image | None, as_mask: bool = False, as_alpha: bool = False
) -> np.ndarray | None:
    """A bool mask, HxW alpha, or linear HxWx3. Remembered unless the image is being painted."""
    if image is None:
        return None
    image = image.original
    convert = _as_mask if as_mask else _as_alpha if as_alpha else _as_texture
    if image.is_dirty or image.source != "FILE":
        for stale in [key for key in _read if key[0] == image.session_uid]:
            del _read[stale]
        return convert(image)
    file = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
    key = (
        image.session_uid,
        image.filepath_raw,
        image.packed_file.size if image.packed_file else file.is_file() and file.stat().st_mtime_ns,
        image.colorspace_settings.name,
        convert,
    )
    if key not in _read:
        _read[key] = convert(image)
        if len(_read) > REMEMBERED:
            _read.popitem(last=False)
    return _read[key]
