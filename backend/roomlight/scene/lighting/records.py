"""Entries that record a light, and what they mean in another import of the same view.

Two imports of one photo differ in their lights' names, watts and number, and a little in their
camera and scale. So a record holds, beside the light's fields, the room that it was `made_in`,
and for one of the photo's own lights how it was `as_shot` and where it is seen.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.lighting.changes import ACTIONS, Entry, describe, light_of
from roomlight.scene.lighting.daylight import PRESETS, apply_preset
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.lighting.placement import window_at

DAYLIGHT = ("sun", "sky", "ground", "twilight")  # they make sense only together
NEAR = 0.02  # of the picture: the widest gap between two findings of one light
SLACK = 1e-4  # Blender keeps a light in single precision


def _box(light: Light) -> list[float] | None:
    """Left, top, right and bottom, as u and v."""
    if light.mask is None:
        return None
    (height, width), (rows, columns) = np.shape(light.mask), np.nonzero(light.mask)
    edges = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    return np.divide(edges, (width, height, width, height)).round(4).tolist()


def _made_in(capture: Capture) -> dict[str, Any]:
    return {"camera": capture.camera.world_from_camera.tolist(), "depth": capture.median_depth}


def record_lights(capture: Capture, as_shot: AsShot, lights: Sequence[Light]) -> list[Entry]:
    """An entry for each light, and then one that switches off each removed light of the photo."""
    waiting, entries = as_shot.present, []
    room = {"made_in": _made_in(capture) | {"lights": len(waiting)}}

    def own(light: Light, shot: Light) -> Entry:
        return describe(light) | {"as_shot": describe(shot) | {"box": _box(shot)}} | deepcopy(room)

    for light in lights:
        if light.source in waiting and waiting[light.source].kind == light.kind:
            entries.append(own(light, waiting.pop(light.source)))
        else:
            entries.append(describe(light) | deepcopy(room))
    return entries + [own(shot, shot) | {"enabled": False} for shot in waiting.values()]


def _is_same(first: Any, second: Any) -> bool:
    """Of two values as `describe` gives them."""
    if isinstance(first, dict):
        return all(_is_same(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_is_same, first, second))
    if isinstance(first, int | float) and isinstance(second, int | float):
        return abs(first - second) <= SLACK * max(abs(first), 1)
    return bool(first == second)


def _brought_in(light: Light, made_in: dict[str, Any], capture: Capture) -> Light:
    """To the same place in the picture, at this room's scale."""
    camera = numbers(made_in["camera"], (4, 4), "The camera that a look was made with")
    depth = numbers(made_in["depth"], (), "The depth of the room that a look was made in", 1e-9)
    turn, factor = capture.camera.rotation @ camera[:3, :3].T, capture.median_depth / float(depth)
    offset = turn @ (light.position - camera[:3, 3])
    light.rescale(factor)
    light.position = capture.camera.position + offset * factor
    light.rotation = turn @ light.rotation
    if isinstance(light, Window):
        for lobe in (light.sun, light.sky, light.ground):
            lobe.direction = turn @ lobe.direction
    return light


def _preset_of(window: Window) -> str | None:
    now, trial = describe(window), deepcopy(window)
    for name in PRESETS:
        apply_preset(trial, name)
        if _is_same({key: now[key] for key in DAYLIGHT}, describe(trial)):
            return name
    return None


@dataclass(frozen=True, eq=False)
class Record:
    """An entry that has `made_in`, in the space of the room that it is applied to."""

    light: Light
    shot: Light | None  # None if the light was added
    box: list[float] | None
    preset: str | None  # the one that gave a window its daylight
    actions: Entry  # typed into the record afterwards
    among: int  # how many lights its photo had
    is_at_home: bool
    pictures: Entry  # fields that only a stored look holds, since they are no JSON

    @staticmethod
    def read(entry: Entry, capture: Capture) -> "Record":
        fields = dict(entry)
        made_in, was = fields.pop("made_in"), dict(fields.pop("as_shot", {}))
        actions = {key: fields.pop(key) for key in ACTIONS if key in fields}
        box, pictures = was.pop("box", None), fields.pop("pictures", {})
        light, shot = light_of(was | fields), light_of(was) if was else None
        preset = _preset_of(light) if isinstance(light, Window) else None
        is_at_home = _is_same(_made_in(capture), made_in)
        if not is_at_home:
            light = _brought_in(light, made_in, capture)
            shot = shot and _brought_in(shot, made_in, capture)
            if isinstance(light, Window) and not shot:  # it must lie in this room's wall
                seated = window_at(capture, light.position, *light.size)
                light.position, light.rotation = seated.position, seated.rotation
        return Record(light, shot, box, preset, actions, made_in["lights"], is_at_home, pictures)

    @property
    def edit(self) -> Entry:
        """How one of the photo's lights differs from as shot, as an entry that suits any light."""
        assert self.shot is not None
        now, was = describe(self.light), describe(self.shot)
        edit = {key: value for key, value in now.items() if not _is_same(value, was[key])}
        for key, action in (("power", "gain"), ("color", "tint")):
            edit.pop(key, None)
            ratio = np.divide(now[key], np.where(was[key], was[key], 1))
            ratio = np.where(np.equal(now[key], was[key]), 1, ratio)
            if not np.allclose(ratio, 1, atol=SLACK):
                edit[action] = ratio.tolist()
        if edit.keys() & set(DAYLIGHT):
            edit = {key: value for key, value in edit.items() if key not in DAYLIGHT}
            edit |= {"preset": self.preset} if self.preset else {key: now[key] for key in DAYLIGHT}
        return edit

    def steps(self, shot: Light | None) -> list[Entry]:
        """The entries that give a light this record's state, if it was so in its own photo."""
        if not self.shot or not shot or _is_same(describe(self.shot), describe(shot)):
            return [state_of(self.light), self.actions]
        edit = self.edit
        edit.pop("name", None)
        if "position" in edit:
            edit["position"] = np.subtract(edit["position"], self.shot.position) + shot.position
        return [state_of(shot), edit, self.actions]

    def distance(self, shot: Light) -> float:
        """How far this is from a light of the photo, or infinity if it cannot be that light."""
        box = _box(shot)
        if not self.shot or self.shot.kind != shot.kind or (box is None) != (self.box is None):
            return np.inf
        apart = float(np.linalg.norm(np.subtract(self.shot.position, shot.position)))
        if box is None:
            return apart
        boxes = numbers([box, self.box], (2, 4), "The box of a look's light")
        gap = (boxes[:, :2].max(0) - boxes[:, 2:].min(0)).max()
        return np.inf if gap > NEAR else float(np.abs(boxes[0] - boxes[1]).sum() + SLACK * apart)


def state_of(light: Light) -> Entry:
    """The entry that makes another light of its kind like this one."""
    return {key: value for key, value in describe(light).items() if key not in ("kind", "name")}


def is_whole(records: Sequence[Record]) -> bool:
    """Whether they are of all the lights of their photo."""
    return all(len(records) >= record.among for record in records)


def matched(records: Sequence[Record], as_shot: AsShot) -> dict[int, Record]:
    """Each source's record, if it has one. Of two that are as near, the later.

    One import may find two lights where another found one, so in a whole look several lights can
    have one record. In a part of a look, a record is of the light nearest to it alone.
    """
    present, latest = as_shot.present, records[::-1]
    if not (present and records):
        return {}
    distances = np.array([[each.distance(shot) for each in latest] for shot in present.values()])
    if not is_whole(records):
        distances[distances > distances.min(0)] = np.inf
    return {
        source: latest[row.argmin()]
        for source, row in zip(present, distances, strict=True)
        if row.min() < np.inf
    }


def shared_edit(records: Sequence[Record]) -> Entry:
    """What was done to every one of these lights alike."""
    first, *rest = [record.edit for record in records] or [{}]
    return {
        key: value
        for key, value in first.items()
        if key not in ("name", "position", "rotation", "size", "radius", "lobes")
        and all(key in edit and _is_same(value, edit[key]) for edit in rest)
    }
