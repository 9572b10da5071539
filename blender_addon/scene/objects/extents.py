"""How far objects reach in the world."""

from collections import defaultdict
from collections.abc import Collection

import bpy
import numpy as np

from roomlight.scene.vectors import transform

from .meshes import read_array


def shown_points(
    owners: Collection[bpy.types.Object], depsgraph: bpy.types.Depsgraph
) -> dict[bpy.types.Object, np.ndarray]:
    """Nx3 in the world, for each of these that shows anything, itself or by its instances."""
    found = defaultdict(list)
    for instance in depsgraph.object_instances:
        each = instance.object
        owner = (instance.parent if instance.is_instance else each).original
        if owner not in owners or not instance.show_self:
            continue
        if each.type == "MESH" and each.data.polygons:
            # A turned box would reach lower than the mesh in it.
            local = read_array(each.data.vertices, "co", 3, np.float32)
        elif each.type in ("CURVES", "POINTCLOUD", "VOLUME"):
            local = np.array(each.bound_box)
        else:
            continue
        found[owner].append(transform(np.array(instance.matrix_world), local))
    return {owner: np.concatenate(parts) for owner, parts in found.items()}
