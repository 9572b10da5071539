"""Camera raw files. LibRaw develops them, but ignores what a DNG says of exposure and lens."""

import io
import struct
import warnings
from collections.abc import Iterable, Iterator

import cv2
import numpy as np
import rawpy
from numpy.polynomial.polynomial import polyval

from roomlight.errors import RoomlightError
from roomlight.photo import gamut
from roomlight.photo.encoding import halved
from roomlight.photo.metadata import Tags, numbers, tags_of, upright
from roomlight.photo.raster import Raster
from roomlight.scene import limits

TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
OTHER_MAGIC = (b"IIRO", b"IIRS", b"IIU\0", b"FUJIFILM", b"\0MRM", b"FOVb", b"II\x1a\0")
HEADROOM = 2.8  # a sensor saturates about a stop and a half above its picture's white
ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's, for each of LibRaw's flips
WARP, VIGNETTE, BAD_PIXELS, GAIN_MAP = 1, 3, (4, 5), 9  # opcodes, by chapter 7 of DNG 1.7


def _opcodes(tags: Tags, *lists: str) -> Iterator[tuple[int, bytes]]:
    for data in (tags.get(name, b"") for name in lists):
        start = 4  # past their count
        while start < len(data):
            kind, _, _, size = struct.unpack_from(">4I", data, start)
            yield kind, data[start + 16 : (start := start + 16 + size)]


def _from_centre(image: np.ndarray, x: float, y: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Across and down, in parts of the way to the furthest corner, and that way in pixels."""
    down, across = (
        np.arange(side, dtype=np.float32) - at * (side - 1)
        for side, at in zip(image.shape, (y, x), strict=False)
    )
    reach = float(np.hypot(np.abs(across).max(), np.abs(down).max()))
    return across[None] / reach, down[:, None] / reach, reach


def _corrected(light: np.ndarray, opcodes: Iterable[tuple[int, bytes]], what: str) -> np.ndarray:
    """For HxWxC floats with black at zero, which it may change."""
    for kind, body in opcodes:
        if kind == GAIN_MAP:
            top, left, bottom, right, plane, planes, *steps = struct.unpack_from(">8I", body)
            rows, columns, *spans, count = struct.unpack_from(">2I4dI", body, 32)
            grid = np.frombuffer(body, ">f4", offset=76).reshape(rows, columns, count)
            box = slice(top, bottom or None, steps[0]), slice(left, right or None, steps[1])
            weights = []
            for axis, side in enumerate(light.shape[:2]):
                spacing, first = spans[axis::2]
                at = ((np.arange(side)[box[axis]] + 0.5) / side - first) / (spacing or 1)
                knots = np.arange(grid.shape[axis])
                weights.append(np.maximum(1 - np.abs(at.clip(0, knots[-1])[:, None] - knots), 0))
            for each in range(plane, min(plane + planes, light.shape[2])):
                light[*box, each] *= weights[0] @ grid[..., min(each, count - 1)] @ weights[1].T
        elif kind == VIGNETTE:
            *terms, x, y = struct.unpack(">7d", body)
            across, down, _ = _from_centre(light, x, y)
            light *= polyval(across**2 + down**2, np.array([1, *terms], np.float32))[..., None]
        elif kind == WARP and light.shape[2] == 3:
            *sets, x, y = np.frombuffer(body, ">f8", offset=4).tolist()
            *terms, first, second = sets[len(sets) // 12 * 6 :][:6]  # green's, for all three
            across, down, reach = _from_centre(light, x, y)
            square = across**2 + down**2
            scale = polyval(square, np.array(terms, np.float32))
            scale += 2 * (first * down + second * across)
            at_x = (scale * across + second * square - across[0, 0]) * reach
            at_y = (scale * down + first * square - down[0, 0]) * reach
            light = cv2.remap(light, at_x, at_y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        elif kind not in BAD_PIXELS:
            warnings.warn(
                f"{what} asks for a lens or sensor correction, DNG opcode {kind}, that Roomlight "
                "leaves out. Develop it in a raw converter, and import that as a TIFF.",
                stacklevel=2,
            )
    return light


def _developed(raw: rawpy.RawPy, tags: Tags, what: str) -> np.ndarray:
    if early := list(_opcodes(tags, "OpcodeList1", "OpcodeList2")):
        sensor, black = np.atleast_3d(raw.raw_image_visible), np.mean(raw.black_level_per_channel)
        light = _corrected(sensor - np.float32(black), early, what)
        sensor[:] = (light + (black + 0.5)).clip(0, raw.white_level)
    codes = raw.postprocess(
        use_camera_wb=True,
        output_color=rawpy.ColorSpace.Rec2020,
        output_bps=16,
        gamma=(1, 1),
        no_auto_bright=True,  # LibRaw would brighten until the lamps and windows clip
        adjust_maximum_thr=0,
        user_flip=0,
    )
    stops = sum(numbers(tags, "BaselineExposure") + numbers(tags, "BaselineExposureOffset"))
    light = codes * np.float32(HEADROOM * 2 ** np.clip(stops, -10, 10) / 0xFFFF)
    light = _corrected(light, _opcodes(tags, "OpcodeList3"), what)
    if size := numbers(tags, "DefaultCropSize"):
        scale = np.divide(light.shape[1::-1], raw.raw_image_visible.shape[1::-1])
        crop = scale * [numbers(tags, "DefaultCropOrigin") or (0, 0), size]
        (left, top), (width, height) = np.round(crop).astype(int)
        light = light[top:, left:][: height or None, : width or None]
    if box := numbers(tags, "DefaultUserCrop"):  # a digital zoom, or another shape of frame
        top, left, bottom, right = np.round(np.multiply(box, light.shape[:2] * 2)).astype(int)
        light = light[top:bottom, left:right]
    is_known = raw.color_matrix.any() or raw.rgb_xyz_matrix.any()  # or LibRaw converted nothing
    return halved(gamut.converted(light, gamut.SPACES["Linear Rec.2020"]) if is_known else light)


def read_raw(data: bytes, what: str) -> Raster | None:
    """None for any other file, such as an ordinary TIFF, which starts like most raw files do."""
    is_tiff = data.startswith(TIFF_MAGIC)
    if not (is_tiff or data.startswith(OTHER_MAGIC) or data[4:11] == b"ftypcrx"):
        return None
    tags = tags_of(data)
    # LibRaw would take any grey TIFF of over 8 bits for a sensor's data.
    if numbers(tags, "PhotometricInterpretation") in ([0], [1]) and "SubIFDs" not in tags:
        return None
    with rawpy.RawPy() as raw:
        try:
            raw.open_buffer(io.BytesIO(data))
            limits.check_pixels(raw.sizes.width, raw.sizes.height, what)
            orientation = tags["Orientation"] = ORIENTATIONS[raw.sizes.flip]
            light = upright(_developed(raw, tags, what), orientation)
            return Raster(light, {"is_developed": True}, tags)
        except (rawpy.LibRawFileUnsupportedError, rawpy.LibRawIOError) as error:
            if is_tiff and "DNGVersion" not in tags:
                return None
            raise RoomlightError(
                f"{what} is a raw file that is cut short, or of a kind that LibRaw cannot develop. "
                "Export it as a TIFF."
            ) from error
