"""OpenEXR, in and out."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np
import OpenEXR

from roomlight.photo import gamut
from roomlight.photo.encoding import ADOBE_RGB, CURVES, HLG, PQ, SRGB, Curve, gamma_curve
from roomlight.scene import limits
from roomlight.scene.camera import Camera
from roomlight.scene.passes import COMBINED, channels_of, is_color

MAGIC = b"\x76\x2f\x31\x01"
LAYER = "ViewLayer"  # Blender's default, so that both write the same names
# The parts of a colorInteropID, such as "lin_ap1_scene".
INTEROP_PRIMARIES = {
    "rec709": gamut.REC_709,
    "ap1": gamut.SPACES["ACEScg"],
    "ap0": gamut.SPACES["ACES2065-1"],
    "rec2020": gamut.SPACES["Linear Rec.2020"],
    "p3d65": gamut.SPACES["Linear DCI-P3 D65"],
    "adobergb": ADOBE_RGB,
    "ciexyzd65": gamut.XYZ,
}
INTEROP_CURVES: dict[str, Curve] = {
    "lin": np.asarray,
    "srgb": CURVES[SRGB],
    "pq": CURVES[PQ],
    "hlg": CURVES[HLG],
    **{f"g{tenths}": gamma_curve(tenths / 10) for tenths in (18, 22, 24, 26)},
}
CHROMA = ["RY", "Y", "BY"]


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
    if set(CHROMA) <= set(names):
        return CHROMA
    return ["Y"] if "Y" in names else names[:1]


def _from_chroma(planes: list[np.ndarray], header: dict[str, Any]) -> np.ndarray:
    """RGB, for luminance between two planes of chroma that may be coarser."""
    red, level, blue = (
        cv2.resize(plane.astype(np.float32), planes[1].shape[::-1]) for plane in planes
    )
    red, blue = (red + 1) * level, (blue + 1) * level
    weights = gamut.xyz_from_rgb(header.get("chromaticities") or gamut.REC_709)[1]
    return np.dstack([red, (level - red * weights[0] - blue * weights[2]) / weights[1], blue])


def read_exr(data: bytes, what: str, depth: bool = False) -> tuple[np.ndarray, dict[str, Any]]:
    """The display window as HxWx3 or HxWx1 float32, and its header.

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
    header, chosen = headers[planes[names[0]][0]], [planes[name][1] for name in names]
    values = _from_chroma(chosen, header) if names == CHROMA else np.dstack(chosen)
    shown, stored = np.array([header["displayWindow"], header["dataWindow"]], np.int64)
    pixels = np.zeros((*(shown[1] - shown[0] + 1)[::-1], values.shape[2]), np.float32)
    low, high = np.maximum(shown[0], stored[0]), np.minimum(shown[1], stored[1]) + 1
    if (high > low).all():
        target, source = (
            tuple(map(slice, (low - window[0])[::-1], (high - window[0])[::-1]))
            for window in (shown, stored)
        )
        pixels[target] = values[source]
    return pixels, header


def as_tagged(
    pixels: np.ndarray, header: dict[str, Any], what: str
) -> tuple[np.ndarray, gamut.Chromaticities | None]:
    """Linear pixels, and their primaries if the header names them."""
    name, primaries = header.get("colorInteropID", ""), header.get("chromaticities", ())
    curve, space = f"{name}_".split("_")[:2]
    if curve in INTEROP_CURVES and space in INTEROP_PRIMARIES:
        if curve != "lin":
            pixels = INTEROP_CURVES[curve](pixels.clip(0, 1 if curve in ("pq", "hlg") else None))
        return pixels, INTEROP_PRIMARIES[space]
    if gamut.is_usable(primaries):
        return pixels, primaries
    if name not in ("", "data", "unknown"):
        warnings.warn(
            f"{what} is in the colour space {name!r}, which Roomlight does not know, and is read "
            "as linear Rec.709. Name its colour space at import, or convert it.",
            stacklevel=2,
        )
    return pixels, INTEROP_PRIMARIES["ap0"] if header.get("acesImageContainerFlag") else None


def _space_header(space: gamut.Chromaticities) -> dict[str, Any]:
    """Blender and OpenImageIO read the ID, and older programs the chromaticities."""
    header: dict[str, Any] = {"chromaticities": tuple(map(float, space))}
    for name, known in INTEROP_PRIMARIES.items():
        if np.allclose(space, known, atol=1e-4):
            header["colorInteropID"] = f"lin_{name}_scene"
    return header


def _encoded(channels: dict[str, np.ndarray], header: dict[str, Any]) -> bytes:
    stream = io.BytesIO()
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    OpenEXR.File(
        header | {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}, planes
    ).write(stream)
    return stream.getvalue()


def encode_plain(pixels: np.ndarray) -> bytes:
    return _encoded({"RGB": pixels}, _space_header(gamut.REC_709))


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
        **_space_header(space),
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
