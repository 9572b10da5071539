"""OpenEXR, in and out."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np
import OpenEXR

from roomlight.photo import gamut
from roomlight.scene import limits
from roomlight.scene.camera import Camera
from roomlight.scene.passes import COMBINED, channels_of, is_color

MAGIC = b"\x76\x2f\x31\x01"
LAYER = "ViewLayer"  # Blender's default, so that both write the same names
INTEROP_IDS = {
    "lin_ap1_scene": "ACEScg",
    "lin_ap0_scene": "ACES2065-1",
    "lin_rec2020_scene": "Linear Rec.2020",
    "lin_p3d65_scene": "Linear DCI-P3 D65",
}


def _picture_channels(names: Iterable[str]) -> list[str]:
    """Red, green and blue of the main layer, or else a single channel."""
    names = sorted(
        names,
        key=lambda name: (
            name.count(".") > 0,
            f"{COMBINED}." not in name,
            name.endswith("A"),
            name,
        ),
    )
    for prefix in (name[:-1] for name in names if name.split(".")[-1] == "R"):
        if all(prefix + letter in names for letter in "GB"):
            return [prefix + letter for letter in "RGB"]
    return ["Y"] if "Y" in names else names[:1]


def read_exr(
    data: bytes, what: str, depth: bool = False
) -> tuple[np.ndarray, gamut.Chromaticities | None]:
    """The display window as HxWx3 or HxWx1 float32, and its primaries if it names them.

    With `depth`, a depth channel is preferred to the picture.
    """
    with OpenEXR.File(io.BytesIO(data), header_only=True) as file:
        headers = [dict(part.header) for part in file.parts]
    for header in headers:
        for low, high in np.array([header["displayWindow"], header["dataWindow"]], np.int64):
            width, height = (high - low + 1).tolist()
            limits.check_pixels(width, height, what)
    with OpenEXR.File(io.BytesIO(data), separate_channels=True) as file:
        planes = {
            name: (index, channel.pixels)
            for index, part in reversed(list(enumerate(file.parts)))
            for name, channel in part.channels.items()
        }
    depths = [
        name for name in planes if depth and (name == "Z" or name.lower().endswith("depth.z"))
    ]
    names = depths[:1] or _picture_channels(planes)
    header, values = headers[planes[names[0]][0]], np.dstack([planes[name][1] for name in names])
    shown, stored = np.array([header["displayWindow"], header["dataWindow"]], np.int64)
    pixels = np.zeros((*(shown[1] - shown[0] + 1)[::-1], values.shape[2]), np.float32)
    low, high = np.maximum(shown[0], stored[0]), np.minimum(shown[1], stored[1]) + 1
    if (high > low).all():
        target, source = (
            tuple(map(slice, (low - window[0])[::-1], (high - window[0])[::-1]))
            for window in (shown, stored)
        )
        pixels[target] = values[source]
    return pixels, header.get("chromaticities") or gamut.SPACES.get(
        INTEROP_IDS.get(header.get("colorInteropID", ""), "")
    )


def _encoded(channels: dict[str, np.ndarray], header: dict[str, Any]) -> bytes:
    stream = io.BytesIO()
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    OpenEXR.File(
        header | {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, planes
    ).write(stream)
    return stream.getvalue()


def encode_plain(pixels: np.ndarray) -> bytes:
    return _encoded({"RGB": pixels}, {})


def encode_passes(
    passes: Iterable[tuple[str, np.ndarray]],
    camera: Camera,
    space: gamut.Chromaticities,
    half: bool,
) -> bytes:
    """A multilayer file as Blender writes it or, for Combined alone, a plain RGB one."""
    channels: dict[str, np.ndarray] = {}
    largest = float(np.finfo(np.float16).max)
    for name, image in passes:
        if is_color(name):
            image = np.dstack(
                [gamut.converted(image[..., :3], gamut.REC_709, space), image[..., 3:]]
            )
        if half and name not in ("Depth", "Position"):
            image = image.clip(-largest, largest).astype(np.float16)
        channels |= {
            f"{LAYER}.{name}.{letter}": plane
            for letter, plane in zip(channels_of(name), np.moveaxis(image, -1, 0), strict=True)
        }
    header: dict[str, Any] = {
        "chromaticities": tuple(map(float, space)),
        # OpenEXR's camera looks along +Z, and its matrices multiply row vectors.
        "worldToCamera": np.ascontiguousarray(
            (np.diag([1, 1, -1, 1]) @ np.linalg.inv(camera.world_from_camera)).T, np.float32
        ),
        "roomlight/fov": float(camera.fov),
        "roomlight/shift": tuple(map(float, camera.shift)),
    }
    if len(channels) == 3:
        return _encoded({name[-1]: plane for name, plane in channels.items()}, header)
    channels[f"{LAYER}.{COMBINED}.A"] = np.ones_like(channels[f"{LAYER}.{COMBINED}.R"])
    return _encoded(channels, header | {"BlenderMultiChannel": "Blender V2.55.1 and newer"})
