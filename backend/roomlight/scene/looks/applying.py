"""Recording a room's edits as a look, and applying a look to them."""

import warnings
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.lights import time_of_day
from roomlight.scene.lighting.looks import apply_to_lights
from roomlight.scene.lighting.records import record_lights
from roomlight.scene.looks import contents
from roomlight.scene.looks.parsing import REMEDY, Look, parse_look
from roomlight.scene.storage import codec


def record_look(capture: Capture, edits: Edits) -> Look:
    """The JSON that sets everything as it is now."""
    edits.validate()
    lights = record_lights(capture, AsShot.of(capture, edits.corrections), edits.lights)
    return lights + contents.record_contents(edits, with_pictures=False)


def whole_look(capture: Capture, edits: Edits) -> Look:
    """The look that gives this very picture back, whatever is added or removed meanwhile.

    It starts by switching everything off, and holds masks and textures too.
    """
    edits.validate()
    lights = record_lights(capture, AsShot.of(capture, edits.corrections), edits.lights)
    for entry, light in zip(lights, edits.lights, strict=False):
        entry["pictures"] = contents.pictures_of(light)
        if light.source is not None:  # these are the capture's, and a refit renews them
            entry["pictures"].pop("mask")
            entry["pictures"].pop("body", None)
    return [
        {"name": "*", "enabled": False, "time": time_of_day(edits.lights)},
        *({"kind": kind, "name": "*", "enabled": False} for kind in contents.KINDS),
        *lights,
        *contents.record_contents(edits, with_pictures=True),
    ]


def with_look(
    capture: Capture, edits: Edits, look: Look, surface_at: contents.SurfaceAt | None = None
) -> Edits:
    """A changed copy, whose lists go on with what the look added.

    Whatever in the look has no effect is named in a warning.
    """
    entries = parse_look(look)
    notes = [] if entries else ["The look is empty, so it has no effect."]
    new = replace(
        edits,
        lights=deepcopy(edits.lights),
        meshes=list(map(copy, edits.meshes)),
        repaints=list(map(copy, edits.repaints)),
    )
    others = [entry for entry in entries if entry.get("kind") in contents.KINDS]
    lights = [entry for entry in entries if entry.get("kind") not in contents.KINDS]
    with codec.reading("The look", REMEDY):
        apply_to_lights(capture, AsShot.of(capture, edits.corrections), new.lights, lights, notes)
        contents.apply_to_contents(new, others, surface_at, notes)
    new.validate()
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=4)
    return new


def apply_look(
    capture: Capture, edits: Edits, look: Look, surface_at: contents.SurfaceAt | None = None
) -> None:
    """Change `edits` in place, so that handles stay good, or not at all if the look has a fault."""
    new = with_look(capture, edits, look, surface_at)
    for field in ("lights", "meshes", "repaints"):
        items: list[Any] = getattr(edits, field)
        for item, changed in zip(items, getattr(new, field), strict=False):
            vars(item).update(vars(changed))
        items += getattr(new, field)[len(items) :]


def exposed(look: Look, gain: float) -> Look:
    """A recorded look, once every light of its room has this many times the watts."""
    entries = [dict(entry) for entry in look]
    for entry in entries:
        if "made_in" in entry and "power" in entry:
            entry["power"] *= gain
        if "as_shot" in entry:
            entry["as_shot"] = entry["as_shot"] | {"power": entry["as_shot"]["power"] * gain}
    return entries


def rescaled(look: Look, factor: float) -> Look:
    """A recorded look, once its room has grown. Its lights follow by themselves."""
    lengths = "texture_size", "texture_offset"
    return [
        entry | {key: np.multiply(entry[key], factor).tolist() for key in lengths if key in entry}
        for entry in look
    ]
