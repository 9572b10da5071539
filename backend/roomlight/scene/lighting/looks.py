"""The entries of a look that are about lights."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.geometry.planes import GAP
from roomlight.scene.lighting.changes import KINDS, Entry, change, describe
from roomlight.scene.lighting.lights import Ambient, Lamp, Light, Window
from roomlight.scene.lighting.placement import LEVEL, pixel_at, plain_power, point_at, window_at
from roomlight.scene.lighting.records import (
    Record,
    is_whole,
    matched,
    shared_edit,
    state_of,
)

GROUPS = ("all", "lamps", "windows", "ambient")
IN_FRONT = 0.8  # of the surface's depth: where a lamp goes when no depth is given
FAR_OUT = 10  # picture widths: a u or a v beyond this was meant in pixels
GLARING = 20  # a gain from here up was probably meant as a percentage
# The shapes of lamp on which a field has an effect.
SHAPES = {
    "radius": ("point", "spot"),
    "lobes": ("point", "spot"),
    "fitting": ("point", "spot"),
    "openings": ("point", "spot"),
    "size": ("rectangle", "ellipse"),
    "angle": ("spot", "rectangle", "ellipse", "sun"),
    "blend": ("spot",),
}


def _folded(text: str) -> str:
    return text.strip().casefold()


def _named(lights: Sequence[Light], name: str) -> list[Light]:
    exact = [light for light in lights if light.name == name]
    return exact or [light for light in lights if _folded(light.name) == _folded(name)]


def _is_group(lights: Sequence[Light], name: str) -> bool:
    groups = {_folded(light.group) for light in lights if light.group}
    return "*" in name or _folded(name) in {*GROUPS, *groups}


def select(lights: Sequence[Light], selector: str) -> list[Light]:
    """By name; else by one of `GROUPS` or a light group; else by a pattern such as `Hidden*`."""
    word = _folded(selector)
    if word in GROUPS and all(light.name != selector for light in lights):
        return [light for light in lights if word in ("all", light.kind, f"{light.kind}s")]
    found = (
        _named(lights, selector)
        or [light for light in lights if word and _folded(light.group) == word]
        or [light for light in lights if fnmatchcase(_folded(light.name), word)]
    )
    require(
        found or "*" in selector,
        f"There is no light {selector!r}. The room has: "
        f"{', '.join(light.name for light in lights)}.",
    )
    return found


def unused_name(items: Iterable[Any], stem: str) -> str:
    taken = {item.name for item in items}
    return next(
        name
        for number in range(1, len(taken) + 2)
        if (name := stem if number == 1 else f"{stem} {number}") not in taken
    )


def check_entry(entry: Entry) -> None:
    """Refuses what is wrong in any room."""
    require(
        isinstance(entry.get("name"), str)
        or (entry.get("name") is None and entry.get("kind") and entry.keys() & {"at", "position"}),
        "Each change in a look needs the `name` of a light or a group. To add a light, give its "
        "`kind` and its place, as `at` or `position`.",
    )
    require(not {"at", "position"} <= entry.keys(), "Give a light `at` or `position`, not both.")
    at = numbers(entry.get("at", (0, 0)), (-1,), "A light's `at`")
    require(
        len(at) in (2, 3) and np.abs(at[:2]).max() < FAR_OUT,
        f"A light cannot go at {at.tolist()}. Give u and v, in 0..1 from the top left, and "
        "perhaps a depth.",
    )
    if "preset" in entry:
        change(Window(name=""), {"preset": entry["preset"]})


def _position_at(capture: Capture, at: Any, kind: str, notes: list[str]) -> np.ndarray:
    u, v, *depth = at
    point, eye = point_at(capture, u, v, *depth), capture.camera.position
    if not depth:
        return point if kind == "window" else eye + (point - eye) * IN_FRONT
    if kind == "lamp" and 0 <= u <= 1 and 0 <= v <= 1:
        surface = float(capture.depth[pixel_at(capture, u, v)])
        if depth[0] * IN_FRONT > surface:
            notes.append(
                f"A depth of {depth[0]:g} m puts the lamp behind the surface there, which is "
                f"{surface:.1f} m away."
            )
    return point


def _misplaced(capture: Capture, window: Window) -> Iterator[str]:
    """Why a window that was set into the surface at a point cannot light the room."""
    outward, advice = window.rotation[:, 2], "so it gives little light. Choose a point on a wall."
    behind = (capture.camera.unproject(capture.depth) - window.position) @ outward
    if outward[2] < -LEVEL:
        yield f"{window.name!r} lies in the floor or a table top, {advice}"
    elif np.median(behind / capture.depth) > GAP[1]:
        yield f"{window.name!r} has most of the room behind it, {advice}"


def _idle(light: Light, entry: Entry) -> Iterator[str]:
    """The keys that would change this light, and yet not the picture."""
    was, shape = describe(light), entry.get("shape", getattr(light, "shape", None))
    for key, value in entry.items():
        is_unused = (
            (key == "preset" and not isinstance(light, Window))
            or (isinstance(light, Lamp) and shape not in SHAPES.get(key, (shape,)))
            or (isinstance(light, Ambient) and key in ("position", "rotation"))
            or (light.source is not None and key in ("frame", "reveal", "panes", "visible"))
        )
        if is_unused and not np.array_equal(value, np.asarray(was.get(key))):
            yield key


def _doubts(name: str, chosen: Sequence[Light], entry: Entry) -> Iterator[str]:
    if not chosen:
        yield f"The change to {name!r} has no effect: the room has no such light."
    elif not entry:
        yield f"The look names {name!r}, and changes nothing of it."
    elif list(entry) == ["enabled"] and all(each.enabled == entry["enabled"] for each in chosen):
        state = "on" if entry["enabled"] else "off"
        yield f"Switching {state} {name!r} has no effect: it is {state} already."
    elif list(entry) == ["time"] and all(each.time == entry["time"] for each in chosen):
        yield f"Setting the time of {name!r} has no effect: it is {entry['time']:g} already."
    elif all(key in ("gain", "tint") and np.all(np.equal(each, 1)) for key, each in entry.items()):
        yield f"Multiplying {name!r} by one has no effect."
    else:
        for key in sorted(set.intersection(*(set(_idle(light, entry)) for light in chosen))):
            yield f"Setting {key!r} has no effect on a light such as {chosen[0].name!r}."
    if entry.get("gain", 1) >= GLARING:
        yield (
            f"A gain of {entry['gain']:g} makes {name!r} that many times as bright. For a "
            f"percentage, write {entry['gain']:g}%."
        )


def _apply_entry(
    capture: Capture, lights: list[Light], entry: Entry, notes: list[str]
) -> list[Light]:
    """Gives the lights that it changed or added."""
    kind, name = entry.pop("kind", None), entry.pop("name", None)
    is_placed = entry.keys() & {"at", "position"}
    is_new = not (name and (_named(lights, name) or _is_group(lights, name)))
    if kind and is_placed and is_new:
        position: Any = entry.get("position")
        if (at := entry.pop("at", None)) is not None:
            position = _position_at(capture, at, kind, notes)
        light = (
            window_at(capture, position, *entry.get("size", (1.0, 1.2)))
            if kind == "window"
            else KINDS[kind](name=f"New {kind}", position=position, power=plain_power(capture))
        )
        light.name = name or unused_name(lights, light.name)
        notes += _doubts(light.name, [light], entry | {"name": name})
        change(light, entry)
        if isinstance(light, Window) and at is not None:
            notes += _misplaced(capture, light)
        lights.append(light)
        return [light]
    require(
        not is_placed or _named(lights, name) or not _is_group(lights, name),
        f"{name!r} names a group of lights, and a group has no place. To add a light, give it "
        "another name.",
    )
    named = select(lights, name)
    chosen = [light for light in named if kind in (None, light.kind)]
    require(chosen or not named, f"{name!r} is not of the kind {kind!r}. Leave the kind out.")
    at = entry.pop("at", None)
    notes += _doubts(name, chosen, entry | ({"at": at} if at is not None else {}))
    for light in chosen:
        place = {} if at is None else {"position": _position_at(capture, at, light.kind, notes)}
        change(light, entry | place)
    return chosen


def _own_light(lights: list[Light], shot: Light, is_wanted: bool) -> Light | None:
    """The room's light for this one of the photo. If it was removed and is wanted, it is back."""
    for light in lights:
        if light.source == shot.source and light.kind == shot.kind:
            return light
    if not is_wanted:
        return None
    lights.append(deepcopy(shot))
    lights[-1].name = unused_name(lights[:-1], shot.name)
    return lights[-1]


def _apply_records(
    as_shot: AsShot, lights: list[Light], records: Sequence[Record], notes: list[str]
) -> None:
    """Set the photo's own lights.

    In a look that has all the lights of its photo, what was done to every light of a kind holds
    too for one that only this import found.
    """
    whole, pairs = is_whole(records), matched(records, as_shot)
    kin = {kind: [each for each in records if each.light.kind == kind] for kind in KINDS}
    for source, shot in as_shot.present.items():
        if record := pairs.get(source):
            if light := _own_light(lights, shot, record.light.enabled):
                for step in record.steps(shot):
                    change(light, step)
                vars(light).update(record.pictures)
                if "name" in record.edit and light.name != record.light.name:
                    light.name = unused_name(lights, record.light.name)
        elif whole and (light := _own_light(lights, shot, False)):
            shared = shared_edit(kin[shot.kind])
            change(light, state_of(shot))
            change(light, shared)
            if not shared and any(each.edit for each in kin[shot.kind] or records):
                notes.append(f"The look has no light where {light.name!r} is, so that is as shot.")
    for record in records:
        kind = record.light.kind
        is_covered = whole and any(each.kind == kind for each in as_shot.present.values())
        lost = record.edit.keys() - (shared_edit(kin[kind]) if is_covered else {}).keys()
        if record not in pairs.values() and (lost or record.actions):
            notes.append(
                f"The look's change to {record.light.name!r} has no effect: this room has no "
                f"{kind} of its own in that place."
            )


def _apply_added(lights: list[Light], record: Record) -> None:
    """An added light is known by its name, unless a light of the photo has that name here."""
    name, kind = record.light.name, record.light.kind
    for light in lights:
        if (light.name, light.kind) == (name, kind) and (light.source is None or record.is_at_home):
            break
    else:
        lights.append(light := KINDS[kind](name=unused_name(lights, name)))
    for step in record.steps(None):
        change(light, step)
    vars(light).update(record.pictures)


def apply_to_lights(
    capture: Capture, as_shot: AsShot, lights: list[Light], entries: list[Entry], notes: list[str]
) -> None:
    """`notes` gets whatever has no effect."""
    own = [entry for entry in entries if "as_shot" in entry]
    for entry in entries:
        if own and entry is own[0]:  # they are matched all together
            _apply_records(as_shot, lights, [Record.read(each, capture) for each in own], notes)
        elif "made_in" not in entry:
            name, is_scaled = entry.get("name"), entry.keys() & {"gain", "tint", "preset"}
            chosen = _apply_entry(capture, lights, entry, notes)
            if is_scaled and chosen and not any(light.enabled for light in chosen):
                notes.append(f"The change to {name!r} does not show while that is off.")
        elif "as_shot" not in entry:
            _apply_added(lights, Record.read(entry, capture))
