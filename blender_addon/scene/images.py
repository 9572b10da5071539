"""Blender images as arrays, and arrays as packed images."""

import struct
import zlib
from collections import OrderedDict
from functools import reduce
from pathlib import Path

import bpy
import numpy as np

from roomlight.scene.checks import require
from roomlight.scene.color import linear_from_srgb, srgb_from_linear
from roomlight.scene.matte import Matte

from ..color import LINEAR_REC_709, SRGB, choose, from_rec709, to_rec709

LARGEST_TEXTURE = 2048
REMEMBERED = 16
MATTE_BYTES = 512 << 20  # of the mattes that are remembered
ROWS = 16  # that stay in a core's cache
OURS = "roomlight_made"  # a custom property of the images that the add-on makes
_read: OrderedDict[tuple[object, ...], np.ndarray] = OrderedDict()
_checksums: dict[tuple[object, ...], int] = {}
_mattes: OrderedDict[tuple[object, ...], Matte] = OrderedDict()
_painted: dict[int, Matte] = {}  # of the images whose pixels are in no file


def _new_image(name: str, width: int, height: int, **options: bool) -> bpy.types.Image:
    image = bpy.data.images.new(name, width, height, **options)
    image[OURS] = True
    return image


def packed_image(name: str, data: bytes) -> bpy.types.Image:
    """An image that lives in the `.blend`, from the bytes of a PNG or EXR file."""
    is_png = data.startswith(b"\x89PNG")
    image = _new_image(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = f"//{bpy.path.clean_name(name)}.{'png' if is_png else 'exr'}"
    choose(image.colorspace_settings, "name", SRGB if is_png else LINEAR_REC_709)
    return image


def mask_image(name: str, mask: np.ndarray | Matte) -> bpy.types.Image:
    """Blender's own Python has no image library, and a grey PNG is three chunks."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    matte = Matte.of(mask)
    rows = np.pad(matte.whole_codes(), ((0, 0), (1, 0)))
    image = packed_image(
        name,
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", *matte.size, 8, 0, 0, 0, 0))
        + chunk(b"IDAT", zlib.compress(rows.data, 1))
        + chunk(b"IEND", b""),
    )
    _remember(_matte_key(image), matte)  # so that Blender need never decode it
    return image


def rgba(image: np.ndarray) -> np.ndarray:
    """HxWx3 or HxWx4, top row first, as Blender holds pixels: four channels, bottom row first."""
    out = np.empty((*image.shape[:2], 4), np.float32)
    for top in range(0, len(out), ROWS):
        rows, part = out[top : top + ROWS], image[::-1][top : top + ROWS]
        for channel in range(4):  # numpy's loops over a pixel's channels are slow
            rows[..., channel] = part[..., channel] if channel < image.shape[2] else 1
    return out


def float_image(name: str, pixels: np.ndarray) -> bpy.types.Image:
    """A packed image of linear Rec.709 pixels, which may have a premultiplied alpha."""
    height, width, channels = pixels.shape
    image = _new_image(name, width, height, float_buffer=True, alpha=channels == 4)
    image.pixels.foreach_set(
        rgba(np.dstack([from_rec709(pixels[..., :3]), pixels[..., 3:]])).ravel()
    )
    image.file_format = "OPEN_EXR"
    image.pack()
    return image


def data_image(name: str, values: np.ndarray) -> bpy.types.Image:
    """A packed image of HxWx3 numbers that are no colours."""
    image = _new_image(name, *values.shape[1::-1], float_buffer=True, is_data=True)
    image.pixels.foreach_set(rgba(np.asarray(values)).ravel())
    image.file_format = "OPEN_EXR"
    image.pack()
    return image


def mask_canvas(name: str, mask: np.ndarray, photo: bpy.types.Image) -> bpy.types.Image:
    """A mask to paint on. The photo shows around it, too dim to count as part of it."""
    height, width = mask.shape
    behind = photo.copy()
    behind.scale(width, height)
    dimmed = pixels_of(behind)[..., :3].clip(0, 1) * 0.45
    bpy.data.images.remove(behind)
    image = _new_image(name, width, height)
    image.pixels.foreach_set(rgba(np.where(mask[..., None], 1, dimmed)).ravel())
    image.pack()
    return image


def pixels_of(image: bpy.types.Image) -> np.ndarray:
    width, height = image.size
    require(
        width and height,
        f"The image {image.name!r} has no pixels. Find its file, or choose another.",
    )
    values = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(values.ravel())
    return values[::-1]


def _frame_pixels(path: str) -> np.ndarray:
    """Blender gives Python no frame of a sequence but the first, so another is loaded aside."""
    if not Path(path).is_file():
        return np.array([[[1, 0, 1, 1]]], np.float32)  # as Blender shows what is missing
    with bpy.data.temp_data() as data:
        return pixels_of(data.images.load(path))


def _coverage(image: bpy.types.Image, values: np.ndarray) -> np.ndarray:
    """Its alpha if it has one, and otherwise its brightness as the file has that."""
    if image.channels == 4 and values[..., 3].min() < 0.5:
        return values[..., 3]
    brightness = reduce(np.maximum, np.moveaxis(values[..., :3], -1, 0))
    # Blender makes a 16-bit picture linear as it loads it.
    is_decoded = image.is_float and image.colorspace_settings.name in SRGB
    return srgb_from_linear(brightness) if is_decoded else brightness


def _as_mask(image: bpy.types.Image, values: np.ndarray) -> np.ndarray:
    return _coverage(image, values) > 0.5


def linear_colors(image: bpy.types.Image, values: np.ndarray) -> np.ndarray:
    values = np.nan_to_num(np.broadcast_to(values[..., :3], (*values.shape[:2], 3)), posinf=0)
    # Blender converts float pictures as it loads them. Other curves are taken for that of sRGB.
    space = image.colorspace_settings
    is_encoded = not (image.is_float or space.is_data or "linear" in space.name.lower())
    return np.maximum(linear_from_srgb(values) if is_encoded else to_rec709(values), 0)


def _shrunk(values: np.ndarray) -> np.ndarray:
    """Averaged down to `LARGEST_TEXTURE`."""
    for axis in (0, 1):
        side = values.shape[axis]
        if side > LARGEST_TEXTURE:
            starts = np.arange(0, side, -(-side // LARGEST_TEXTURE))
            counts = np.diff(starts, append=side).astype(np.float32)
            values = np.add.reduceat(values, starts, axis)
            values /= counts.reshape(-1, *[1] * (values.ndim - axis - 1))
    return np.ascontiguousarray(values)


def _as_texture(image: bpy.types.Image, values: np.ndarray) -> np.ndarray:
    return _shrunk(linear_colors(image, values))


def _as_alpha(image: bpy.types.Image, values: np.ndarray) -> np.ndarray:
    return _shrunk(values[..., 3] if values.shape[2] == 4 else np.ones_like(values[..., 0]))


def look_again() -> None:
    """Call this when images may have been reloaded or painted, which leaves no trace."""
    _checksums.clear()
    _painted.clear()


def _checksum(image: bpy.types.Image) -> int:
    if image.packed_file:
        return zlib.crc32(image.packed_file.data)
    file = Path(bpy.path.abspath(image.filepath_raw, library=image.library))
    key = image.session_uid, file, file.is_file() and file.stat().st_mtime_ns, image.alpha_mode
    if key not in _checksums:
        _checksums[key] = zlib.crc32(pixels_of(image)[::-1].data)
    return _checksums[key]


def read_image(
    image: bpy.types.Image | None,
    as_mask: bool = False,
    as_alpha: bool = False,
    user: bpy.types.ImageUser | None = None,
) -> np.ndarray | None:
    """A bool mask, HxW alpha, or linear HxWx3. An evaluated `user` chooses a sequence's frame."""
    if image is None:
        return None
    image = image.original
    convert = _as_mask if as_mask else _as_alpha if as_alpha else _as_texture
    if image.source == "SEQUENCE" and user:
        path = bpy.path.abspath(image.filepath_from_user(image_user=user), library=image.library)
        return convert(image, _frame_pixels(path))
    if image.is_dirty or image.source != "FILE":
        if image.is_dirty:
            look_again()
        return convert(image, pixels_of(image))
    settings = image.size[:], image.colorspace_settings.name, image.alpha_mode
    key = image.session_uid, _checksum(image), settings, convert
    if key not in _read:
        _read[key] = convert(image, pixels_of(image))
        if len(_read) > REMEMBERED:
            _read.popitem(last=False)
    return _read[key]


def _matte_key(image: bpy.types.Image) -> tuple[object, ...]:
    return image.session_uid, _checksum(image), image.colorspace_settings.name, image.alpha_mode


def _remember(key: tuple[object, ...], matte: Matte) -> None:
    _mattes[key] = matte
    while len(_mattes) > 1 and sum(each.codes.size for each in _mattes.values()) > MATTE_BYTES:
        _mattes.popitem(last=False)


def read_matte(image: bpy.types.Image | None) -> Matte | None:
    """Soft, and at the image's own size. It is the same object until the image changes."""
    if image is None:
        return None
    image = image.original
    if image.is_dirty or image.source != "FILE":
        if image.session_uid not in _painted:
            _painted[image.session_uid] = Matte.of(_coverage(image, pixels_of(image)))
        return _painted[image.session_uid]
    key = _matte_key(image)
    if key not in _mattes:
        _remember(key, Matte.of(_coverage(image, pixels_of(image))))
    _mattes.move_to_end(key)
    return _mattes[key]


def _release(block: bpy.types.ID | None) -> None:
    if block and block.get(OURS) and not block.users:
        nodes = block.node_tree.nodes if block.id_type == "MATERIAL" else ()
        images = {getattr(node, "image", None) for node in nodes}
        (bpy.data.materials if nodes else bpy.data.images).remove(block)
        for image in images:
            _release(image)


def assign_image(owner: bpy.types.PropertyGroup, field: str, image: bpy.types.ID | None) -> None:
    """Or a material. The one that it replaces goes, if Roomlight made it and nothing uses it."""
    former = getattr(owner, field)
    setattr(owner, field, image)
    _release(former)


def assign_pixels(
    owner: bpy.types.PropertyGroup, field: str, name: str, pixels: np.ndarray | None
) -> None:
    """An image that shows these pixels already stays, since it may be the artist's own file."""
    if pixels is None:
        assign_image(owner, field, None)
    elif (shown := read_image(getattr(owner, field))) is None or not np.array_equal(shown, pixels):
        assign_image(owner, field, float_image(name, pixels))
