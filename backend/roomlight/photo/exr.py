"""OpenEXR, in and out."""

import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

import cv2
import numpy as np
import OpenEXR

from roomlight.photo import gamut
from roomlight.photo.metadata import blocks_of, passed_on, positive, tags_of, text_of
from roomlight.photo.raster import Raster
from roomlight.scene import limits
from roomlight.scene.camera import Camera
from roomlight.scene.color import luminance
from roomlight.scene.origin import REC_709, Origin
from roomlight.scene.passes import COMBINED, channels_of, is_color

MAGIC = b"\x76\x2f\x31\x01"
LAYER = "ViewLayer"  # Blender's default, so that both write the same names
# The parts of a colorInteropID, such as "lin_ap1_scene".
INTEROP_PRIMARIES = {
    "rec709": REC_709,
    "ap1": gamut.SPACES["ACEScg"],
    "ap0": gamut.SPACES["ACES2065-1"],
    "rec2020": gamut.SPACES["Linear Rec.2020"],
    "p3d65": gamut.SPACES["Linear DCI-P3 D65"],
    "adobergb": gamut.ADOBE_RGB,
    "ciexyzd65": gamut.XYZ,
}
CHROMA = ["RY", "Y", "BY"]
# What renderers call each kind of layer, best first. The empty name is that of bare channels.
LAYER_NAMES = {
    "photo": ("", "(.*\\.)?(combined|beauty|rgba?|rgb_color|image|final_?image|composite|c)"),
    "depth": ("(.*\\.)?(z|(vray)?z?_?depth|scenedepth|pz)", ".*depth.*", ""),
    "mask": ("(.*\\.)?(mask|matte|alpha)", "", "(.*\\.)?(combined|beauty|rgba|image)"),
}
# EXIF's names for its attributes.
ATTRIBUTES = {
    "owner": "Copyright",
    "Artist": "Artist",  # as OpenImageIO has it
    "software": "Software",
    "capDate": "DateTimeOriginal",
    "cameraMake": "Make",
    "cameraModel": "Model",
    "lensModel": "LensModel",
    "nominalFocalLength": "FocalLength",
}


def _layer(names: list[str], kind: str, what: str) -> str:
    """The first with the best name. If that is a guess, it is reported."""
    found = (
        [name for name in names if re.fullmatch(each, name, re.I)] for each in LAYER_NAMES[kind]
    )
    best = next(filter(None, found), names)
    if len(best) > 1:
        warnings.warn(
            f"{what} has the layers {', '.join(map(repr, best))}, and {best[0]!r} is read as the "
            f"{kind}. If another is meant, save that in a file of its own.",
            stacklevel=2,
        )
    return best[0]


def _from_chroma(planes: list[np.ndarray], header: dict[str, Any]) -> np.ndarray:
    """RGB, for luminance between two planes of chroma that may be coarser."""
    red, level, blue = (
        cv2.resize(plane.astype(np.float32), planes[1].shape[::-1]) for plane in planes
    )
    red, blue = (red + 1) * level, (blue + 1) * level
    weights = luminance(gamut.converted(np.eye(3), header.get("chromaticities") or REC_709))
    return np.dstack([red, (level - red * weights[0] - blue * weights[2]) / weights[1], blue])


def read_exr(data: bytes, what: str, kind: str = "photo") -> Raster:
    """The display window of the layer that holds this kind of picture."""
    with OpenEXR.File(io.BytesIO(data), header_only=True) as file:
        headers = [dict(part.header) for part in file.parts]
    for header in headers:
        for low, high in np.array([header["displayWindow"], header["dataWindow"]], np.int64):
            width, height = (high - low + 1).tolist()
            limits.check_pixels(width, height, what)
    layers: dict[str, tuple[dict[str, Any], dict[str, np.ndarray]]] = {}
    with OpenEXR.File(io.BytesIO(data), separate_channels=True) as file:
        for header, part in zip(headers, file.parts, strict=True):
            for name, channel in part.channels.items():
                layer, _, letter = name.rpartition(".")
                if not layer:  # a channel such as Z is a layer by itself, and so is a part
                    is_colour = letter.upper() in (*"RGBA", *CHROMA)
                    layer = header.get("name", "") * (len(headers) > 1) if is_colour else name
                letter = letter[0] if letter in ("red", "green", "blue", "alpha") else letter
                layers.setdefault(layer, (header, {}))[1][letter.upper()] = channel.pixels
    names = [
        name for name, (_, planes) in layers.items() if kind == "mask" or list(planes) != ["A"]
    ]
    header, planes = layers[_layer(sorted(names or layers), kind, what)]
    if set(CHROMA) <= set(planes):
        values = _from_chroma([planes[letter] for letter in CHROMA], header)
    else:
        grey = min(planes, key=lambda letter: (letter == "A", letter != "Z"))
        letters = [*"RGB"] if set("RGB") <= set(planes) else [grey]
        values = np.dstack([planes[letter] for letter in letters + ["A"] * ("A" in planes)])
    (low, high), (corner, _) = np.array([header["displayWindow"], header["dataWindow"]], np.int64)
    shift, size = np.column_stack([np.eye(2), corner - low]), (high - low + 1).tolist()
    pixels = cv2.warpAffine(values.astype(np.float32), shift, size, flags=cv2.INTER_NEAREST)
    header = headers[0] | header
    tags = tags_of(str(header.get("xmp", "")).encode())
    tags |= {tag: header[name] for name, tag in ATTRIBUTES.items() if name in header}
    header["aspect"] = 1, header.get("pixelAspectRatio", 1)
    return Raster(np.atleast_3d(pixels), header, tags)


def _encoded(channels: dict[str, np.ndarray], origin: Origin, header: dict[str, Any]) -> bytes:
    # Blender and OpenImageIO read the ID, and older programs the chromaticities.
    header["chromaticities"] = tuple(map(float, origin.primaries))
    for name, known in INTEROP_PRIMARIES.items():
        if np.allclose(origin.primaries, known, atol=1e-4):
            header["colorInteropID"] = f"lin_{name}_scene"
    tags = passed_on(origin) | {"Software": origin.software}
    facts: dict[str, Any] = {name: text_of(tags, tag) for name, tag in ATTRIBUTES.items()}
    facts["nominalFocalLength"], facts["xmp"] = (
        positive(tags, "FocalLength"),
        blocks_of(tags)[1].decode(),
    )
    header |= {name: fact for name, fact in facts.items() if fact}
    stream = io.BytesIO()
    planes = {name: np.ascontiguousarray(plane) for name, plane in channels.items()}
    header |= {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header, planes).write(stream)
    return stream.getvalue()


def _planes(image: np.ndarray, primaries: gamut.Chromaticities) -> list[np.ndarray]:
    """Its colours go into these primaries."""
    colors = gamut.converted(image[..., :3], REC_709, primaries) if image.shape[2] > 2 else image
    return [*np.moveaxis(colors, -1, 0), *np.moveaxis(image[..., 3:], -1, 0)]


def encode_plain(pixels: np.ndarray, origin: Origin) -> bytes:
    planes = _planes(pixels, origin.primaries)
    return _encoded(dict(zip("RGBA" if planes[1:] else "Y", planes, strict=False)), origin, {})


def encode_passes(
    passes: Iterable[tuple[str, np.ndarray]], camera: Camera, origin: Origin, half: bool
) -> bytes:
    """A multilayer file as Blender writes it or, for Combined alone, a plain RGB one."""
    channels: dict[str, np.ndarray] = {}
    largest = float(np.finfo(np.float16).max)
    for name, image in passes:
        planes = _planes(image, origin.primaries if is_color(name) else REC_709)
        is_half = half and name not in ("Depth", "Position")
        for letter, plane in zip(channels_of(name), planes, strict=True):
            channels[f"{LAYER}.{name}.{letter}"] = (
                plane.clip(-largest, largest).astype(np.float16) if is_half else plane
            )
    header: dict[str, Any] = {
        # OpenEXR's camera looks along +Z, and its matrices multiply row vectors.
        "worldToCamera": np.ascontiguousarray(
            (np.diag([1, 1, -1, 1]) @ np.linalg.inv(camera.world_from_camera)).T, np.float32
        ),
        "roomlight/fov": float(camera.fov),
        "roomlight/shift": tuple(map(float, camera.shift)),
    }
    if len(channels) == 3:
        return _encoded({name[-1]: plane for name, plane in channels.items()}, origin, header)
    channels[f"{LAYER}.{COMBINED}.A"] = np.ones_like(channels[f"{LAYER}.{COMBINED}.R"])
    return _encoded(channels, origin, header | {"BlenderMultiChannel": "Blender V2.55.1 and newer"})
