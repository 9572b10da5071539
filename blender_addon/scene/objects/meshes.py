"""Blender's geometry as arrays, and back."""

from dataclasses import dataclass

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Mesh
from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.edits import Triangles
from roomlight.scene.vectors import transform, unit

from .materials import Surface


def read_array(
    items: bpy.types.bpy_prop_collection, field: str, width: int, dtype: type
) -> np.ndarray:
    values: np.ndarray = np.empty((len(items), width), dtype)
    items.foreach_get(field, values.ravel())
    return values


@dataclass(frozen=True)
class Geometry:
    """An evaluated mesh, in its object's space."""

    vertices: np.ndarray
    faces: np.ndarray
    slots: np.ndarray  # each face's material
    normals: np.ndarray  # Fx3x3
    uv: np.ndarray  # Fx3x2

    @staticmethod
    def empty() -> "Geometry":
        none = np.zeros((0, 3), np.int32)
        return Geometry(
            np.zeros((0, 3)), none, none[:, 0], np.zeros((0, 3, 3)), np.zeros((0, 3, 2))
        )

    @staticmethod
    def of(item: bpy.types.Object) -> "Geometry":
        if not item.data.is_editmode:
            return Geometry._read(item, item.data)
        try:  # in Edit Mode the mesh's own arrays are empty
            return Geometry._read(item, item.to_mesh())
        finally:
            item.to_mesh_clear()

    @staticmethod
    def _read(item: bpy.types.Object, mesh: bpy.types.Mesh) -> "Geometry":
        triangles = mesh.loop_triangles
        require(
            len(triangles) <= limits.TRIANGLES,
            f"{item.name!r} has over {limits.TRIANGLES:,} triangles. Decimate or hide it.",
        )
        corners = read_array(triangles, "loops", 3, np.int32)
        layer = next((each for each in mesh.uv_layers if each.active_render), None)
        uv = (
            read_array(layer.uv, "vector", 2, np.float32)
            if layer
            else np.zeros((len(mesh.loops), 2), np.float32)
        )
        return Geometry(
            read_array(mesh.vertices, "co", 3, np.float32),
            read_array(triangles, "vertices", 3, np.int32),
            read_array(triangles, "material_index", 1, np.int32)[:, 0],
            np.nan_to_num(read_array(mesh.corner_normals, "vector", 3, np.float32))[corners],
            np.nan_to_num(uv)[corners],
        )

    def placed(self, matrix: Matrix) -> Triangles:
        return Triangles(transform(np.array(matrix, np.float32), self.vertices), self.faces)


def inserted_meshes(
    name: str, geometry: Geometry, surfaces: list[Surface], matrices: list[Matrix], shadow: float
) -> list[Mesh]:
    """One mesh per material, holding every instance."""
    require(
        len(geometry.faces) * len(matrices) <= limits.TRIANGLES,
        f"The instances of {name!r} have over {limits.TRIANGLES:,} triangles. Use fewer.",
    )
    vertices = np.concatenate([geometry.placed(matrix).vertices for matrix in matrices])
    turns = [np.array(matrix.to_3x3().inverted_safe(), np.float32) for matrix in matrices]
    starts = np.arange(len(matrices), dtype=np.int32)[:, None, None] * len(geometry.vertices)
    slots, meshes = np.minimum(geometry.slots, len(surfaces) - 1), []
    for slot in np.unique(slots):
        chosen, fields = slots == slot, surfaces[slot].fields
        normals = np.concatenate(
            [unit(geometry.normals[chosen].reshape(-1, 3) @ turn) for turn in turns]
        ).reshape(-1, 3, 3)
        uv = (
            np.tile(geometry.uv[chosen], (len(matrices), 1, 1))
            if {"texture", "cutout"} & set(fields)
            else None
        )
        meshes.append(
            Mesh(
                vertices,
                (geometry.faces[chosen] + starts).reshape(-1, 3),
                normals=normals,
                uv=uv,
                name=name,
                shadow=shadow,
                **fields,
            )
        )
    return meshes


def new_mesh(name: str, triangles: Triangles, corner_uv: np.ndarray | None) -> bpy.types.Mesh:
    mesh, faces = bpy.data.meshes.new(name), np.asarray(triangles.faces, np.int32)
    mesh.vertices.add(len(triangles.vertices))
    mesh.loops.add(faces.size)
    mesh.polygons.add(len(faces))
    mesh.vertices.foreach_set("co", np.asarray(triangles.vertices, np.float32).ravel())
    mesh.loops.foreach_set("vertex_index", faces.ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, 3, dtype=np.int32))
    mesh.update(calc_edges=True)
    if corner_uv is not None:
        mesh.uv_layers.new().uv.foreach_set("vector", np.asarray(corner_uv, np.float32).ravel())
    return mesh


def picture_uv(uv: np.ndarray) -> np.ndarray:
    """Picture coordinates, which run down, as texture coordinates, which run up."""
    return uv * (1, -1) + (0, 1)
