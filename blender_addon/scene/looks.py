"""Named set-ups of a room's lights, and going back to the photo's own."""

import json

import bpy

from roomlight import Light, RoomlightError
from roomlight.scene.lighting.looks import apply_look, describe

from .lights import add_light, read_light, write_light
from .rooms import Room
from .transforms import world_matrix


def store_look(room: Room, name: str) -> None:
    lights = [
        describe(read_light(item, world_matrix(item), room, not item.hide_render))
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
        light = read_light(item, world_matrix(item), room, enabled=False)
        if item in entries and entries[item]["kind"] == light.kind:
            apply_look(room.capture, [light], [entries[item] | {"name": light.name}])
            write_light(item, light, room)
        else:
            item.hide_render = True


def reset_light(room: Room, item: bpy.types.Object) -> None:
    """One of the photo's lights goes back to how it was there.

    Any other was not there, so it goes off.
    """
    if (index := room.source_of(item)) is not None:
        write_light(item, room.as_shot.lights[index], room)
    else:
        item.hide_render = True


def reset_lights(room: Room) -> None:
    """Deleted lights come back, and copies go off."""
    waiting: dict[int | None, Light] = dict(room.as_shot.present.items())
    for item in room.lights():
        if waiting.pop(room.source_of(item), None):
            reset_light(room, item)
        else:
            item.hide_render = True
    for light in waiting.values():
        add_light(light, room)


def solo(room: Room, item: bpy.types.Object) -> None:
    """Leave only this light on. For the light that is soloed already, bring the others back."""
    settings, lights = room.settings, room.lights()
    shining = [each for each in lights if not each.hide_render]
    ends = bool(settings.before_solo) and shining == [item]
    named = json.loads(settings.before_solo or "[]")  # older files list names
    for each in lights:
        if not settings.before_solo:
            each.roomlight.was_on = each in shining
        was_on = each.roomlight.was_on or each.name in named
        each.hide_render = not was_on if ends else each != item
    settings.before_solo = "" if ends else json.dumps(named)
