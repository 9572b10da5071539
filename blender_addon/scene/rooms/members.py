"""Which of a scene's objects belong to which room."""

from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from ..transforms import bounds, lineage

STARTUP_LIGHT_AT = (4.0762, 1.0055, 5.9039)


def is_room(item: bpy.types.Object) -> bool:
    return bool(item.roomlight.capture_id)


def root_above(item: bpy.types.Object | None) -> bpy.types.Object | None:
    return next(filter(is_room, lineage(item)), None)


def is_from(item: bpy.types.Object, root: bpy.types.Object) -> bool:
    """Whether it was made for this room."""
    made = item.data if item.type == "LIGHT" else item
    return made.roomlight.identity == root.roomlight.identity


def is_startup_light(item: bpy.types.Object) -> bool:
    """Whether it is the light of Blender's startup file, still as that has it."""
    return (
        item.type == "LIGHT"
        and item.data.energy == 1000
        and np.allclose(item.location, STARTUP_LIGHT_AT, atol=1e-3)
    )


def rendered_collections(layer: bpy.types.LayerCollection) -> set[bpy.types.Collection]:
    if layer.exclude or layer.collection.hide_render:
        return set()
    return {layer.collection}.union(*map(rendered_collections, layer.children))


@dataclass(frozen=True)
class Members:
    everything: list[bpy.types.Object]  # of a scene, and of the background scenes behind it
    root: bpy.types.Object

    @cached_property
    def depth_meshes(self) -> dict[bpy.types.Object, bpy.types.Object | None]:
        """Of every room, oldest first, each with its room's empty unless that was deleted."""
        roots = [item for item in self.everything if is_room(item)]
        meshes = [item for item in self.everything if item.roomlight.is_surface]
        return {
            item: root_above(item) or next((root for root in roots if is_from(item, root)), None)
            for item in sorted(meshes, key=lambda item: item.session_uid)
            if item.type == "MESH"
        }

    @property
    def remains(self) -> list[bpy.types.Object]:
        """The depth meshes of rooms whose empties were deleted."""
        return [item for item, root in self.depth_meshes.items() if root is None]

    @cached_property
    def _places(self) -> list[tuple[bpy.types.Object | None, np.ndarray]]:
        """Each room's empty and bounds."""
        places = [(root, bounds(item)) for item, root in self.depth_meshes.items()]
        parents = {item.parent for item in self.everything} | {self.root}
        return places + [
            (item, bounds(item))
            for item in self.everything
            if item in parents and is_room(item) and item not in self.depth_meshes.values()
        ]

    def __contains__(self, item: bpy.types.Object) -> bool:
        """An object belongs to the room that it is parented to, or else to the nearest."""
        if root := root_above(item):
            return root == self.root
        if item in self.depth_meshes:
            return self.depth_meshes[item] == self.root
        if item.hide_render and is_startup_light(item):  # import put it aside
            return False
        if all(root == self.root for root, _ in self._places):
            return True
        is_foreign = item.type == "LIGHT" and not is_from(item, self.root)
        if is_foreign and any(is_from(item, mesh) for mesh in self.remains):
            return False
        at = bounds(item).mean(0)
        is_imported = item.type == "LIGHT" and item.data.roomlight.source >= 0
        origins = [
            (root, box)
            for root, box in self._places
            if is_imported and root and is_from(item, root)
        ]
        gaps = [
            (float(np.linalg.norm(at - at.clip(*box))), root)
            for root, box in origins or self._places
        ]
        nearest = min(gap for gap, _ in gaps)
        return (nearest, self.root) in gaps
