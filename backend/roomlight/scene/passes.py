"""Every render pass, under the name that Blender and OpenEXR files know it by."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

COMBINED = "Combined"
LIGHTS = "lights"  # among the passes asked for: one per light
MATTES = "mattes"  # and one per matte
MATTE = "Matte"
THINGS, OVERLAY = "Things", "Overlay"  # the names of two of those
SHOULDER = "Shoulder"
REST = "Rest"  # among the layers for dimming: all lights that have none of their own
GLOW_GROUP = "Glowing objects"
LONGEST_NAME = 63  # bytes, Blender's limit


class Pass(NamedTuple):
    channels: str
    label: str
    description: str


PASSES = {
    "Depth": Pass("Z", "Depth", "Planar distance from the camera, in metres"),
    "Position": Pass("XYZ", "Position", "World position"),
    "Normal": Pass("XYZ", "Normal", "World normal"),
    "DiffCol": Pass("RGB", "Diffuse Color", "Albedo"),
    "Roughness": Pass("X", "Roughness", "Roughness of the surfaces"),
    "DiffDir": Pass("RGB", "Direct", "The lights' modelled direct shading on the room"),
    "DiffInd": Pass("RGB", "Indirect", "The lights' modelled bounce shading on the room"),
    "GlossDir": Pass("RGB", "Glossy", "The lights' modelled highlights on the room"),
    "Shadow": Pass("RGB", "Shadow", "Direct shading with shadows, over the same without"),
    "Plate": Pass("RGB", "Plate", "The original photo"),
    "Ratio": Pass("RGB", "Ratio", "The relit picture over the original"),
    "LightMatte": Pass("X", "Light Matte", "Where the photo shows its lamps and windows"),
    "ObjectMatte": Pass("X", "Object Matte", "Coverage of inserted objects"),
    "Objects": Pass("RGBA", "Objects", "Inserted objects alone, over transparency, premultiplied"),
    "Shadow Catcher": Pass(
        "RGB", "Object Shadows", "The factor by which inserted objects change the room"
    ),
    SHOULDER: Pass(
        "RGB",
        "Shoulder",
        "The factor that makes Combined and the light passes scene-linear; zero if they are",
    ),
}


class Band(NamedTuple):
    """Some rows of a pass. Its bands come from the top down."""

    name: str
    image: np.ndarray
    top: int
    height: int  # of the whole pass


class Joiner:
    def __init__(self) -> None:
        self._begun: dict[str, np.ndarray] = {}

    def add(self, band: Band) -> tuple[str, np.ndarray] | None:
        """The whole pass with its name, if this was its last band."""
        name, image, top, height = band
        if len(image) == height:
            return name, image
        if not top:
            self._begun[name] = np.empty((height, *image.shape[1:]), image.dtype)
        self._begun[name][top : top + len(image)] = image
        return (name, self._begun.pop(name)) if top + len(image) == height else None


def channels_of(name: str) -> str:
    return (
        PASSES[name].channels if name in PASSES else "X" if name.startswith(f"{MATTE}_") else "RGB"
    )


def is_color(name: str) -> bool:
    """Whether a pass holds light or reflectance, which a change of colour space applies to."""
    factors = "Shadow", "Ratio", "Shadow Catcher", SHOULDER
    return channels_of(name).startswith("RGB") and name not in factors


def light_passes(
    lights: Iterable[tuple[str, str]], longest: int = LONGEST_NAME, prefix: str = COMBINED
) -> list[str]:
    """For each light's name and group, its pass. Only lights of one group share a name."""
    names: list[str] = []
    groups: dict[str, str] = {}
    for name, group in lights:
        if group not in groups:
            # OpenEXR separates layers with dots, and compositors dislike other punctuation.
            stem, number = re.sub(r"\W", "_", f"{prefix}_{group or name}"), 1
            chosen = _shortened(stem, "", longest)
            while chosen in names:
                number += 1
                chosen = _shortened(stem, f"_{number}", longest)
            if group:
                groups[group] = chosen
        names.append(groups.get(group) or chosen)
    return names


def matte_passes(names: Iterable[str], longest: int = LONGEST_NAME) -> list[str]:
    """For the names that `named_mattes` in `edits` gives, in its order."""
    return light_passes([(name, "") for name in names], longest, MATTE)


def _shortened(stem: str, suffix: str, longest: int) -> str:
    return stem.encode()[: longest - len(suffix)].decode(errors="ignore") + suffix
