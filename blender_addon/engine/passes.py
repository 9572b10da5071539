"""Which passes a view layer asks for."""

import bpy

from roomlight.scene.passes import COMBINED, LIGHTS, PASSES, channels_of

from .. import compat
from ..scene.light_passes import pass_names
from ..scene.rooms import find_room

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
    return [LIGHTS] * scene.roomlight.use_light_passes + [
        name
        for name in PASSES
        if name in scene.roomlight.passes or (name in STOCK and getattr(layer, STOCK[name]))
    ]


def registered_passes(
    scene: bpy.types.Scene, layer: bpy.types.ViewLayer
) -> list[tuple[str, str, str]]:
    """Each pass's name in Blender, its channels and its socket."""
    room = find_room(scene.original)
    lights = pass_names(room) if room else []
    names = [
        each for name in requested(scene, layer) for each in (lights if name == LIGHTS else [name])
    ]
    return [
        (COMBINED, "RGBA", "COLOR"),
        *(
            (compat.pass_name(name), channels_of(name), SOCKETS[channels_of(name)])
            for name in names
        ),
    ]
