"""Where a room stands in Blender's world, and its parts."""

from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np
from mathutils import Matrix, Vector

from roomlight import RoomlightError

from ..transforms import is_same, stands_as, world_matrix
from .members import Members, is_from, rendered_collections, root_above
from .stored import StoredRoom

PROBES = 15  # vertices that tell where a depth mesh lies


@dataclass(frozen=True)
class BlenderRoom(StoredRoom):
    """A view of a room's empty, for the moment: undo replaces Blender's data, so never keep one.

    Moving or scaling the empty takes the whole room along.
    """

    scene: bpy.types.Scene
    depsgraph: bpy.types.Depsgraph | None = None  # in a render, only it knows where the empty is

    @cached_property
    def world_from_room(self) -> Matrix:
        """The empty, the camera and the depth mesh each say where the room is.

        Applying a transform resets the empty or the mesh, and the artist may move the camera or
        the mesh alone, so the two that agree are right.
        """
        by_root = world_matrix(self.root, self.depsgraph)
        if self.camera is None or self.surface is None:
            return by_root
        camera, world_from_camera = self.capture.camera, world_matrix(self.camera, self.depsgraph)
        by_camera = world_from_camera @ Matrix(camera.world_from_camera).inverted()
        by_surface = world_matrix(self.surface, self.depsgraph)
        if is_same(by_root, by_camera):
            return by_root
        if is_same(by_camera, by_surface):
            return by_surface
        if self._lies_in(self.surface, by_camera.inverted_safe() @ by_surface):
            return by_camera
        return by_root if stands_as(camera, by_root, world_from_camera) else by_surface

    def _lies_in(self, surface: bpy.types.Object, room_from_surface: Matrix) -> bool:
        """Whether this puts most of the mesh's vertices where import did."""
        original, vertices = self.depth_mesh[0].vertices, surface.data.vertices
        if len(vertices) != len(original):
            return False
        probes = np.linspace(0, len(original) - 1, PROBES).astype(int).tolist()
        now = np.array([room_from_surface @ vertices[index].co for index in probes])
        return bool(np.median(np.abs(now - original[probes]).max(1)) < 1e-3)

    @cached_property
    def scale(self) -> float:
        return abs(self.world_from_room.determinant()) ** (1 / 3) or 1.0

    @cached_property
    def room_from_world(self) -> Matrix:
        return self.world_from_room.inverted_safe()

    @property
    def known_scale(self) -> float:
        """The scale that import or Set Known Length gave it.

        Blender scales no watts, radii or texture sizes with an empty, so they count at this scale.
        """
        return self.settings.known_scale or self.scale

    def scale_of(self, light: bpy.types.Object) -> float:
        """The room's scale at which this light's watts and radius hold."""
        light = light.original
        follows = root_above(light) == self.root or is_from(light, self.root)
        return self.known_scale if follows else self.scale

    def to_world(self, point: np.ndarray) -> Vector:
        return self.world_from_room @ Vector(point)

    @property
    def scenes(self) -> list[bpy.types.Scene]:
        """Its own, and the background scenes behind it."""
        scenes = [self.scene]
        while scenes[-1].background_set:
            scenes.append(scenes[-1].background_set)
        return scenes

    @cached_property
    def members(self) -> Members:
        objects = (item for scene in self.scenes for item in scene.objects)
        return Members(list(dict.fromkeys(objects)), self.root)

    def holds(self, item: bpy.types.Object) -> bool:
        return item in self.members

    def _collections(self, layer: bpy.types.ViewLayer) -> set[bpy.types.Collection]:
        layers = layer, *(scene.view_layers[0] for scene in self.scenes[1:])
        return set().union(*(rendered_collections(each.layer_collection) for each in layers))

    def rendered_objects(self, layer: bpy.types.ViewLayer) -> set[bpy.types.Object]:
        """Those of the scene that F12 would show, whatever the viewport does."""
        objects = (item for each in self._collections(layer) for item in each.objects)
        return {item for item in objects if not item.hide_render}

    def is_in(self, layer: bpy.types.ViewLayer) -> bool:
        """Whether the layer renders a collection with its depth mesh, or else with its empty."""
        homes = (each for item in self.surfaces or [self.root] for each in item.users_collection)
        return not self._collections(layer).isdisjoint(homes)

    def objects(self) -> list[bpy.types.Object]:
        return [item for item in self.members.everything if self.holds(item)]

    def lights(self) -> list[bpy.types.Object]:
        return sorted(
            (item for item in self.members.everything if item.type == "LIGHT" and self.holds(item)),
            key=lambda item: item.name,
        )

    def source_of(self, light: bpy.types.Object) -> int | None:
        """Which of the photo's lights it is. One from another room is an added light here."""
        source = light.data.roomlight.source
        return source if is_from(light, self.root) and source in self.as_shot.present else None

    def light(self, name: str) -> bpy.types.Object:
        """By name, or for an empty name the active one."""
        active = bpy.context.view_layer.objects.active
        for item in self.lights():
            if item.name == name or (not name and item == active):
                return item
        raise RoomlightError(
            f"The room has no light named {name!r}."
            if name
            else "Select one of the room's lights first."
        )

    @property
    def surfaces(self) -> list[bpy.types.Object]:
        return [item for item, root in self.members.depth_meshes.items() if root == self.root]

    @property
    def surface(self) -> bpy.types.Object | None:
        return next(iter(self.surfaces), None)

    @cached_property
    def camera(self) -> bpy.types.Object | None:
        """A copy of the empty may still name the original's camera, and a deleted one lives on."""
        named = self.settings.camera
        if named in self.members.everything and root_above(named) in (None, self.root):
            return named
        cameras = (item for item in self.members.everything if item.type == "CAMERA")
        return next((item for item in cameras if item.parent == self.root), None)

    def place(self, item: bpy.types.Object, room_from_item: Matrix) -> None:
        world_from_root = world_matrix(self.root)
        if item.parent != self.root:
            item.matrix_world = self.world_from_room @ room_from_item
        elif world_from_root == self.world_from_room:
            item.matrix_parent_inverse, item.matrix_basis = Matrix(), room_from_item
        else:
            item.matrix_parent_inverse = world_from_root.inverted_safe() @ self.world_from_room
            item.matrix_basis = room_from_item

    def adopt(
        self, name: str, data: bpy.types.ID | None, collection: bpy.types.Collection | None = None
    ) -> bpy.types.Object:
        """A new object of this room, at its origin."""
        item = bpy.data.objects.new(name, data)
        item.parent = self.root
        self.place(item, Matrix())
        local = [each for each in self.root.users_collection if each.is_editable]
        (collection or (local[0] if local else self.scene.collection)).objects.link(item)
        return item
