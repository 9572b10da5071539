"""Which passes a view layer asks for."""

from collections.abc import Iterator
from contextlib import suppress

import bpy
import numpy as np

from roomlight import RoomlightError
from roomlight.scene.passes import COMBINED, LIGHTS, MATTES, PASSES, channels_of

from .. import compat
from ..scene.light_passes import named_matte_passes, pass_names
from ..scene.rooms import find_room

OBJECTS = "Objects"
NO_SURFACE = 1e10  # Cycles' depth where there is nothing
SOCKETS = {"RGB": "COLOR", "RGBA": "COLOR", "XYZ": "VECTOR", "X": "VALUE", "Z": "VALUE"}
# The view layer's own switches, which scripts and other engines' panels set.
STOCK = {
    "Depth": "use_pass_z",
    "Position": "use_pass_position",
    "Normal": "use_pass_normal",
    "DiffCol": "use_pass_diffuse_color",
    "DiffDir": "use_pass_diffuse_direct",
    "DiffInd": "use_pass_diffuse_indirect",
    "GlossDir": "use_pass_glossy_direct",
    "Shadow": "use_pass_shadow",
}


def requested(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> list[str]:
    """As the backend takes them."""
    settings = scene.roomlight
    families = [LIGHTS] * settings.use_light_passes + [MATTES] * settings.mattes.use_passes
    return families + [
        name
        for name in PASSES
        if name in settings.passes or (name in STOCK and getattr(layer, STOCK[name]))
    ]


def without_room(images: dict[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    """The passes of a view layer that lacks the room: the objects alone, over transparency."""
    objects = images[OBJECTS]
    alpha, part = objects[..., 3:], objects[..., :3] / np.maximum(images[COMBINED][..., :3], 1e-12)
    for name, image in images.items():
        if name == COMBINED:
            image = objects.copy()
        elif name.startswith(COMBINED):  # a light's
            image = image * part
        elif name == "Depth":
            image = np.where(alpha > 0.5, image, NO_SURFACE)
        elif name in (*STOCK, "Roughness", "LightMatte"):
            image = image * alpha
        yield name, image


def registered_passes(
    scene: bpy.types.Scene, layer: bpy.types.ViewLayer
) -> list[tuple[str, str, str]]:
    """Each pass's name in Blender, its channels and its socket."""
    room = find_room(scene.original)
    names = []
    for name in requested(scene, layer):
        if name == LIGHTS:
            names += pass_names(room) if room else []
        elif name == MATTES:
            with suppress(RoomlightError):  # the render says what is wrong with the room
                names += [each for _, each in named_matte_passes(room)] if room else []
        else:
            names.append(name)
    return [
        (COMBINED, "RGBA", "COLOR"),
        *(
            (compat.pass_name(name), channels_of(name), SOCKETS[channels_of(name)])
            for name in names
        ),
    ]
