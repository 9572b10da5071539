"""Balls that shine by a table of intensities: a bulb in a shade, or a measured luminaire."""

from dataclasses import dataclass

import numpy as np

from roomlight.render.emitters.emitter import Emitter
from roomlight.render.emitters.ies import ies_table
from roomlight.render.emitters.shading import Lit, ShadingPoints
from roomlight.render.emitters.shadow_rays import Rays, Strata
from roomlight.render.emitters.shapes.spheres import Spheres, spheres_of
from roomlight.scene.lighting.lights import Lamp
from roomlight.scene.vectors import unit


@dataclass(frozen=True, eq=False)
class Photometric(Spheres):
    # AxP factors on its intensity: at even steps all the way round its Z from its X, and from its
    # -Z to its Z.
    table: np.ndarray
    rotation: np.ndarray  # world from light

    def _factors(self, travel: np.ndarray) -> np.ndarray:
        """For light that leaves along Nx3 unit vectors."""
        x, y, z = (travel @ self.rotation).T
        turns, tilts = self.table.shape
        turn = np.arctan2(y, x) / (2 * np.pi) % 1 * turns
        tilt = np.arccos(np.clip(-z, -1, 1)) / np.pi * (tilts - 1)
        row, column = turn.astype(int), np.minimum(tilt.astype(int), tilts - 2)
        near, far = (
            self.table[at % turns, column] * (column + 1 - tilt)
            + self.table[at % turns, column + 1] * (tilt - column)
            for at in (row, row + 1)
        )
        return near + (far - near) * (turn - row)

    @property
    def has_edges(self) -> bool:
        return True

    @property
    def is_aimed(self) -> bool:
        return True

    def flux(self) -> np.ndarray:
        rings = np.sin(np.linspace(0, np.pi, self.table.shape[1]))
        return super().flux() * np.average(self.table.mean(0), weights=rings)

    def illuminate(self, shaded: ShadingPoints, lit: Lit) -> None:
        for sphere in self.spheres:
            bare = np.zeros_like(lit[0]), np.zeros_like(lit[1])
            Spheres(self.position, self.profile, 0.0, sphere[None]).illuminate(shaded, bare)
            factors = self._factors(unit(shaded.points.T - sphere[:3])) / len(self.spheres)
            for total, part in zip(lit, bare, strict=True):
                total += part * factors

    def sample(self, strata: Strata) -> Rays:
        rays = super().sample(strata)
        # Never none: where the table is dark, the shadow is still of use to its neighbours.
        rays.weights[:] *= self._factors(-rays.directions) + 1e-3
        return rays

    def seen_from(
        self, origin: np.ndarray, directions: np.ndarray, solid_angles: np.ndarray
    ) -> tuple[np.ndarray, float]:
        radiance, distance = super().seen_from(origin, directions, solid_angles)
        return radiance * self._factors(unit(origin - self.position)[None]), distance


def of_lamp(lamp: Lamp) -> Emitter | None:
    if lamp.shape not in ("point", "spot"):
        return None
    table = lamp.distribution() if lamp.ies is None else ies_table(lamp.ies, lamp.name)
    if table is None:
        return None
    bare = spheres_of(lamp)
    return Photometric(
        bare.position, bare.profile, bare.clearance, bare.spheres, table, np.asarray(lamp.rotation)
    )
