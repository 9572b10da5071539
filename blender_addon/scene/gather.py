"""The room's edits, read from an evaluated Blender scene."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Light, Repaint
from roomlight.scene.edits import Edits, Holdout, Triangles
from roomlight.scene.matte import Matte

from ..color import to_rec709
from ..notices.objects import beyond_our_shader, light_notices, material_notices, object_notices
from ..notices.settings import CYCLES
from .images import look_again, read_image, read_matte
from .lights import read_light
from .objects.coats import in_material
from .objects.materials import Surface, read_material
from .objects.meshes import Geometry, inserted_meshes
from .objects.strands import DEFAULT_RADIUS, strand_geometry
from .rooms import BlenderRoom
from .rooms.surface import lies_on
from .transforms import world_matrix


@dataclass
class Gatherer:
    """Keeps meshes from one call to the next; `forget` when the geometry changes.

    The public fields describe the latest call.
    """

    notices: dict[str, None] = field(default_factory=dict)  # in order, and each once
    for_cycles: dict[str, None] = field(default_factory=dict)  # what our own shader lacks
    owners: dict[Light, bpy.types.Object] = field(default_factory=dict)  # or its instancer
    _geometry: dict[int, Geometry] = field(default_factory=dict)

    def __post_init__(self) -> None:
        look_again()

    def forget(self) -> None:
        self._geometry.clear()

    def note(self, notices: Iterable[str]) -> None:
        self.notices.update(dict.fromkeys(notices))

    def _geometry_of(self, item: bpy.types.Object) -> Geometry:
        key = item.data.as_pointer()
        if key not in self._geometry:
            self._geometry[key] = (Geometry.of if item.type == "MESH" else strand_geometry)(item)
        return self._geometry[key]

    def stand_ins(self, outcome: str) -> list[str]:
        """For results that Cycles has no part in."""
        return [f"A stand-in takes the place of {each}. {outcome}" for each in self.for_cycles]

    def _check(self, item: bpy.types.Object) -> None:
        self.note(object_notices(item))
        for kind in beyond_our_shader(item):
            self.for_cycles[f"{kind} ({item.name!r})"] = None
            self.note([f"The room gets no shadow from {kind} ({item.name!r}). {CYCLES}"])

    def _surface(self, material: bpy.types.Material | None) -> Surface:
        surface = read_material(material)
        if material and surface.beyond:
            self.for_cycles[f"{', '.join(surface.beyond)} (material {material.name!r})"] = None
            self.note(material_notices(material, surface.has_guessed_shadow))
        return surface

    def _stored_edits(self, room: BlenderRoom, depsgraph: bpy.types.Depsgraph) -> Edits:
        """Those that the room's empty holds."""
        repaints = [
            read_repaint(each, name, matte, room, self.note)
            for name, each, matte in _masked(room, depsgraph, "repaints")
        ]
        holdouts = [Holdout(matte, name) for name, _, matte in _masked(room, depsgraph, "holdouts")]
        return Edits(repaints=repaints, corrections=room.corrections, holdouts=holdouts)

    def edits(
        self,
        depsgraph: bpy.types.Depsgraph,
        room: BlenderRoom,
        rendered: Collection[bpy.types.Object] | None = None,
    ) -> Edits:
        """With `rendered`, only those objects count, and its hidden lights shine too."""
        self.notices, self.for_cycles, self.owners = {}, {}, {}
        edits = self._stored_edits(room, depsgraph)
        shining: dict[bpy.types.Object, Light] = {}
        instanced: list[Light] = []
        parts: list[Triangles] = []
        shapes: dict[tuple[int, ...], tuple[str, Geometry, list[Surface], float]] = {}
        matrices: dict[tuple[int, ...], list[Matrix]] = defaultdict(list)
        held: dict[bpy.types.Object, bool] = {}
        checked: set[tuple[bpy.types.Object, str]] = set()
        override = depsgraph.view_layer_eval.material_override
        for instance in depsgraph.object_instances:
            item = instance.object
            evaluated = instance.parent if instance.is_instance else item
            owner = evaluated.original
            if owner not in held:
                held[owner] = (
                    not (evaluated.hide_render or _is_pattern(owner))
                    and (rendered is None or owner in rendered)
                    and room.holds(owner)
                )
                if held[owner] and owner.type != "LIGHT":
                    self._check(evaluated)
            if not (held[owner] and instance.show_self):
                continue
            if item.type == "LIGHT":
                light = read_light(item, instance.matrix_world, room)
                self.note(light_notices(item, instance.matrix_world, room))
                self.owners[light] = owner
                if instance.is_instance:
                    light.group = owner.lightgroup or owner.name
                    instanced.append(light)
                else:
                    shining[owner] = light
                continue
            if instance.is_instance and (item.original, item.type) not in checked:
                checked.add((item.original, item.type))
                self._check(item)
            if item.type != "MESH" and item.type not in DEFAULT_RADIUS:
                continue  # Text, curves and metaballs come again, as instances of a mesh.
            matrix = room.room_from_world @ instance.matrix_world
            if not item.original.roomlight.is_surface:
                materials = [override or slot.material for slot in item.material_slots]
                shadow = owner.evaluated_get(depsgraph).roomlight.shadow
                key = (item.data.as_pointer(), shadow, *map(hash, materials))
                if key not in shapes:
                    surfaces = [self._surface(each) for each in materials or [override]]
                    shapes[key] = item.name, self._geometry_of(item), surfaces, shadow
                matrices[key].append(matrix)
            elif owner == item.original:
                parts.append(self._geometry_of(item).placed(matrix))
            else:
                self.note([f"The depth mesh that {owner.name!r} instances is left out. Hide it."])

        # Lights that are off stay in the list, so that their passes do not come and go.
        for item in room.lights():
            if item not in shining:
                is_on = item in (rendered or ()) and not _is_pattern(item)
                shining[item] = read_light(item, world_matrix(item), room, is_on)
                self.owners[shining[item]] = item
        edits.lights = [shining[item] for item in room.lights()] + instanced
        edits.surface = _if_reshaped(parts, room)
        for key, (name, geometry, surfaces, shadow) in shapes.items():
            if np.isfinite(geometry.vertices).all() and np.isfinite(matrices[key]).all():
                edits.meshes += inserted_meshes(name, geometry, surfaces, matrices[key], shadow)
            else:
                self.note([f"{name!r} has vertices that are not finite, and is skipped."])
        self.note(
            f"{item.name!r} is hidden in the viewport, and so is left out. Show it there first."
            for item in rendered or ()
            if item not in held
            and (item.instance_collection or item.type not in ("LIGHT", "EMPTY", "CAMERA"))
            and not _is_pattern(item)
            and room.holds(item)
        )
        return edits

    def current_edits(self, context: bpy.types.Context, room: BlenderRoom) -> Edits:
        """For operators: as near to what F12 would render as the viewport's data allows."""
        rendered = room.rendered_objects(context.view_layer)
        return self.edits(context.evaluated_depsgraph_get(), room, rendered)


def give_masks(edits: Edits, room: BlenderRoom) -> None:
    """The photo's own lights are gathered without their masks, which the capture holds."""
    for light in edits.lights:
        if light.source is not None:
            light.mask = room.as_shot.lights[light.source].mask


def _is_pattern(item: bpy.types.Object) -> bool:
    """Whether it shows only as the instances on its parent's vertices or faces."""
    return bool(item.parent) and item.parent.instance_type in ("VERTS", "FACES")


def _if_reshaped(parts: list[Triangles], room: BlenderRoom) -> Triangles | None:
    original = room.depth_mesh[0]
    if all(not len(part.faces) or lies_on(part.vertices, original, room) for part in parts):
        return None
    starts = np.cumsum([0, *(len(part.vertices) for part in parts)], dtype=np.int32)
    return Triangles(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate([part.faces + start for part, start in zip(parts, starts, strict=False)]),
    )


def _masked(
    room: BlenderRoom, depsgraph: bpy.types.Depsgraph, field: str
) -> Iterator[tuple[str, bpy.types.PropertyGroup, Matte]]:
    """The repaints or holdouts in use. A new name does not reach the evaluated ones by itself."""
    evaluated = getattr(room.root.evaluated_get(depsgraph).roomlight, field)
    for original, each in zip(getattr(room.settings, field), evaluated, strict=False):
        if each.enabled and (matte := read_matte(each.mask)):
            yield original.name, each, matte


def read_repaint(
    each: bpy.types.PropertyGroup,
    name: str,
    matte: Matte,
    room: BlenderRoom,
    note: Callable[[Iterable[str]], None] | None = None,
) -> Repaint:
    """`note` is told what is left out of its material."""
    repaint = Repaint(
        matte,
        to_rec709(each.color).clip(0, 1),
        each.roughness if each.use_roughness else None,
        None if each.material else read_image(each.texture),
        each.texture_size / room.known_scale,
        name,
        each.texture_rotation,
        tuple(each.texture_offset / room.known_scale),
        tuple(each.true_at) if each.use_true_at else None,
    )
    repaint, notices = in_material(repaint, each.material) if each.material else (repaint, [])
    if note:
        note(notices)
    return repaint
