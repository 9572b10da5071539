"""The depth mesh: making it, and keeping it in step with the capture's depth."""

from dataclasses import replace

import bpy
import numpy as np

from roomlight.scene.capture import Capture
from roomlight.scene.edits import Triangles
from roomlight.scene.geometry.depth_mesh import depth_mesh
from roomlight.scene.vectors import transform

from ..objects.materials import textured_material
from ..objects.meshes import new_mesh, picture_uv, read_array
from ..transforms import world_matrix
from .room import BlenderRoom

UNMOVED = 1e-4  # metres; float32 transforms round by less


def _mesh(room: BlenderRoom, name: str, triangles: Triangles, seen: np.ndarray) -> bpy.types.Mesh:
    """`seen` are its vertices in the room's space."""
    uv = picture_uv(room.capture.camera.project(seen)[0])
    mesh = new_mesh(name, triangles, uv[triangles.faces])
    mesh.shade_smooth()
    for items in (mesh.vertices, mesh.edges, mesh.polygons):
        items.foreach_set("select", np.zeros(len(items), bool))
    return mesh


def add_surface(room: BlenderRoom, name: str, reshaped: Triangles | None) -> None:
    triangles = reshaped or room.depth_mesh[0]
    mesh = _mesh(room, name, triangles, triangles.vertices)
    mesh.materials.append(textured_material(name, room.settings.plate, "Emission"))
    item = room.adopt(f"{name} surfaces", mesh)
    item.roomlight.is_surface, item.roomlight.identity = True, room.settings.identity
    item.hide_select = True  # or every click that misses a light would grab the room


def lies_on(vertices: np.ndarray, original: Triangles, room: BlenderRoom) -> bool:
    # Far from the world's origin, a transform rounds by more.
    slack = UNMOVED * (1 + room.world_from_room.translation.length / room.scale / 100)
    return vertices.shape == original.vertices.shape and np.allclose(
        vertices, original.vertices, UNMOVED, slack
    )


def _is_untouched(item: bpy.types.Object, original: Triangles, room: BlenderRoom) -> bool:
    mesh = item.data
    if item.mode != "OBJECT" or item.modifiers or item.vertex_groups or mesh.shape_keys:
        return False
    room_from_item = np.array(room.room_from_world @ world_matrix(item))
    vertices = transform(room_from_item, read_array(mesh.vertices, "co", 3, np.float32))
    return len(mesh.polygons) == len(original.faces) and lies_on(vertices, original, room)


def store_things(room: BlenderRoom, found: Capture) -> None:
    """Store a capture whose depth breaks at its things, and give the depth mesh those breaks.

    A sculpted mesh is a change of the old depth, so then both stay as they are.
    """
    old, new = room.depth_mesh[0], depth_mesh(found.camera, found.depth)[0]
    # An undo may take the capture back and leave the mesh, since finding things is no step.
    if not all(
        _is_untouched(item, old, room) or _is_untouched(item, new, room) for item in room.surfaces
    ):
        found = replace(found, depth=room.capture.depth)
    else:
        for item in room.surfaces:
            item_from_room = np.array((room.room_from_world @ world_matrix(item)).inverted_safe())
            local, former = Triangles(transform(item_from_room, new.vertices), new.faces), item.data
            item.data = _mesh(room, name := former.name, local, new.vertices)
            for material in former.materials:
                item.data.materials.append(material)
            if not former.users:
                bpy.data.meshes.remove(former)
                item.data.name = name
    room.store(found)
    room.root.update_tag()
