"""Rays against inserted meshes, some of which let light through."""

from collections.abc import Sequence

import numpy as np

from roomlight.imaging.textures import sample_texture
from roomlight.render.geometry.tracer import Hits, Tracer
from roomlight.scene.edits import Mesh

MOST_LAYERS = 12  # a ray that meets more surfaces than this is stopped by the last
STEP = 1e-4  # of the distance so far: takes a ray past the surface that it met
HOLE = 0.02  # the opacity under which the camera looks straight through


class ObjectTracer(Tracer):
    is_exact = True

    def __init__(self, meshes: Sequence[Mesh]) -> None:
        super().__init__(meshes)
        self._meshes = meshes
        self._opacities = np.array([*(mesh.opacity for mesh in meshes), 0], np.float32)
        self._cut = [index for index, mesh in enumerate(meshes) if mesh.cutout is not None]
        self._is_solid = not self._cut and bool((self._opacities[:-1] == 1).all())

    def opacity(self, hits: Hits) -> np.ndarray:
        """Zero for a miss."""
        values = self._opacities[hits.mesh]
        for index in self._cut:
            mesh, own = self._meshes[index], hits.mesh == index
            uv = np.einsum("nc,nci->ni", hits.weights[own], np.asarray(mesh.uv)[hits.face[own]])
            values[own] *= sample_texture(np.asarray(mesh.cutout)[..., None], uv)[:, 0]
        return values

    def passed(
        self, origins: np.ndarray, directions: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        light = super().passed(origins, directions, distances)
        if self._is_solid:
            return light
        live = np.flatnonzero(light == 0)
        light[live], gone = 1, np.zeros(len(live), np.float32)
        for _ in range(MOST_LAYERS):
            hits = self.trace(origins[live] + directions[live] * gone[:, None], directions[live])
            gone = (gone + np.where(hits.mesh >= 0, hits.distance, 0)) * np.float32(1 + STEP)
            is_met = (hits.mesh >= 0) & (gone < distances[live])
            light[live] *= 1 - self.opacity(hits) * is_met
            going = is_met & (light[live] > HOLE)
            live, gone = live[going], gone[going]
        light[live] = 0
        return light

    def first_seen(self, origins: np.ndarray, directions: np.ndarray) -> Hits:
        """As `first_hits`, but through holes."""
        hits = self.first_hits(origins, directions)
        origins, directions = np.broadcast_arrays(origins, directions)
        for _ in range(0 if self._is_solid else MOST_LAYERS):
            live = np.flatnonzero((hits.mesh >= 0) & (self.opacity(hits) < HOLE))
            if not len(live):
                break
            gone = hits.distance[live] * (1 + STEP)
            further = self.first_hits(
                origins[live] + directions[live] * gone[:, None], directions[live]
            )
            for name, values in vars(further).items():
                getattr(hits, name)[live] = values
            hits.distance[live] += gone
        return hits
