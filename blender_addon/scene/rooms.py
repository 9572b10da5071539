"""Finding a room in a Blender scene, and what it has stored."""

import base64
import hashlib
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np
from mathutils import Matrix, Vector

from roomlight import RoomlightError
from roomlight.scene.capture import Capture
from roomlight.scene.checks import require
from roomlight.scene.depth_mesh import depth_mesh
from roomlight.scene.edits import Triangles
from roomlight.scene.storage import archive, codec

from ..backend.client import RoomData

REMEMBERED = 2


@dataclass
class _Unpacked:
    data: RoomData
    capture: Capture

    @cached_property
    def mesh(self) -> tuple[Triangles, np.ndarray]:
        return depth_mesh(self.capture.camera, self.capture.depth)


_unpacked: OrderedDict[str, _Unpacked] = OrderedDict()


def is_room(item: bpy.types.Object) -> bool:
    return bool(item.roomlight.capture_id)


@dataclass(frozen=True)
class Room:
    """A view of a room's empty, for the moment: undo replaces Blender's data, so never keep one.

    The empty's own space is the room's, so moving or scaling it takes the whole room along.
    """

    root: bpy.types.Object
    scene: bpy.types.Scene
    depsgraph: bpy.types.Depsgraph | None = None  # in a render, only it knows where the empty is

    @property
    def settings(self) -> bpy.types.PropertyGroup:
        return self.root.roomlight

    @property
    def _stored(self) -> _Unpacked:
        plate, what = self.settings.plate, f"The room {self.root.name!r}"
        require(
            plate and plate.packed_file,
            f"{what} has no packed photo. Pack its image again, or import the photo anew.",
        )
        key = f"{self.settings.capture_id}-{plate.packed_file.size}"
        if key not in _unpacked:
            with codec.reading(what, archive.REMEDY):
                packed = base64.b64decode(self.settings.capture)
            _unpacked[key] = _Unpacked(
                RoomData(key, plate.packed_file.data, packed), archive.unpack_capture(packed, what)
            )
            if len(_unpacked) > REMEMBERED:
                _unpacked.popitem(last=False)
        return _unpacked[key]

    @property
    def data(self) -> RoomData:
        return self._stored.data

    @property
    def capture(self) -> Capture:
        return self._stored.capture

    @property
    def depth_mesh(self) -> tuple[Triangles, np.ndarray]:
        """As imported, with each vertex's place in the picture."""
        return self._stored.mesh

    def store(self, capture: Capture) -> None:
        packed = archive.pack_capture(capture)
        self.settings.capture = base64.b64encode(packed).decode()
        self.settings.capture_id = hashlib.sha256(packed).hexdigest()

    @property
    def world_from_room(self) -> Matrix:
        return (
            self.root.evaluated_get(self.depsgraph) if self.depsgraph else self.root
        ).matrix_world

    @property
    def scale(self) -> float:
        return abs(self.world_from_room.determinant()) ** (1 / 3) or 1.0

    @property
    def room_from_world(self) -> Matrix:
        return self.world_from_room.inverted_safe()

    def to_world(self, point: np.ndarray) -> Vector:
        return self.world_from_room @ Vector(point)

    @cached_property
    def _rooms(self) -> list[bpy.types.Object]:
        return [item for item in self.scene.objects if is_room(item)]

    def holds(self, item: bpy.types.Object) -> bool:
        """An object belongs to the room that it is parented to, or else to the nearest."""
        if len(self._rooms) < 2:
            return True
        ancestor = item
        while ancestor and not is_room(ancestor):
            ancestor = ancestor.parent
        return self.root == (
            ancestor
            or min(
                self._rooms,
                key=lambda root: (
                    (root.matrix_world.translation - item.matrix_world.translation).length
                ),
            )
        )

    def lights(self) -> list[bpy.types.Object]:
        return sorted(
            (item for item in self.scene.objects if item.type == "LIGHT" and self.holds(item)),
            key=lambda item: item.name,
        )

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
    def surface(self) -> bpy.types.Object | None:
        return next((item for item in self.root.children if item.roomlight.is_surface), None)

    def adopt(self, name: str, data: bpy.types.ID | None) -> bpy.types.Object:
        """A new object of this room."""
        item = bpy.data.objects.new(name, data)
        item.parent = self.root
        local = [each for each in self.root.users_collection if each.is_editable]
        (local[0] if local else self.scene.collection).objects.link(item)
        return item


def find_room(scene: bpy.types.Scene) -> Room | None:
    """The room whose camera is the scene's, or else the first."""
    roots = [item for item in scene.objects if is_room(item)]
    owners = [root for root in roots if scene.camera and scene.camera.parent == root] + [
        root for root in roots if root.roomlight.camera == scene.camera
    ]
    return Room((owners or roots)[0], scene) if roots else None


def require_room(scene: bpy.types.Scene) -> Room:
    if room := find_room(scene):
        return room
    raise RoomlightError(
        "This scene has no room. Import a photo with File > Import > Room Photo, or link a room's "
        "collection itself rather than an instance of it."
    )


def editable_room(scene: bpy.types.Scene) -> Room:
    """Blender lets a script change linked data, and then does not save the change."""
    room = require_room(scene)
    require(
        room.root.is_editable,
        f"The room {room.root.name!r} is linked. Append it, or edit it in its own file.",
    )
    return room


def rendered_objects(layer: bpy.types.LayerCollection) -> set[bpy.types.Object]:
    """Those that F12 would show, whatever the viewport does."""
    if layer.exclude or layer.collection.hide_render:
        return set()
    own = {item for item in layer.collection.objects if not item.hide_render}
    return own.union(*map(rendered_objects, layer.children))
