"""Switching lamps on, the time of day, and the evening that is made of both."""

from roomlight.room.base import MaskSource
from roomlight.room.selecting import Selecting
from roomlight.scene.lighting.clock import DUSK
from roomlight.scene.lighting.lights import Lamp, Light, time_of_day
from roomlight.scene.lighting.typed import time_of


class Evening(Selecting):
    def switch_on(self, mask: MaskSource) -> Lamp:
        """Light a lamp that is off in the photo. The mask covers it, or its shade or bulb.

        If the room has that lamp already, it is enabled and returned.
        """
        from roomlight.evening import switch_on

        with self._within_limits():
            return switch_on(self._capture, self._edits, self._mask(mask))

    def evening(self, time: float | str = DUSK) -> list[Light]:
        """Dusk, with every lamp on and warm. Returns the lights that it added."""
        from roomlight.evening import make_evening

        time, count = time_of(time), len(self.lights)
        unlit = self.find_unlit_lamps()
        with self._within_limits():
            make_evening(self._renderer, self._edits, unlit, time)
        return self.lights[count:]

    @property
    def time_of_day(self) -> float:
        """From 0, as shot, to 1, night. Setting it sets every light's `time`, and takes a name."""
        return time_of_day(self.lights)

    @time_of_day.setter
    def time_of_day(self, time: float | str) -> None:
        time = time_of(time)
        for light in self.lights:
            light.time = time
