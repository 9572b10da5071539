"""Storing, recalling and removing a room's looks."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import bpy
from bpy.types import PropertyGroup

from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.looks import unused_name

from ..lights import read_light
from ..rooms import BlenderRoom
from ..transforms import world_matrix
from . import contents
from .lights import forget_lights, keep_lights, recall_lights, recalled_lights


def find_look(room: BlenderRoom, name: str) -> PropertyGroup:
    looks = room.settings.looks
    require(
        name in looks,
        f"The room has no look named {name!r}. It has: {', '.join(looks.keys()) or 'none'}.",
    )
    return looks[name]


def used_looks(room: BlenderRoom) -> list[PropertyGroup]:
    return [look for look in room.settings.looks if look.use]


def free_name(room: BlenderRoom, stem: str = "") -> str:
    """By default, one for the room as it is now."""
    stem = stem or ("Evening" if room.scene.roomlight.time_of_day else "Look")
    return unused_name(room.settings.looks, stem)


def _emptied(look: PropertyGroup) -> PropertyGroup:
    forget_lights(look)
    contents.forget_repaints(look)
    look.shown.clear()
    return look


def empty_look(room: BlenderRoom, name: str) -> PropertyGroup:
    """It takes the place of one that has this name."""
    looks = room.settings.looks
    if name not in looks:
        limits.check_looks(len(looks) + 1)
        looks.add().name = name
    looks[name].is_whole = True
    return _emptied(looks[name])


def store_look(room: BlenderRoom, layer: bpy.types.ViewLayer, name: str) -> PropertyGroup:
    rendered = room.rendered_objects(layer)
    lights = {
        item: read_light(item, world_matrix(item), room, item in rendered) for item in room.lights()
    }
    look = empty_look(room, name)
    keep_lights(room, look, lights.items())
    keep_contents(room, layer, look)
    return look


def keep_contents(room: BlenderRoom, layer: bpy.types.ViewLayer, look: PropertyGroup) -> None:
    """Give a look that has only lights the repaints and the objects that show now."""
    rendered = room.rendered_objects(layer)
    for repaint in room.settings.repaints:
        if repaint.enabled:
            contents.keep_repaint(look, repaint)
    for item in contents.furniture(room):
        if item in rendered and item.visible_get(view_layer=layer):
            look.shown.add().item = item


def store_photo(room: BlenderRoom, name: str) -> PropertyGroup:
    """The look in which nothing is edited."""
    look, shots = empty_look(room, name), room.as_shot.present
    own = {room.source_of(item): item for item in reversed(room.lights())}
    keep_lights(room, look, [(own.get(source), light) for source, light in shots.items()])
    for member in look.members:
        member.view = member.backdrop = None
    return look


def remove_look(room: BlenderRoom, name: str) -> None:
    _emptied(find_look(room, name))
    room.settings.looks.remove(room.settings.looks.find(name))


def recall_look(room: BlenderRoom, layer: bpy.types.ViewLayer, look: PropertyGroup) -> None:
    """What has been added since it was stored is switched off."""
    shining = recall_lights(room, look)
    if look.is_whole:
        contents.recall_repaints(room, look)
        contents.show_only(room, layer, [*shining, *contents.shown_by(room, look)], ExitStack())


def losses(room: BlenderRoom, look: PropertyGroup) -> Iterator[str]:
    """What it cannot bring back."""
    present, entries = set(room.objects()), json.loads(look.lights)
    names = [getattr(each.item, "name", "") for each in look.shown if each.item not in present]
    names += [
        entry["name"]
        for member, entry in zip(look.members, entries, strict=True)
        if entry["enabled"] and "as_shot" not in entry and member.light not in present
    ]
    for name in names:
        what = repr(name) if name else "an object"
        yield f"The look {look.name!r} had {what}, which has been deleted. Store the look again."


def edits_with(room: BlenderRoom, look: PropertyGroup, gathered: Edits) -> Edits:
    """The look's edits, from those that were gathered while the room was `furnished` for it."""
    recalled, instanced = recalled_lights(room, look), gathered.lights[len(room.lights()) :]
    lights = [*recalled.lights.values(), *recalled.deleted, *instanced]
    for item, light in recalled.lights.items():
        light.name = item.name
    for light in lights:
        light.time = recalled.time
    repaints = contents.recalled_repaints(room, look) if look.is_whole else gathered.repaints
    return replace(gathered, lights=lights, repaints=repaints)
