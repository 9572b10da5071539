"""The room's edits, read from an evaluated Blender scene."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Light, Repaint
from roomlight.scene.edits import Edits, Triangles

from ..color import to_rec709
from .images import read_image
from .lights import read_light
from .materials import Surface, read_material
from .meshes import Geometry, inserted_meshes
from .rooms import Room, rendered_objects

UNMOVED = 1e-4  # metres; float32 transforms round by less


@dataclass
class Gatherer:
    """Keeps meshes from one call to the next; `forget` when the geometry changes."""

    notices: dict[str, None] = field(default_factory=dict)  # in order, and each once
    _geometry: dict[int, Geometry] = field(default_factory=dict)

    def forget(self) -> None:
        self._geometry.clear()

    def _geometry_of(self, item: bpy.types.Object) -> Geometry:
        key = item.data.as_pointer()
        if key not in self._geometry:
            self._geometry[key] = Geometry.of(item)
        return self._geometry[key]

    def _surfaces(self, item: bpy.types.Object) -> list[Surface]:
        if (
            item.is_holdout
            or item.is_shadow_catcher
            or not (item.visible_camera and item.visible_shadow)
        ):
            self.notices[f"Roomlight ignores the holdout and ray visibility of {item.name!r}."] = (
                None
            )
        surfaces = []
        for material in [slot.material for slot in item.material_slots] or [None]:
            surfaces.append(read_material(material))
            for feature in surfaces[-1].ignored:
                self.notices[
                    f"Roomlight does not render {feature} (material {material.name!r}). Hand "
                    "off to Cycles for it."
                ] = None
        return surfaces

    def edits(
        self,
        depsgraph: bpy.types.Depsgraph,
        room: Room,
        rendered: Collection[bpy.types.Object] | None = None,
    ) -> Edits:
        """With `rendered`, only those objects count, and its hidden lights shine too."""
        edits, shining = Edits(repaints=_repaints(room.root.evaluated_get(depsgraph))), {}
        instanced: list[Light] = []
        shapes: dict[tuple[int, ...], tuple[str, Geometry, list[Surface]]] = {}
        matrices: dict[tuple[int, ...], list[Matrix]] = defaultdict(list)
        room_from_world = room.room_from_world
        for instance in depsgraph.object_instances:
            item = instance.object
            evaluated = instance.parent if instance.is_instance else item
            owner = evaluated.original
            if (
                item.type not in ("LIGHT", "MESH")
                or evaluated.hide_render
                or (rendered is not None and owner not in rendered)
                or not instance.show_self
                or not room.holds(owner)
            ):
                continue
            if item.type == "LIGHT" and instance.is_instance:
                instanced.append(read_light(item, instance.matrix_world, room))
                instanced[-1].group = owner.lightgroup or owner.name
            elif item.type == "LIGHT":
                shining[owner] = read_light(item, instance.matrix_world, room)
            elif item.roomlight.is_surface:
                edits.surface = _if_reshaped(
                    self._geometry_of(item).placed(room_from_world @ instance.matrix_world), room
                )
            else:
                key = (
                    item.data.as_pointer(),
                    *(slot.material.as_pointer() for slot in item.material_slots if slot.material),
                )
                if key not in shapes:
                    shapes[key] = item.name, self._geometry_of(item), self._surfaces(item)
                matrices[key].append(room_from_world @ instance.matrix_world)
        # Lights that are off stay in the list, so that their passes do not come and go.
        edits.lights = [
            shining.get(item) or read_light(item, item.matrix_world, room, item in (rendered or ()))
            for item in room.lights()
        ] + instanced
        for key, (name, geometry, surfaces) in shapes.items():
            if np.isfinite(geometry.vertices).all() and np.isfinite(matrices[key]).all():
                edits.meshes += inserted_meshes(name, geometry, surfaces, matrices[key])
            else:
                self.notices[f"{name!r} has vertices that are not finite, and is skipped."] = None
        return edits


def _if_reshaped(surface: Triangles, room: Room) -> Triangles | None:
    original = room.depth_mesh[0]
    is_same = surface.vertices.shape == original.vertices.shape and np.allclose(
        surface.vertices, original.vertices, UNMOVED, UNMOVED
    )
    return None if is_same or not len(surface.faces) else surface


def _repaints(root: bpy.types.Object) -> list[Repaint]:
    found = []
    for each in root.roomlight.repaints:
        mask = read_image(each.mask, as_mask=True) if each.enabled else None
        if mask is not None and mask.any():
            roughness = each.roughness if each.use_roughness else None
            found.append(
                Repaint(
                    mask,
                    to_rec709(each.color).clip(0, 1),
                    roughness,
                    read_image(each.texture),
                    each.texture_size,
                )
            )
    return found


def current_edits(context: bpy.types.Context, room: Room) -> Edits:
    """For operators: as near to what F12 would render as the viewport's data allows."""
    rendered = rendered_objects(context.view_layer.layer_collection)
    return Gatherer().edits(context.evaluated_depsgraph_get(), room, rendered)
