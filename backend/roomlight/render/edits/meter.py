"""The photo as a light meter: an object must be as bright as what it stands beside.

Lights are fitted to the whole picture, and the room beyond it is a guess. So the room's own
surfaces are lit just as an object would be, and compared with the photo.
"""

from dataclasses import dataclass

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.surroundings.sightlines import Sightlines, scattered, softened
from roomlight.render.surroundings.whole_room import WholeRoom
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import size_of
from roomlight.scene.vectors import dot

PROBES, RAYS = 40 * 30, 32
PLACES = 24  # on the objects, between which the gain is interpolated
RANGE = 0.2  # median depths
TURN = 2.0  # ranges, for each radian between two normals
MOST = 4.0  # the factor by which the photo may overrule the model


@dataclass(frozen=True)
class Reading:
    """hxwx3 shading at the probes, under one light. All are zero on lamps and windows."""

    measured: np.ndarray
    modelled: np.ndarray
    direct: np.ndarray  # the part of that which has not bounced

    def gains(self, weights: np.ndarray) -> np.ndarray:
        """Kx3: the photo over the model, for K rows of weights on the probes.

        It corrects the light and the room beyond. What is in view is as bright as it looks.
        """
        floor = 0.05 * self.modelled.mean() + TINY
        theirs, ours = (
            np.einsum("kn,nc->kc", weights, np.sqrt(each.reshape(-1, 3) + floor)) ** 2
            for each in (self.measured, self.modelled)
        )
        return (theirs / ours).clip(1 / MOST, MOST)

    @property
    def gain(self) -> np.ndarray:
        """Over the whole picture."""
        return self.gains(np.ones((1, self.measured.size // 3), np.float32))[0]


@dataclass(frozen=True)
class Probes:
    surfaces: Surfaces
    sightlines: Sightlines

    @staticmethod
    def of(room: WholeRoom, emitting: np.ndarray) -> "Probes":
        few = room.surfaces.shrunk(PROBES)
        where = resized(emitting, few.size) == 0
        directions = scattered(where, few.normal[where], 1.0, RAYS)
        return Probes(few, Sightlines.trace(where, few.receivers.origins[where], directions, room))

    def read(self, direct: np.ndarray, radiance: np.ndarray, beyond: np.ndarray) -> Reading:
        """From a light's direct shading, and its diffuse radiance in the picture and past it."""
        size, usable = size_of(self.surfaces.albedo), self.sightlines.where[..., None]
        direct, shown = (resized(each, size) * usable for each in (direct, radiance))
        bounce = self.sightlines.radiance(softened(radiance), softened(beyond))
        return Reading(shown / (self.surfaces.albedo + 0.02), direct + bounce, direct)


def _nearness(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    offsets = these[:, None] - those
    weights = 1 / (1 + dot(offsets, offsets)) ** 2
    return weights / weights.sum(1, keepdims=True)


class Meter:
    """For N points on objects. Each goes by the surfaces that are near it and face as it does."""

    def __init__(self, points: np.ndarray, normals: np.ndarray, probes: Probes) -> None:
        reach, few = np.float32(RANGE * probes.surfaces.median_depth), probes.surfaces
        ours, theirs = (
            np.hstack([at.reshape(-1, 3) / reach, facing.reshape(-1, 3) * TURN])
            for at, facing in ((points, normals), (few.points, few.normal))
        )
        places = ours[np.linspace(0, len(ours) - 1, PLACES).astype(int)]
        self._seen, self._spread = _nearness(places, theirs), _nearness(ours, places)

    def gains(self, reading: Reading) -> np.ndarray:
        """Nx3."""
        return np.einsum("nk,kc->nc", self._spread, reading.gains(self._seen))
