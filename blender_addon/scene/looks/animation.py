"""Keys that take a room from look to look."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import PropertyGroup

from ... import compat
from ..rooms import BlenderRoom
from .contents import furniture
from .storing import (
    free_name,
    keep_contents,
    recall_look,
    remove_look,
    store_look,
    store_photo,
    used_looks,
)

GROUP = "Looks"  # of the channels that are keyed here
Channel = tuple[bpy.types.ID, str]
State = dict[Channel, Any]
TIME = "roomlight.time_of_day"
KEYABLE = "BOOLEAN", "INT", "FLOAT", "ENUM"
UNKEYABLE = "Image", "Material"
PLACEMENT = "location", "rotation_euler", "rotation_quaternion", "scale", "visible_camera"


def _values(owner: bpy.types.ID, struct: Any, prefix: str) -> Iterator[tuple[Channel, Any]]:
    """Of its keyable fields and its images, and those of the add-on's groups within it."""
    for field in struct.bl_rna.properties:
        if field.identifier in ("rna_type", "use_nodes"):  # Blender 5 warns of the second
            continue
        path, value = prefix + field.identifier, getattr(struct, field.identifier)
        if isinstance(value, bpy.types.PropertyGroup) and (prefix or path == "roomlight"):
            yield from _values(owner, value, f"{path}.")
        elif field.type == "COLLECTION" and prefix:
            for index, each in enumerate(value):
                yield from _values(owner, each, f"{path}[{index}].")
        elif field.type == "POINTER" and field.fixed_type.identifier in UNKEYABLE:
            yield (owner, path), value and value.name
        elif field.type in KEYABLE and field.is_animatable and not field.is_readonly:
            yield (owner, path), tuple(value) if getattr(field, "is_array", False) else value


def _state(room: BlenderRoom) -> State:
    state: State = {(room.scene, TIME): room.scene.roomlight.time_of_day}
    for index, repaint in enumerate(room.settings.repaints):
        state |= _values(room.root, repaint, f"roomlight.repaints[{index}].")
    for item in furniture(room):
        state[item, "hide_render"] = item.hide_render
    for item in room.lights():
        state |= _values(item.data, item.data, "")
        for name in (*PLACEMENT, "hide_render"):
            value = getattr(item, name)
            state[item, name] = value if isinstance(value, bool) else tuple(value)
    return state


def _fade(item: bpy.types.Object, scene: bpy.types.Scene, states: Sequence[State]) -> None:
    """A light that goes on or off is dimmed instead. An added window stays a hole, so it cuts."""
    ours = item.data.roomlight
    if not all(state[item, "hide_render"] for state in states):
        for state in states:
            is_early = ours.schedule == "evening" and not state[scene, TIME]  # and so dark anyway
            state[item.data, "energy"] *= is_early or not state[item, "hide_render"]
            state[item, "hide_render"] &= ours.kind == "WINDOW" and ours.source < 0


def _differs(values: Sequence[Any]) -> bool:
    if isinstance(values[0], str | None) or None in values:
        return len(set(values)) > 1
    return not np.allclose(values, values[0], rtol=1e-4, atol=1e-5)


def _put(channel: Channel, value: Any) -> None:
    path, _, name = channel[1].rpartition(".")
    setattr(channel[0].path_resolve(path) if path else channel[0], name, value)


def _our_curves(owner: bpy.types.ID) -> list[bpy.types.FCurve]:
    curves = compat.animation_curves(owner)
    return [curve for curve in curves if curve.group and curve.group.name == GROUP]


def _clear_keys(owner: bpy.types.ID) -> None:
    keys = [
        (curve.data_path, curve.array_index, key.co.x)
        for curve in _our_curves(owner)
        for key in curve.keyframe_points
    ]
    for path, index, frame in keys:
        with suppress(ValueError):  # what it was for has been removed
            is_array = not isinstance(owner.path_resolve(path), str | int | float)
            owner.keyframe_delete(path, index=index if is_array else -1, frame=frame)


def _owners(room: BlenderRoom) -> list[bpy.types.ID]:
    lights = room.lights()
    return [room.scene, room.root, *furniture(room), *lights, *(each.data for each in lights)]


def has_keys(room: BlenderRoom) -> bool:
    """Whether `animate` has set any."""
    return any(map(_our_curves, _owners(room)))


def clear_keys(room: BlenderRoom) -> None:
    """Those that `animate` set. The artist's own stay."""
    for owner in _owners(room):
        _clear_keys(owner)


def _key(channel: Channel, values: Sequence[Any], frames: np.ndarray) -> None:
    """What cannot fade is cut halfway between two looks."""
    if isinstance(values[0], bool | int | str):
        frames = np.append(frames[0], np.ceil((frames[1:] + frames[:-1]) / 2))
    elif channel[1] == "rotation_euler":
        values = np.unwrap(values, axis=0).tolist()
    for value, frame in zip(values, frames.tolist(), strict=True):
        _put(channel, value)
        channel[0].keyframe_insert(channel[1], frame=frame, group=GROUP)


def _changes(room: BlenderRoom, layer: bpy.types.ViewLayer, look: PropertyGroup) -> bool:
    """Recall the look, and say whether that changed anything."""
    now = _state(BlenderRoom(room.root, room.scene))
    recall_look(room, layer, look)
    then = _state(BlenderRoom(room.root, room.scene))
    return now.keys() != then.keys() or any(_differs([now[key], then[key]]) for key in now)


def stops(room: BlenderRoom, layer: bpy.types.ViewLayer) -> list[PropertyGroup]:
    """The ticked looks. With too few, the room as it is now is stored too, and then as shot.

    That one keeps the repaints and the objects, unless they are all that has changed.
    """
    looks = room.settings.looks
    if len(used_looks(room)) < 2:
        name = store_look(room, layer, free_name(room)).name
        if len(used_looks(room)) == 2 and not _changes(room, layer, used_looks(room)[0]):
            remove_look(room, name)
    if len(used_looks(room)) < 2:
        first = store_photo(room, free_name(room, "As shot"))
        keep_contents(room, layer, first)
        if not _changes(room, layer, first):
            store_photo(room, first.name)
        looks.move(len(looks) - 1, 0)
    return used_looks(room)


def animate(
    room: BlenderRoom,
    layer: bpy.types.ViewLayer,
    looks: Sequence[PropertyGroup],
    start: int,
    end: int,
) -> list[str]:
    """Key whatever differs among the looks, evenly spaced. Returns what the keys cannot do."""
    for look in looks:  # which brings back whatever any of them needs
        recall_look(room, layer, look)
        room = BlenderRoom(room.root, room.scene)
    clear_keys(room)
    keyed = {
        (owner, curve.data_path)
        for owner in _owners(room)
        for curve in compat.animation_curves(owner)
    }
    states, notices = [], []
    for look in looks:
        recall_look(room, layer, look)
        states.append(_state(room))
    for item in room.lights():
        _fade(item, room.scene, states)
    frames = np.linspace(start, end, len(looks)).round()
    for channel in (each for each in states[0] if all(each in state for state in states)):
        (owner, path), values = channel, [state[channel] for state in states]
        name = path.rpartition(".")[2].replace("_", " ")
        if not _differs(values):
            if path == "hide_render":
                _put(channel, values[0])
        elif isinstance(owner.path_resolve(path), bpy.types.ID | None):
            notices.append(f"Blender cannot animate the {name} of {owner.name!r}, so that stays.")
        elif channel in keyed:
            notices.append(f"Your own keys on the {name} of {owner.name!r} stay as they are.")
        else:
            _key(channel, values, frames)
    room.scene.frame_set(end)
    return notices
