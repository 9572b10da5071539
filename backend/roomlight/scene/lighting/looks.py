"""Looks: changes to a room's lights, as JSON that people can write and share between photos."""

import dataclasses
import json
from collections.abc import Sequence
from copy import deepcopy
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from roomlight.errors import RoomlightError
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.lighting.daylight import apply_preset
from roomlight.scene.lighting.lights import SG, Ambient, Lamp, Light, Window
from roomlight.scene.lighting.placement import plain_power, point_at, window_at
from roomlight.scene.storage import codec
from roomlight.scene.storage.files import PathLike, read_file

Look = list[dict[str, Any]]
KINDS: dict[str, type[Light]] = {kind.kind: kind for kind in (Lamp, Window, Ambient)}
NOT_IN_LOOKS = ("mask", "source", "body", "view", "backdrop")  # they belong to one photo
IN_FRONT = 0.8  # of the surface's depth: where a lamp goes when no depth is given


def select(lights: Sequence[Light], selector: str) -> list[Light]:
    """By name; else `all`, `lamps`, `windows` or `ambient`; else a pattern such as `Hidden*`."""
    if named := [light for light in lights if light.name == selector]:
        return named
    word = selector.lower()
    if word in ("all", "lamps", "windows", "ambient"):
        return [light for light in lights if word in ("all", light.kind, f"{light.kind}s")]
    matches = [light for light in lights if fnmatchcase(light.name.lower(), word)]
    require(
        matches or "*" in selector,
        f"There is no light {selector!r}. The room has: "
        f"{', '.join(light.name for light in lights)}.",
    )
    return matches


def describe(light: Light) -> dict[str, Any]:
    fields = {
        field.name: getattr(light, field.name)
        for field in dataclasses.fields(light)
        if field.name not in NOT_IN_LOOKS
    }
    return json.loads(
        json.dumps(
            {"kind": light.kind} | fields,
            default=lambda value: vars(value) if isinstance(value, SG) else value.tolist(),
        )
    )


def read_look(path: PathLike) -> Look:
    """Python's JSON reader tells UTF-8, UTF-16 and byte-order marks apart, given bytes."""
    with codec.reading(f"The look {Path(path).name!r}", "Save it as JSON, in UTF-8."):
        return json.loads(read_file(path))


def _added(capture: Capture, kind: str, entry: dict[str, Any]) -> Light:
    position = entry.get("position", (0, 0, 0))
    if "at" in entry:
        u, v, *depth = entry.pop("at")
        on_surface = point_at(capture, u, v, *depth)
        position = (
            on_surface
            if depth or kind == "window"
            else capture.camera.position + (on_surface - capture.camera.position) * IN_FRONT
        )
    if kind == "window":
        return window_at(capture, position, *entry.get("size", (1.0, 1.2)))
    return KINDS[kind](name=f"New {kind}", position=position, power=plain_power(capture))


def _change(light: Light, entry: dict[str, Any]) -> None:
    settable = {field.name for field in dataclasses.fields(light)} - set(NOT_IN_LOOKS)
    if "preset" in entry and isinstance(light, Window):
        apply_preset(light, entry["preset"])
    for key, value in entry.items():
        if key in ("gain", "tint", "preset"):
            continue
        require(
            key in settable,
            f"A look cannot set {key!r} on a {light.kind}. It can set gain, tint, preset, "
            f"{', '.join(sorted(settable))}.",
        )
        if isinstance(getattr(light, key), SG):
            value = dataclasses.replace(getattr(light, key), **value)
        setattr(
            light,
            key,
            [SG(**lobe) for lobe in value]
            if key == "lobes"
            else np.array(value)
            if key == "rotation"
            else value,
        )
    light.validate()
    light.power *= float(numbers(entry.get("gain", 1), (), "A look's gain", 0))
    light.color = np.multiply(
        light.color, numbers(entry.get("tint", (1, 1, 1)), (3,), "A look's tint", 0)
    )


def apply_look(capture: Capture, lights: list[Light], look: Look) -> None:
    """Change `lights` in place, or not at all if the look has a fault.

    An entry with a `kind` and a new name adds a light. Any other changes those that its name
    selects.
    """
    if not isinstance(look, list) or not all(isinstance(entry, dict) for entry in look):
        raise RoomlightError(
            'A look is a list of changes, such as [{"name": "windows", "gain": 0.5}].'
        )
    changed = deepcopy(lights)
    with codec.reading("The look", "Compare it with the output of `roomlight lights --json`."):
        for entry in deepcopy(look):
            kind, name = entry.pop("kind", None), entry.pop("name", None)
            kind = kind and str(kind).strip().lower()  # bpy spells kinds in capitals
            require(
                kind is None or kind in KINDS,
                f"A light's kind must be lamp, window or ambient, not {kind!r}.",
            )
            if kind and all(light.name != name for light in changed):
                changed.append(_added(capture, kind, entry))
                changed[-1].name = name = name or unused_name(changed[:-1], changed[-1].name)
            require(
                isinstance(name, str),
                "Each change in a look needs the `name` of a light, or a `kind` to add one.",
            )
            for light in select(changed, name):
                _change(light, entry)
    for light, new in zip(lights, changed, strict=False):
        vars(light).update(vars(new))
    lights += changed[len(lights) :]


def unused_name(lights: Sequence[Light], stem: str) -> str:
    taken = {light.name for light in lights}
    return next(
        name
        for number in range(1, len(taken) + 2)
        if (name := stem if number == 1 else f"{stem} {number}") not in taken
    )
