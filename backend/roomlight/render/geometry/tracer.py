"""Rays against triangles, through Embree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from roomlight.compiled.threads import in_parallel
from roomlight.scene.edits import Triangles

CHUNK = 1 << 15


@dataclass(frozen=True)
class Hits:
    """One element per ray. Where `mesh` is -1 the ray missed, and the rest means nothing."""

    mesh: np.ndarray
    face: np.ndarray
    distance: np.ndarray  # in lengths of the ray's direction
    weights: np.ndarray  # Nx3 barycentric


class Tracer:
    is_exact = False  # or else shadow rays must start a little off the surfaces, to clear it

    def __init__(self, meshes: Sequence[Triangles]) -> None:
        self._scene = EmbreeScene()
        for mesh in meshes:
            TriangleMesh(
                self._scene,
                np.ascontiguousarray(mesh.vertices, np.float32),
                np.ascontiguousarray(mesh.faces, np.int32),
            )
        ray = np.ones((1, 3), np.float32)
        self._scene.run(ray, ray)  # builds the tree now, before threads could race to do it

    def passed(
        self, origins: np.ndarray, directions: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        """The part of each float32 ray's light that gets through. On the calling thread."""
        found = self._scene.run(origins, directions, distances, query="OCCLUDED")
        return (found < 0).astype(np.float32)

    def trace(self, origins: np.ndarray, directions: np.ndarray) -> Hits:
        """For float32 rays, on the calling thread."""
        found = self._scene.run(origins, directions, output=1)
        weights = np.column_stack([1 - found["u"] - found["v"], found["u"], found["v"]])
        return Hits(found["geomID"], found["primID"], found["tfar"], weights)

    def first_hits(self, origins: np.ndarray, directions: np.ndarray) -> Hits:
        origins, directions = (
            np.ascontiguousarray(each, np.float32)
            for each in np.broadcast_arrays(origins, directions)
        )
        count = len(origins)
        hits = Hits(
            np.empty(count, np.int32),
            np.empty(count, np.int32),
            np.empty(count, np.float32),
            np.empty((count, 3), np.float32),
        )

        def work(start: int, stop: int) -> None:
            for name, values in vars(
                self.trace(origins[start:stop], directions[start:stop])
            ).items():
                getattr(hits, name)[start:stop] = values

        in_parallel(work, count, CHUNK)
        return hits


@dataclass(frozen=True)
class Faded:
    """A blocker that stops only a part of the light that it otherwise would."""

    tracer: Tracer
    opacity: float
    is_exact = False

    def passed(
        self, origins: np.ndarray, directions: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        return 1 - self.opacity * (1 - self.tracer.passed(origins, directions, distances))


Blocker = Tracer | Faded
