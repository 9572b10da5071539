"""Simulated objects, held as they are on one frame."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import bpy
import numpy as np
from mathutils import Matrix

from ...notices.settings import CYCLES
from ...scene.objects.instances import instanced_objects
from ...scene.objects.meshes import read_array
from ...scene.objects.nodes import add_node
from ...scene.rooms import BlenderRoom

DEFORMING = {"CLOTH", "SOFT_BODY"}
# These give as many points whatever the shape that they get.
SAME_POINTS = {*DEFORMING, "SUBSURF", "SOLIDIFY", "ARMATURE", "COLLISION", "SMOOTH", "DISPLACE"}
PC2_HEADER = struct.Struct("<12siiffi")  # its mark, version, points, start, step and frames
STATEFUL_NODES = "GeometryNodeSimulationOutput", "GeometryNodeBake"
Frozen = dict[str, dict[str, Any]]  # by each object's `key_of`


def key_of(block: bpy.types.ID) -> str:
    """The same in both Blenders."""
    return f"{block.id_type} {block.name_full}"


def _nodes(tree: bpy.types.NodeTree | None) -> Iterator[bpy.types.Node]:
    """Those in its groups too."""
    for node in getattr(tree, "nodes", ()):
        yield node
        yield from _nodes(getattr(node, "node_tree", None))


def _reads_instancer(item: bpy.types.Object) -> bool:
    materials = filter(None, (slot.material for slot in item.material_slots))
    return any(
        node.type == "PARTICLE_INFO" or getattr(node, "attribute_type", "") == "INSTANCER"
        for material in materials
        for node in _nodes(material.node_tree)
    )


def _is_hair(modifier: bpy.types.Modifier) -> bool:
    """Only Cycles builds these strands, so they cannot be frozen."""
    return (
        modifier.type == "PARTICLE_SYSTEM"
        and modifier.particle_system.settings.render_type == "PATH"
    )


def _is_simulation(modifier: bpy.types.Modifier) -> bool:
    match modifier.type:
        case "NODES":
            return any(node.bl_idname in STATEFUL_NODES for node in _nodes(modifier.node_group))
        case "FLUID":  # smoke is read from its cache's files
            return getattr(modifier.domain_settings, "domain_type", "") == "LIQUID"
        case "PARTICLE_SYSTEM":
            system = modifier.particle_system
            moves = system.settings.type != "HAIR" or system.use_hair_dynamics
            return moves and not _is_hair(modifier)
    return modifier.type in {*DEFORMING, "DYNAMIC_PAINT", "EXPLODE", "PARTICLE_INSTANCE"}


def _simulations(item: bpy.types.Object) -> set[str]:
    return {each.type for each in item.modifiers if each.show_render and _is_simulation(each)}


class Freezer:
    """While it is entered, `copies` are objects in no scene that have the simulated shapes."""

    def __init__(self, room: BlenderRoom, depsgraph: bpy.types.Depsgraph) -> None:
        self._room, self._depsgraph = room, depsgraph
        self._copies: dict[tuple[int, int], bpy.types.Object] = {}
        self.frozen: Frozen = {}
        self.notices: list[str] = []

    @property
    def copies(self) -> list[bpy.types.Object]:
        return list(self._copies.values())

    def _copy(self, item: bpy.types.Object) -> str:
        """Of an evaluated object. Gives the copy's key."""
        key = item.original.as_pointer(), item.data.as_pointer()
        if key not in self._copies:
            is_mesh = item.type == "MESH"
            data = bpy.data.meshes.new_from_object(item) if is_mesh else item.data.copy()
            self._copies[key] = copy = bpy.data.objects.new(item.name, data)
            copy.color, copy.pass_index = item.color, item.pass_index
            for index, slot in enumerate(item.material_slots[: len(data.materials)]):
                data.materials[index] = slot.material and slot.material.original
        return key_of(self._copies[key])

    def _freeze(self) -> None:
        for item in (each for each in self._depsgraph.ids if each.id_type == "OBJECT"):
            original, state = item.original, dict[str, Any]()
            if original.rigid_body:
                state["matrix"] = np.array(item.matrix_world)
            if _simulations(original) and item.type == "MESH":
                state["shape"] = self._copy(item)
            inside = (_simulations(each) - DEFORMING for each in instanced_objects(original))
            if _simulations(original) or any(inside):
                state["instances"] = {}
            if state:
                self.frozen[key_of(original)] = state
        for instance in self._depsgraph.object_instances:
            item = instance.object
            owner = (instance.parent if instance.is_instance else item).original
            places = self.frozen.get(key_of(owner), {}).get("instances")
            is_own_mesh = item.type == "MESH" and not instance.is_instance
            if (
                places is None
                or is_own_mesh
                or not (instance.show_self and self._room.holds(owner))
            ):
                continue
            if item.type in ("MESH", "CURVES", "POINTCLOUD"):
                if (key := self._copy(item)) not in places and _reads_instancer(item):
                    self.notices.append(
                        f"The simulated instances of {owner.name!r} have no Particle Info and no "
                        f"instancer's attributes. {CYCLES}"
                    )
                places.setdefault(key, []).append([list(row) for row in instance.matrix_world])
            elif item.type == "VOLUME":
                self.notices.append(f"The simulated volume of {owner.name!r} is left out. {CYCLES}")

    def __enter__(self) -> Self:
        try:
            self._freeze()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        bpy.data.batch_remove([each for copy in self.copies for each in (copy, copy.data)])


def _replace_shape(item: bpy.types.Object, shape: bpy.types.Object | None) -> None:
    tree = bpy.data.node_groups.new("Frozen", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    found = add_node(tree, "GeometryNodeObjectInfo", {"Object": shape}).outputs["Geometry"]
    add_node(tree, "NodeGroupOutput", {0: found})
    if modifier := item.modifiers.new("Frozen", "NODES"):  # a lattice takes none
        modifier.node_group = tree


def _move_points(item: bpy.types.Object, shape: bpy.types.Object) -> None:
    """By a modifier that only deforms, since under that alone a generated texture stays put."""
    points = read_array(shape.data.vertices, "co", 3, np.float32)
    path = Path(bpy.app.tempdir, f"{item.session_uid}.pc2")
    path.write_bytes(PC2_HEADER.pack(b"POINTCACHE2", 1, len(points), 0, 1, 1) + points.tobytes())
    modifier = item.modifiers.new("Frozen", "MESH_CACHE")
    modifier.cache_format, modifier.filepath, modifier.show_viewport = "PC2", str(path), False


def _reshape(item: bpy.types.Object, shape: bpy.types.Object | None) -> None:
    hair = [each for each in item.modifiers if _is_hair(each)]
    others = [each for each in item.modifiers if each.show_render and each not in hair]
    keeps_points = shape is not None and all(each.type in SAME_POINTS for each in others)
    for each in others:
        if each.type in DEFORMING or not keeps_points:
            each.show_render = each.show_viewport = False
    (_move_points if keeps_points else _replace_shape)(item, shape)
    for each in hair:
        item.modifiers.move(item.modifiers.find(each.name), len(item.modifiers) - 1)


def thaw(frozen: Frozen, scene: bpy.types.Scene) -> None:
    """Give the objects their frozen shapes and places, so that all that follows them does too."""
    for world in filter(None, (each.rigidbody_world for each in bpy.data.scenes)):
        world.enabled = False
    objects = {key_of(item): item for item in bpy.data.objects}
    for name, state in frozen.items():
        item = objects[name]
        if "matrix" in state:
            target = bpy.data.objects.new("Frozen", None)
            target.matrix_world = Matrix(state["matrix"])
            item.constraints.new("COPY_TRANSFORMS").target = target
        if _simulations(item):
            _reshape(item, objects.get(state.get("shape", "")))
        if "instances" in state:
            item.instance_type = "NONE"
        for source, matrices in state.get("instances", {}).items():
            for matrix in matrices:
                copy = objects[source].copy()
                copy.matrix_world = Matrix(matrix)
                scene.collection.objects.link(copy)
