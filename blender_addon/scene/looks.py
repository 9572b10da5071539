"""Named set-ups of a room's lights, and going back to the photo's own."""

import json
from collections.abc import Mapping
from copy import deepcopy

import bpy

from roomlight import Light, RoomlightError
from roomlight.scene.lighting.changes import change
from roomlight.scene.lighting.records import Record, matched, record_lights

from .lights import add_light, read_light, write_light
from .rooms import Room
from .transforms import world_matrix

SOLOED = "soloed"


def _keep(
    room: Room, look: bpy.types.PropertyGroup, lights: Mapping[bpy.types.Object, Light]
) -> None:
    """The photo's lights that were deleted have entries too, whose members are empty."""
    entries = record_lights(room.capture, room.as_shot, list(lights.values()))
    look.lights = json.dumps(entries)
    look.members.clear()
    for item in [*lights, *[None] * (len(entries) - len(lights))]:
        look.members.add().light = item


def store_look(room: Room, name: str) -> None:
    lights = {
        item: read_light(item, world_matrix(item), room, not item.hide_render)
        for item in room.lights()
    }
    look = room.settings.looks.get(name) or room.settings.looks.add()
    look.name = name
    _keep(room, look, lights)


def migrate_looks(room: Room) -> None:
    """From formats 1 and 2, whose looks held plain fields, and whose solo listed names."""
    settings, items = room.settings, room.lights()
    if settings.before_solo not in ("", SOLOED):
        for item in items:
            item.roomlight.was_on |= item.name in json.loads(settings.before_solo)
        settings.before_solo = SOLOED
    for look in settings.looks:
        entries, lights = json.loads(look.lights), {}
        if any("made_in" in entry for entry in entries):
            continue
        for member, entry in zip(look.members, entries, strict=True):
            if member.light in items:
                light = read_light(member.light, world_matrix(member.light), room)
                if entry.pop("kind") == light.kind:
                    change(light, entry)
                    lights[member.light] = light
        _keep(room, look, lights)


def find_look(room: Room, name: str) -> int:
    index = room.settings.looks.find(name)
    if index < 0:
        raise RoomlightError(
            f"The room has no look named {name!r}. It has: "
            f"{', '.join(room.settings.looks.keys()) or 'none'}."
        )
    return index


def recall_look(room: Room, name: str) -> None:
    """Lights that were added since the look was stored are switched off.

    One of the photo's that has been found since is as the look has it in that place, or as shot.
    """
    look, shots = room.settings.looks[find_look(room, name)], room.as_shot.present
    records = [Record.read(entry, room.capture) for entry in json.loads(look.lights)]
    room.scene.roomlight.time_of_day = max((each.light.time for each in records), default=0)
    members = dict(zip((member.light for member in look.members), records, strict=True))
    by_place, items = matched([each for each in records if each.shot], room.as_shot), room.lights()
    waiting = shots.keys() - {room.source_of(item) for item in items if item in members}

    def recalled(light: Light, record: Record | None) -> Light:
        for step in record.steps(shots.get(light.source)) if record else ():  # type: ignore[arg-type]
            change(light, step)
        return light

    for item in items:
        light = read_light(item, world_matrix(item), room)
        if item in members and members[item].light.kind == light.kind:
            write_light(item, recalled(light, members[item]), room)
        elif light.source in waiting:
            waiting.remove(light.source)
            write_light(
                item, recalled(deepcopy(shots[light.source]), by_place.get(light.source)), room
            )
        else:
            item.hide_render = True
    for source in waiting:
        if (light := recalled(deepcopy(shots[source]), by_place.get(source))).enabled:
            add_light(light, room)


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
    room.scene.roomlight.time_of_day = 0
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
    for each in lights:
        if not settings.before_solo:
            each.roomlight.was_on = each in shining
        each.hide_render = not each.roomlight.was_on if ends else each != item
    settings.before_solo = "" if ends else SOLOED
