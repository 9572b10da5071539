"""Like fittings get like power and colour, unless the photo says otherwise.

Each lamp's power rests on the depth around it, so the fits of a pair differ by about half.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomlight.reconstruction.detection.fittings import families, heads_of
from roomlight.reconstruction.lights.observation import Observation
from roomlight.scene.lighting.lights import Lamp, Light

MOST_APART = 3.0  # as a ratio in any channel: bulbs that differ more are not alike


def equalized(lights: Sequence[Light], observation: Observation) -> list[Light]:
    """The lights, in which twins share their light equally."""
    surfaces, camera = observation.surfaces, observation.surfaces.camera
    masks = {each: each.mask for each in lights if isinstance(each, Lamp) and each.mask is not None}
    if len(masks) < 2:
        return list(lights)
    lamps, up = list(masks), camera.rotation[2]
    heads = heads_of(
        list(masks.values()), surfaces.depth, camera.fov, camera.shift, up, observation.tokens
    )
    changed: dict[Light, Light] = {}
    for family in families(len(lamps), lambda a, b: heads[a].is_twin(heads[b])):
        strengths = np.array([lamps[index].strength for index in family], float)
        if len(family) > 1 and (strengths.max(0) < MOST_APART * strengths.min(0)).all():
            mean = strengths.mean(0)
            for lamp in (lamps[index] for index in family):
                changed[lamp] = replace(lamp, power=float(mean.max()), color=mean / mean.max())
    return [changed.get(light, light) for light in lights]
