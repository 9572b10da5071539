"""Keeping the artist's lights in step when the photo's own are corrected."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.lighting.lights import Lamp, Light, Window


def _followed(light: Light, old: Light, new: Light) -> Light:
    """The light, as far from `new` as it was from `old`."""
    light = replace(
        light,
        source=new.source,
        power=light.power * (new.power / old.power if old.power else 1),
        mask=new.mask,
    )
    if np.array_equal(old.position, new.position):
        return light
    light.position = light.position + np.subtract(new.position, old.position)
    if isinstance(light, Lamp) and isinstance(old, Lamp) and isinstance(new, Lamp):
        light.radius, light.body = light.radius * new.radius / (old.radius or 1), new.body
    elif isinstance(light, Window) and isinstance(old, Window) and isinstance(new, Window):
        light.size = tuple(
            (np.multiply(light.size, new.size) / np.maximum(old.size, 1e-9)).tolist()
        )
    return light


def followed(
    lights: Sequence[Light], before: AsShot, after: AsShot, indices: Mapping[int, int]
) -> list[Light | None]:
    """Each light's successor or None, and then the lights that have come to be.

    `indices` maps the sources of `before` to those of `after`.
    """
    old, new = before.present, after.present
    successors: list[Light | None] = []
    for light in lights:
        if light.source is None or light.source not in old:
            successors.append(light)
        elif (index := indices.get(light.source)) in new:
            successors.append(_followed(light, old[light.source], new[index]))
        else:
            successors.append(None)
    known = {indices.get(index) for index in old}
    return successors + [deepcopy(light) for index, light in new.items() if index not in known]
