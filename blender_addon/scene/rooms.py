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
from roomlight.scene.corrections.as_shot import AsShot, Corrections
from roomlight.scene.depth_mesh import depth_mesh
from roomlight.scene.edits import Triangles
from roomlight.scene.storage import archive, codec
from roomlight.scene.vectors import transform

from ..backend.client import RoomData
from .transforms import is_same, lineage, stands_as, world_matrix

REMEMBERED = 2
PROBES = 15  # vertices that tell where a depth mesh lies


@dataclass
class _Unpacked:
    data: RoomData
    capture: Capture
    corrected: tuple[str, Corrections, AsShot] | None = None  # the latest, after their digest

    @cached_property
    def mesh(self) -> tuple[Triangles, np.ndarray]:
        return depth_mesh(self.capture.camera, self.capture.depth)


_unpacked: OrderedDict[str, _Unpacked] = OrderedDict()


def is_room(item: bpy.types.Object) -> bool:
    return bool(item.roomlight.capture_id)


def _root_above(item: bpy.types.Object | None) -> bpy.types.Object | None:
    return next(filter(is_room, lineage(item)), None)


def _bounds(item: bpy.types.Object) -> np.ndarray:
    """The lowest and the highest corner, in the world."""
    corners = transform(np.array(world_matrix(item)), np.array(item.bound_box))
    return np.array([corners.min(0), corners.max(0)])


@dataclass(frozen=True)
class Room:
    """A view of a room's empty, for the moment: undo replaces Blender's data, so never keep one.

    Moving or scaling the empty takes the whole room along.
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
    def _corrected(self) -> tuple[str, Corrections, AsShot]:
        stored, digest = self._stored, self.settings.corrections_id
        if stored.corrected is None or stored.corrected[0] != digest:
            corrections, what = Corrections(), f"The room {self.root.name!r}"
            if digest:
                with codec.reading(what, archive.REMEDY):
                    packed = base64.b64decode(self.settings.corrections)
                corrections = archive.unpack_corrections(packed, what)
            stored.corrected = digest, corrections, AsShot.of(stored.capture, corrections)
        return stored.corrected

    @property
    def corrections(self) -> Corrections:
        return self._corrected[1]

    @property
    def as_shot(self) -> AsShot:
        """The photo's lights, as corrected."""
        return self._corrected[2]

    def store_corrections(self, corrections: Corrections) -> None:
        packed = archive.pack_corrections(corrections) if corrections.items else b""
        self.settings.corrections = base64.b64encode(packed).decode()
        self.settings.corrections_id = hashlib.sha256(packed).hexdigest() if packed else ""
        self.root.update_tag()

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
    def texture_scale(self) -> float:
        """A repaint's texture size is in the world's units, but in older files in the room's."""
        return self.scale if self.settings.identity else 1.0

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
    def _everything(self) -> list[bpy.types.Object]:
        return list(dict.fromkeys(item for scene in self.scenes for item in scene.objects))

    @cached_property
    def _meshes(self) -> dict[bpy.types.Object, bpy.types.Object | None]:
        """Every depth mesh, oldest first, with its room's empty unless that was deleted."""
        roots = [item for item in self._everything if is_room(item)]
        meshes = [item for item in self._everything if item.roomlight.is_surface]
        return {
            item: _root_above(item) or next((root for root in roots if _is_from(item, root)), None)
            for item in sorted(meshes, key=lambda item: item.session_uid)
            if item.type == "MESH"
        }

    @cached_property
    def _places(self) -> list[tuple[bpy.types.Object | None, np.ndarray]]:
        """Each room's empty and bounds."""
        places = [(root, _bounds(item)) for item, root in self._meshes.items()]
        parents = {item.parent for item in self._everything} | {self.root}
        return places + [
            (item, _bounds(item))
            for item in self._everything
            if item in parents and is_room(item) and item not in self._meshes.values()
        ]

    def holds(self, item: bpy.types.Object) -> bool:
        """An object belongs to the room that it is parented to, or else to the nearest."""
        if root := _root_above(item):
            return root == self.root
        if item in self._meshes:
            return self._meshes[item] == self.root
        if all(root == self.root for root, _ in self._places):
            return True
        if item.type == "LIGHT" and any(
            item.data.roomlight.identity == mesh.roomlight.identity != self.settings.identity
            for mesh in self.remains
        ):
            return False
        at = _bounds(item).mean(0)
        is_imported = item.type == "LIGHT" and item.data.roomlight.source >= 0
        origins = [
            (root, box)
            for root, box in self._places
            if is_imported and root and item.data.roomlight.identity == root.roomlight.identity
        ]
        gaps = [
            (float(np.linalg.norm(at - at.clip(*box))), root)
            for root, box in origins or self._places
        ]
        nearest = min(gap for gap, _ in gaps)
        return (nearest, self.root) in gaps

    def objects(self) -> list[bpy.types.Object]:
        return [item for item in self._everything if self.holds(item)]

    def lights(self) -> list[bpy.types.Object]:
        return sorted(
            (item for item in self._everything if item.type == "LIGHT" and self.holds(item)),
            key=lambda item: item.name,
        )

    def source_of(self, light: bpy.types.Object) -> int | None:
        """Which of the photo's lights it is. One from another room is an added light here."""
        ours = light.data.roomlight
        is_own = ours.identity == self.settings.identity
        return ours.source if is_own and ours.source in self.as_shot.present else None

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
    def remains(self) -> list[bpy.types.Object]:
        """The depth meshes of rooms whose empties were deleted."""
        return [item for item, root in self._meshes.items() if root is None]

    @property
    def surfaces(self) -> list[bpy.types.Object]:
        return [item for item, root in self._meshes.items() if root == self.root]

    @property
    def surface(self) -> bpy.types.Object | None:
        return next(iter(self.surfaces), None)

    @cached_property
    def camera(self) -> bpy.types.Object | None:
        """A copy of the empty may still name the original's camera, and a deleted one lives on."""
        named = self.settings.camera
        if named in self._everything and _root_above(named) in (None, self.root):
            return named
        cameras = (item for item in self._everything if item.type == "CAMERA")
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


def _is_from(item: bpy.types.Object, root: bpy.types.Object) -> bool:
    return item.roomlight.identity == root.roomlight.identity


def room_roots(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return [item for item in scene.objects if is_room(item)]


def find_room(scene: bpy.types.Scene) -> Room | None:
    """The room whose camera is the scene's. A camera of no room will do if there is only one."""
    roots, camera = room_roots(scene), scene.camera
    if above := _root_above(camera):
        roots = [root for root in roots if root == above]
    elif camera and (named := [root for root in roots if root.roomlight.camera == camera]):
        # Photos that were matched to one camera: the latest import is the one in view.
        roots = [root for root in named if _is_from(camera, root)][:1] or named
    elif camera and camera.roomlight.identity:
        roots = [root for root in roots if _is_from(camera, root)]
    return Room(roots[0], scene) if len(roots) == 1 else None


def require_room(scene: bpy.types.Scene) -> Room:
    if room := find_room(scene):
        return room
    if roots := room_roots(scene):
        raise RoomlightError(
            "The scene's camera does not tell which room to show. Choose one of "
            f"{', '.join(repr(root.name) for root in roots)} with Look Through Camera, or undo if "
            "the camera's own room was deleted."
        )
    raise RoomlightError(
        "This scene has no room. Import a photo with File > Import > Room Photo, undo if the "
        "room's empty was deleted, or link a room's collection itself, not an instance of it."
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
