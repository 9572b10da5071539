"""The lights' layers as the camera sees them, with the windows' glare set, and their sum."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from roomlight.imaging.mixing import weighted_sum
from roomlight.render.output.layers import Layer
from roomlight.render.output.lighting import Lighting
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.views.glass import replaced, viewed
from roomlight.render.views.pictures import picture_of
from roomlight.scene.capture import Source
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.storage.codec import fingerprint


def _glazed(lighting: Lighting) -> dict[Window, Source]:
    """The photo's windows whose glass is known."""
    found = {}
    for window, index in lighting.claims.items():
        source = lighting.sources[index]
        if not isinstance(window, Window) or source.light.mask is None:
            continue
        if source.glass is not None:
            found[window] = source
        elif picture_of(window) is not None or window.view_gain != 1:
            warnings.warn(
                f"The view through {window.name!r} stays as it is, since the room does not "
                "know its glass. Press Refit Lights, or call refit().",
                stacklevel=1,
            )
    return found


class LayerMix:
    def __init__(
        self, lighting: Lighting, plate: SeamedPlate, layer_of: Callable[[Light], Layer]
    ) -> None:
        self.lighting, self.plate, self._layer_of = lighting, plate, layer_of
        self.glazed = _glazed(lighting)

    def layer(self, light: Light) -> Layer:
        return self.lighting.as_seen(light, self._with_view(light))

    def _with_view(self, light: Light) -> Layer:
        """The light's layer, with its view if it is one of the photo's windows."""
        layer, plate = self._layer_of(light), self.plate
        if not isinstance(light, Window) or light not in self.glazed or layer.kept is None:
            return layer
        if light.view_gain == 1 and not replaced(light):
            return layer
        time = light.time if light.is_daylight else 0
        look = fingerprint([light.view_gain, light.twilight, time, picture_of(light) is None])
        make = partial(viewed, layer.kept, light, self.glazed[light], plate.small)
        make = partial(make, plate.small_headroom, plate.exposure)
        key = "viewed", look, plate.token, self.lighting.originals.key, *self.lighting.key(light)
        solid = 1 - np.asarray(self.glazed[light].glass, np.float32)[..., None]
        kept = self.lighting.cache.results.get(key, make)
        return Layer(kept, None if layer.added is None else layer.added * solid)

    def mixed(self, lights: Sequence[Light]) -> Layer:
        layers, strengths = list(map(self.layer, lights)), [each.strength for each in lights]
        kept = weighted_sum([layer.kept for layer in layers], strengths)
        if kept is not None and self.plate.unclip is not None:
            kept *= self.plate.unclip
        return Layer(kept, weighted_sum([layer.added for layer in layers], strengths))

    def room(self, lights: Sequence[Light], rows: slice) -> np.ndarray:
        """These lights' layers on the plate."""
        mixed = self.mixed(lights)
        return self.plate.relit(mixed.kept, mixed.added, rows)
