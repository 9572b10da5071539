"""Which passes a scene asks for."""

import bpy

from roomlight.scene.passes import COMBINED, GLOW_GROUP, LIGHTS, PASSES, channels_of, light_passes

from .. import compat
from ..scene.rooms import find_room

SOCKETS = {"RGB": "COLOR", "RGBA": "COLOR", "XYZ": "VECTOR", "X": "VALUE", "Z": "VALUE"}


def requested(scene: bpy.types.Scene) -> list[str]:
    """As the backend takes them."""
    return [LIGHTS] * scene.roomlight.use_light_passes + [
        name for name in PASSES if name in scene.roomlight.passes
    ]


def scene_light_passes(scene: bpy.types.Scene) -> list[str]:
    room = find_room(scene)
    if room is None:
        return []
    others = [
        item
        for item in scene.objects
        if item.type != "LIGHT" and room.holds(item) and not item.roomlight.is_surface
    ]
    lights = [(item.name, item.lightgroup) for item in room.lights()]
    lights += [
        ("", item.lightgroup or item.name)
        for item in others
        if item.instance_collection
        and any(each.type == "LIGHT" for each in item.instance_collection.all_objects)
    ]
    has_objects = any(
        (item.animation_data or not item.hide_render)
        and (item.instance_collection or item.type not in ("EMPTY", "CAMERA"))
        for item in others
    )
    return list(dict.fromkeys(light_passes(lights + [("", GLOW_GROUP)] * has_objects)))


def registered_passes(scene: bpy.types.Scene) -> list[tuple[str, str, str]]:
    """Each pass's name in Blender, its channels and its socket."""
    names = [
        each
        for name in requested(scene)
        for each in (scene_light_passes(scene) if name == LIGHTS else [name])
    ]
    return [
        (COMBINED, "RGBA", "COLOR"),
        *(
            (compat.pass_name(name), channels_of(name), SOCKETS[channels_of(name)])
            for name in names
        ),
    ]
