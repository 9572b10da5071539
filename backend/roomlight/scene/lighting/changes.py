"""One light as JSON, and what an entry of a look does to one light."""

import dataclasses
import json
from typing import Any

import numpy as np

from roomlight.scene.checks import require
from roomlight.scene.lighting.daylight import apply_preset
from roomlight.scene.lighting.lights import SG, Ambient, Lamp, Light, Window

Entry = dict[str, Any]
KINDS: dict[str, type[Light]] = {kind.kind: kind for kind in (Lamp, Window, Ambient)}
NOT_IN_LOOKS = ("mask", "source", "body", "view", "backdrop", "ies")  # a photo's, or files
ACTIONS = ("preset", "gain", "tint")  # what an entry can hold besides a light's fields


def settings(light: Light) -> dict[str, Any]:
    """The fields that a look can set."""
    names = (field.name for field in dataclasses.fields(light))
    return {name: getattr(light, name) for name in names if name not in NOT_IN_LOOKS}


def describe(light: Light) -> Entry:
    return json.loads(
        json.dumps(
            {"kind": light.kind} | settings(light),
            default=lambda value: vars(value) if isinstance(value, SG) else value.tolist(),
        )
    )


def change(light: Light, entry: Entry) -> None:
    """The preset comes first, then the fields, then the gain and the tint."""
    if "preset" in entry and isinstance(light, Window):
        apply_preset(light, entry["preset"])
    settable = settings(light)
    for key, value in entry.items():
        if key in ACTIONS:
            continue
        require(
            key in settable,
            f"A look cannot set {key!r} on a {light.kind}. It can set "
            f"{', '.join(sorted([*ACTIONS, *settable]))}.",
        )
        if isinstance(settable[key], SG):
            value = dataclasses.replace(settable[key], **value)
        elif key == "lobes":
            value = [SG(**lobe) for lobe in value]
        elif key == "rotation":
            value = np.array(value)
        setattr(light, key, value)
    light.validate()
    light.power *= entry.get("gain", 1)
    light.color = np.multiply(light.color, entry.get("tint", 1.0))


def light_of(description: Entry) -> Light:
    """The inverse of `describe`."""
    light = KINDS[description["kind"]](name=description["name"])
    change(light, {key: value for key, value in description.items() if key != "kind"})
    return light
