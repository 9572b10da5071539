"""The relit room as an HDRI, seen from a point inside it."""

from collections.abc import Callable, Mapping

import numpy as np

from roomlight.render.output.frame import Frame
from roomlight.render.surroundings.sightlines import Sightlines
from roomlight.scene.lighting.daylight import (
    equirectangular_directions,
    equirectangular_solid_angles,
)
from roomlight.scene.lighting.lights import Light


class _Viewpoint:
    def __init__(self, frame: Frame, origin: np.ndarray, width: int) -> None:
        self._frame, self._origin = frame, origin
        everywhere = np.ones((max(width // 2, 1), width), bool)
        self._directions = (
            equirectangular_directions(width, len(everywhere)).reshape(-1, 3).astype(float)
        )
        self._sightlines = Sightlines.trace(
            everywhere, origin[None], self._directions[:, None], frame.staging.room
        )

    def summed(self, radiance: Callable[[Light], np.ndarray]) -> np.ndarray:
        """Over the lights, given each one's at unit strength."""
        image = np.zeros((*self._sightlines.where.shape, 3), np.float32)
        for light in self._frame.lit:
            image += radiance(light) * light.strength
        return image

    def surfaces(self, light: Light, gain: np.ndarray, doubt: float = 0.0) -> np.ndarray:
        """`doubt` is the part of the light's own shine that the room beyond gives in its place."""
        room, glow = self._frame.staging.room, self._frame.staging.glow(light)
        spread = doubt * gain * np.sqrt(glow.reading.direct).mean((0, 1)) ** 2
        beyond = room.brightened(glow.beyond, gain) + room.glowing(spread)
        return self._sightlines.radiance(glow.matte, beyond)

    def itself(self, light: Light, gain: np.ndarray) -> np.ndarray:
        """A light that is in the photo looks as it does there, and is as bright as either says."""
        cells, shape = equirectangular_solid_angles(self._directions), self._sightlines.where.shape
        modelled, glow = np.zeros_like(self._directions), self._frame.staging.glow(light)
        for emitter in self._frame.lighting.emitters(light):
            radiance, distance = emitter.seen_from(self._origin, self._directions, cells)
            is_clear = distance - emitter.clearance < self._sightlines.ends.distance
            modelled += radiance * gain * is_clear[:, None]
        if glow.whole is not None:
            shown = self._sightlines.radiance(glow.whole - glow.matte, 0 * glow.beyond)
            if shown.any():
                return shown * max(
                    (cells @ modelled).sum() / (cells @ shown.reshape(-1, 3)).sum(), 1
                )
        return modelled.reshape(*shape, 3)


def room_around(
    frame: Frame, origin: np.ndarray, width: int, gains: Mapping[Light, np.ndarray]
) -> np.ndarray:
    """Equirectangular: the photo where it shows the room, and the shell with each light's gain."""
    viewpoint = _Viewpoint(frame, origin, width)
    return viewpoint.summed(lambda light: viewpoint.surfaces(light, gains[light]))


def environment(frame: Frame, origin: np.ndarray, width: int) -> np.ndarray:
    """`room_around`, with the lights in it. The photo's own are metered, as for objects."""
    viewpoint, lighting = _Viewpoint(frame, origin, width), frame.lighting

    def radiance(light: Light) -> np.ndarray:
        is_metered, doubt = light in lighting.claims, lighting.doubt(light)
        gain = frame.staging.glow(light).reading.gain if is_metered else np.ones(3, np.float32)
        own = (1 - doubt) * viewpoint.itself(light, gain)
        return viewpoint.surfaces(light, gain, doubt) + own

    return viewpoint.summed(radiance)
