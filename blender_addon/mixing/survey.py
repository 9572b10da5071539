"""Small pictures of each light alone, which say what it does in the room."""

import json
from collections.abc import Hashable
from dataclasses import dataclass
from typing import ClassVar

import bpy
import numpy as np

from roomlight import Light
from roomlight.scene.color import luminance
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.changes import describe

from ..backend.client import WORKER, Watcher
from ..backend.environment import require_launch
from ..scene.lights import read_light
from ..scene.rooms import BlenderRoom
from ..scene.transforms import world_matrix

STRENGTH = (
    "name",
    "enabled",
    "power",
    "color",
    "group",
    "time",
)  # not in a light's picture


@dataclass(frozen=True)
class Survey:
    pictures: dict[int, np.ndarray]  # hxwx3 at unit strength, by each light's `session_uid`

    def parts(self, strengths: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        """hxw: each light's part of each pixel."""
        lit = {
            uid: luminance(picture * strengths[uid])
            for uid, picture in self.pictures.items()
            if uid in strengths
        }
        total = sum(lit.values()) + 1e-20
        return {uid: each / total for uid, each in lit.items()}


class Surveying:
    """Reads the room's lights now, and asks the worker on any thread."""

    # Quoted, or `typing` would hold this module's globals: see `compat.release_at_exit`.
    _latest: "ClassVar[tuple[Hashable, Survey]]" = None, Survey({})

    def __init__(self, room: BlenderRoom) -> None:
        self.launch, self.data, self.corrections = require_launch(), room.data, room.corrections
        self.lights: dict[int, Light] = {
            item.session_uid: read_light(item, world_matrix(item), room, not item.hide_render)
            for item in room.lights()
        }
        shapes = [
            [uid, light.source, *(v for name, v in describe(light).items() if name not in STRENGTH)]
            for uid, light in self.lights.items()
        ]
        self.key: Hashable = self.data.key, room.settings.corrections_id, json.dumps(shapes)
        shot = room.as_shot.lights
        self.now = {uid: light.strength for uid, light in self.lights.items()}
        self.as_shot = {
            uid: np.multiply(light.color, light.power)
            if light.source is None
            else shot[light.source].strength
            for uid, light in self.lights.items()
        }

    def ask(self, watcher: Watcher) -> Survey:
        """At once if nothing has changed, so that a click need not wait behind a render."""
        key, survey = Surveying._latest
        if key != self.key:
            edits = Edits(list(self.lights.values()), corrections=self.corrections)
            pictures = WORKER.ask(self.launch, "survey", watcher, self.data, edits=edits)
            survey = Survey(dict(zip(self.lights, pictures, strict=True)))
            Surveying._latest = self.key, survey
        return survey


def light_at(room: BlenderRoom, survey: Survey, u: float, v: float) -> bpy.types.Object | None:
    """The light that is seen at a point of the picture, or else the one that does most there."""

    def at(image: np.ndarray) -> float:
        height, width = image.shape
        return image[min(int(v * height), height - 1), min(int(u * width), width - 1)]

    items, surveying = {item.session_uid: item for item in room.lights()}, Surveying(room)
    for uid, light in surveying.lights.items():
        mask = light.mask if light.source is None else room.as_shot.lights[light.source].mask
        if mask is not None and at(mask):
            return items[uid]
    parts = {uid: at(part) for uid, part in survey.parts(surveying.now).items()}
    return items[max(parts, key=parts.__getitem__)] if any(parts.values()) else None
