"""Lights in the units of their data sheets."""

import numpy as np

from roomlight.room.base import RoomBase
from roomlight.scene.checks import require
from roomlight.scene.corrections.as_shot import AsShot
from roomlight.scene.lighting import photometry
from roomlight.scene.lighting.lights import Lamp, Light


class Photometry(RoomBase):
    def _as_shot(self, light: Light) -> Light | None:
        require(light in self.lights, "That is not one of this room's lights.")
        lights = AsShot.of(self._capture, self._edits.corrections).lights
        return None if light.source is None else lights[light.source]

    def _lumens_per_watt(self, lamp: Light) -> float:
        require(
            isinstance(lamp, Lamp) and lamp.shape != "sun" and lamp.ies is None,
            f"{lamp.name!r} has no lumens. They are for lamps, other than suns and those with an "
            "IES file.",
        )
        assert isinstance(lamp, Lamp)
        cone = lamp.angle if lamp.shape == "spot" else 2 * np.pi
        return photometry.lumens_per_watt(self._capture, lamp.color, cone)

    def lumens(self, lamp: Light) -> float:
        """Its output, against the photo's exposure."""
        return lamp.power * self._lumens_per_watt(lamp)

    def set_lumens(self, lamp: Light, lumens: float) -> None:
        """Sets its `power`."""
        lamp.power = photometry.watts_for(lumens, self._lumens_per_watt(lamp))

    def kelvin(self, light: Light) -> float:
        """Its colour temperature, against the photo's white balance."""
        return photometry.kelvin_of(self._capture, self._as_shot(light), light.color)

    def set_kelvin(self, light: Light, kelvin: float) -> None:
        """Sets its `color`, and leaves it as bright as it is."""
        light.color = photometry.at_kelvin(self._capture, self._as_shot(light), light.color, kelvin)
