"""Where objects are, in Blender's world and its units."""

from collections.abc import Iterator

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Camera
from roomlight.scene.vectors import transform

ROUNDING = 2e-4  # of a matrix's size; float32 transforms round by less


def units_per_metre(scene: bpy.types.Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else 1 / units.scale_length


def lineage(item: bpy.types.Object | None) -> Iterator[bpy.types.Object]:
    """The object, its parent, and so on."""
    while item:
        yield item
        item = item.parent


def world_matrix(item: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None) -> Matrix:
    """Blender leaves `matrix_world` stale on hidden objects, so it is read only when need be."""
    is_computed = item.animation_data or item.constraints or item.rigid_body
    if is_computed or (item.parent and item.parent_type != "OBJECT"):
        return (item.evaluated_get(depsgraph) if depsgraph else item).matrix_world.copy()
    if item.parent is None:
        return item.matrix_basis.copy()
    return world_matrix(item.parent, depsgraph) @ item.matrix_parent_inverse @ item.matrix_basis


def bounds(item: bpy.types.Object) -> np.ndarray:
    """The lowest and the highest corner, in the world."""
    corners = transform(np.array(world_matrix(item)), np.array(item.bound_box))
    return np.array([corners.min(0), corners.max(0)])


def is_same(a: Matrix, b: Matrix) -> bool:
    first, second = np.array(a), np.array(b)
    size, distance = np.abs(first[:3, :3]).max(), np.abs(first[:3, 3]).max()
    gap = np.abs(first - second)[:3] / (size, size, size, size + distance / 50)
    return bool(gap.max() < ROUNDING) if size else False


def unscaled(matrix: Matrix) -> Matrix:
    """As Blender takes a camera's matrix."""
    return Matrix.Translation(matrix.translation) @ matrix.to_3x3().normalized().to_4x4()


def stands_as(camera: Camera, world_from_room: Matrix, world_from_object: Matrix) -> bool:
    """Whether an object has the place and the aim of a room's camera, whatever its scale."""
    wanted = world_from_room @ Matrix(camera.world_from_camera)
    size = Matrix.Scale(wanted.median_scale, 4)
    return is_same(wanted, unscaled(world_from_object) @ size)
