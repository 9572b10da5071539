"""Inserted meshes: what they block, and what they give if they glow."""

import warnings
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from roomlight.render.edits.see_through import ObjectTracer
from roomlight.scene.edits import Mesh
from roomlight.scene.lighting.lights import Lamp, Light
from roomlight.scene.passes import GLOW_GROUP
from roomlight.scene.vectors import unit

GLOW_SPHERES = 16
RETURNED = 0.5  # by a white object, from the side that is turned away from the light


def _glow_lamp(mesh: Mesh) -> Lamp:
    """A lamp that shines from points spread evenly over a glowing mesh."""
    areas = np.linalg.norm(mesh.face_normals(), axis=1) / 2
    total = float(areas.sum())
    chosen = np.searchsorted(
        np.cumsum(areas), (np.arange(GLOW_SPHERES) + 0.5) / GLOW_SPHERES * total
    )
    points = np.asarray(mesh.vertices)[np.asarray(mesh.faces)[chosen.clip(0, len(areas) - 1)]].mean(
        1
    )
    body = np.column_stack(
        [points - points.mean(0), np.full(GLOW_SPHERES, np.sqrt(total / GLOW_SPHERES / np.pi) / 2)]
    )
    return Lamp(
        name=mesh.name,
        group=GLOW_GROUP,
        power=np.pi * total,
        color=mesh.emission,
        position=points.mean(0),
        radius=1.0,
        body=body,
    )


class Objects:
    """The inserted meshes."""

    def __init__(self, meshes: Sequence[Mesh] = (), key: str = "") -> None:
        """`key` stands for these meshes in caches."""
        self.meshes: list[Mesh] = []
        self.key = key
        for mesh in (each for each in meshes if each.opacity > 0):
            if mesh.face_normals().any():
                self.meshes.append(mesh)
            else:
                warnings.warn(f"Mesh {mesh.name!r} has no area, and is skipped.", stacklevel=2)
        self.lamps = [_glow_lamp(mesh) for mesh in self.meshes if np.any(mesh.emission)]

    @cached_property
    def returned(self) -> float:
        """The least that they send to the room, over the bounce light that they hide from it."""
        albedos = [
            np.mean(mesh.color) * (1 if mesh.texture is None else np.mean(mesh.texture))
            for mesh in self.meshes
        ]
        return RETURNED * min(float(np.mean(albedos)), 1.0)

    def shadow_strength(self, points: np.ndarray) -> np.ndarray:
        """At ...x3 points of the room: that of the meshes which are nearest."""
        strengths = np.array([mesh.shadow for mesh in self.meshes], np.float32)
        if (strengths == strengths[0]).all():
            return np.full(points.shape[:-1], strengths[0])
        corners = ((np.min(each.vertices, 0), np.max(each.vertices, 0)) for each in self.meshes)
        gaps = np.stack(
            [np.linalg.norm(points - points.clip(*each), axis=-1) for each in corners], -1
        )
        nearness = (gaps + 0.01) ** -4
        return nearness @ strengths / nearness.sum(-1)

    @cached_property
    def tracer(self) -> ObjectTracer:
        return ObjectTracer(self.meshes)

    @cached_property
    def _dark_tracers(self) -> list[ObjectTracer]:
        dark = [mesh for mesh in self.meshes if not np.any(mesh.emission)]
        return [ObjectTracer(dark)] if dark else []

    def blockers(self, light: Light) -> list[ObjectTracer]:
        """A glowing mesh's light starts on its surface, so glowing meshes do not block it."""
        if not self.meshes:
            return []
        return self._dark_tracers if light in self.lamps else [self.tracer]

    def normals(self, index: int, faces: np.ndarray, weights: np.ndarray) -> np.ndarray:
        mesh = self.meshes[index]
        if mesh.normals is None:
            return unit(mesh.face_normals()[faces])
        return unit(np.einsum("nc,nci->ni", weights, np.asarray(mesh.normals)[faces]))
