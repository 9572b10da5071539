"""A look's lights, and going back to the photo's own."""

import json
from collections.abc import Collection
from copy import deepcopy
from typing import NamedTuple

import bpy

from roomlight import Light
from roomlight.scene.lighting.changes import change
from roomlight.scene.lighting.lights import time_of_day
from roomlight.scene.lighting.records import Record, matched, record_lights

from ..images import assign_image, read_image
from ..lights import add_light, read_light, write_light
from ..rooms import BlenderRoom
from ..transforms import world_matrix

SOLOED = "soloed"
PICTURES = "view", "backdrop"


def keep_lights(
    room: BlenderRoom,
    look: bpy.types.PropertyGroup,
    lights: Collection[tuple[bpy.types.Object | None, Light]],
) -> None:
    """The photo's lights that were deleted have entries too, whose members are empty."""
    entries = record_lights(room.capture, room.as_shot, [light for _, light in lights])
    look.lights = json.dumps(entries)
    forget_lights(look)
    for item in [item for item, _ in lights] + [None] * (len(entries) - len(lights)):
        (member := look.members.add()).light = item
        for name in PICTURES:
            setattr(member, name, item and getattr(item.data.roomlight, name))


def forget_lights(look: bpy.types.PropertyGroup) -> None:
    for member in look.members:
        for name in PICTURES:
            assign_image(member, name, None)
    look.members.clear()


def migrate_looks(room: BlenderRoom) -> None:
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
        keep_lights(room, look, lights.items())


class Recalled(NamedTuple):
    lights: dict[bpy.types.Object, Light]  # the room's others are off
    deleted: list[Light]  # those of the photo that come back
    time: float


def recalled_lights(room: BlenderRoom, look: bpy.types.PropertyGroup) -> Recalled:
    """One of the photo's that has been found since is as the look has it there, or as shot."""
    shots, items = room.as_shot.present, room.lights()
    records = [Record.read(entry, room.capture) for entry in json.loads(look.lights)]
    for member, record in zip(look.members, records, strict=True):
        if look.is_whole and record.light.kind == "window":
            record.pictures.update({name: read_image(getattr(member, name)) for name in PICTURES})
    members = dict(zip((member.light for member in look.members), records, strict=True))
    by_place = matched([each for each in records if each.shot], room.as_shot)
    waiting = shots.keys() - {room.source_of(item) for item in items if item in members}

    def recalled(light: Light, record: Record | None) -> Light:
        for step in record.steps(shots.get(light.source)) if record else ():  # type: ignore[arg-type]
            change(light, step)
        vars(light).update(record.pictures if record else {})
        return light

    lights = {}
    for item in items:
        light = read_light(item, world_matrix(item), room)
        if item in members and members[item].light.kind == light.kind:
            lights[item] = recalled(light, members[item])
        elif light.source in waiting:
            waiting.remove(light.source)
            lights[item] = recalled(deepcopy(shots[light.source]), by_place.get(light.source))
    deleted = (recalled(deepcopy(shots[source]), by_place.get(source)) for source in waiting)
    time = time_of_day(each.light for each in records)
    return Recalled(lights, [light for light in deleted if light.enabled], time)


def recall_lights(room: BlenderRoom, look: bpy.types.PropertyGroup) -> list[bpy.types.Object]:
    """Returns those that shine."""
    lights, deleted, room.scene.roomlight.time_of_day = recalled_lights(room, look)
    for member in look.members:
        for name in PICTURES if look.is_whole and member.light in lights else ():
            assign_image(member.light.data.roomlight, name, getattr(member, name))
    for item in room.lights():
        if item in lights:
            write_light(item, lights[item], room)
        else:
            item.hide_render = True
    shining = [item for item, light in lights.items() if light.enabled]
    return shining + [add_light(light, room) for light in deleted]


def reset_light(room: BlenderRoom, item: bpy.types.Object) -> None:
    """One of the photo's lights goes back to how it was there.

    Any other was not there, so it goes off.
    """
    if (index := room.source_of(item)) is not None:
        write_light(item, room.as_shot.lights[index], room)
    else:
        item.hide_render = True


def reset_lights(room: BlenderRoom) -> None:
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


def solo(room: BlenderRoom, item: bpy.types.Object) -> None:
    """Leave only this light on. For the light that is soloed already, bring the others back."""
    settings, lights = room.settings, room.lights()
    shining = [each for each in lights if not each.hide_render]
    ends = bool(settings.before_solo) and shining == [item]
    for each in lights:
        if not settings.before_solo:
            each.roomlight.was_on = each in shining
        each.hide_render = not each.roomlight.was_on if ends else each != item
    settings.before_solo = "" if ends else SOLOED
