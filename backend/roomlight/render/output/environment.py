"""The relit room as an HDRI, seen from a point inside it."""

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

    def surfaces(self, light: Light, gain: np.ndarray) -> np.ndarray:
        staging = self._frame.staging
        glow = staging.glow(light)
        return self._sightlines.radiance(glow.matte, staging.room.brightened(glow.beyond, gain))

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


def _summed(frame: Frame, origin: np.ndarray, width: int, with_lights: bool) -> np.ndarray:
    viewpoint, image = (
        _Viewpoint(frame, origin, width),
        np.zeros((max(width // 2, 1), width, 3), np.float32),
    )
    for light in frame.lit:
        is_metered = with_lights and light in frame.lighting.claims
        gain = frame.staging.glow(light).reading.gain if is_metered else np.ones(3, np.float32)
        own = viewpoint.itself(light, gain) if with_lights else 0
        image += (viewpoint.surfaces(light, gain) + own) * light.strength
    return image


def room_around(frame: Frame, origin: np.ndarray, width: int) -> np.ndarray:
    """Equirectangular: the photo where it shows the room, and the shell beyond it."""
    return _summed(frame, origin, width, with_lights=False)


def environment(frame: Frame, origin: np.ndarray, width: int) -> np.ndarray:
    """`room_around`, with the lights in it. The photo's own are metered, as for objects."""
    return _summed(frame, origin, width, with_lights=True)
