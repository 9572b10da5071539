"""Named set-ups of a room's lights, and going back to the photo's own."""

import json

import bpy

from roomlight import RoomlightError
from roomlight.scene.lighting.looks import apply_look, describe

from .lights import add_light, read_light, write_light
from .rooms import Room


def store_look(room: Room, name: str) -> None:
    lights = [
        describe(read_light(item, item.matrix_world, room, not item.hide_render))
        for item in room.lights()
    ]
    look = room.settings.looks.get(name) or room.settings.looks.add()
    look.name, look.lights = name, json.dumps(lights)
    look.members.clear()
    for item in room.lights():
        look.members.add().light = item


def find_look(room: Room, name: str) -> int:
    index = room.settings.looks.find(name)
    if index < 0:
        raise RoomlightError(
            f"The room has no look named {name!r}. It has: "
            f"{', '.join(room.settings.looks.keys()) or 'none'}."
        )
    return index


def recall_look(room: Room, name: str) -> None:
    """Lights that were added since the look was stored are switched off."""
    look = room.settings.looks[find_look(room, name)]
    entries = {
        member.light: entry
        for member, entry in zip(look.members, json.loads(look.lights), strict=True)
    }
    for item in room.lights():
        light = read_light(item, item.matrix_world, room, enabled=False)
        if item in entries and entries[item]["kind"] == light.kind:
            apply_look(room.capture, [light], [entries[item] | {"name": light.name}])
            write_light(item, light, room)
        else:
            item.hide_render = True


def reset_light(room: Room, item: bpy.types.Object) -> None:
    """One of the photo's lights goes back to how it was there.

    Any other was not there, so it goes off.
    """
    index, sources = item.data.roomlight.source, room.capture.sources
    if 0 <= index < len(sources):
        write_light(item, sources[index].light, room)
    else:
        item.hide_render = True


def reset_lights(room: Room) -> None:
    """Deleted lights come back, and copies go off."""
    waiting = dict(enumerate(room.capture.lights()))
    for item in room.lights():
        if waiting.pop(item.data.roomlight.source, None):
            reset_light(room, item)
        else:
            item.hide_render = True
    for light in waiting.values():
        add_light(light, room)


def solo(room: Room, item: bpy.types.Object) -> None:
    """Leave only this light on. For the light that is soloed already, bring the others back."""
    settings, lights = room.settings, room.lights()
    was_on = (
        json.loads(settings.before_solo)
        if settings.before_solo
        else [each.name for each in lights if not each.hide_render]
    )
    ends = bool(settings.before_solo) and [each for each in lights if not each.hide_render] == [
        item
    ]
    for each in lights:
        each.hide_render = each.name not in was_on if ends else each != item
    settings.before_solo = "" if ends else json.dumps(was_on)
