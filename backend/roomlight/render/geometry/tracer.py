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

    def blocked(
        self, origins: np.ndarray, directions: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        """For float32 rays, on the calling thread."""
        return self._scene.run(origins, directions, distances, query="OCCLUDED") >= 0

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
            found = self._scene.run(origins[start:stop], directions[start:stop], output=1)
            hits.mesh[start:stop] = found["geomID"]
            hits.face[start:stop] = found["primID"]
            hits.distance[start:stop] = found["tfar"]
            hits.weights[start:stop] = np.column_stack(
                [1 - found["u"] - found["v"], found["u"], found["v"]]
            )

        in_parallel(work, count, CHUNK)
        return hits
