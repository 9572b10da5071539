"""Placing objects and setting the scale."""

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    FloatProperty,
    StringProperty,
)
from bpy.types import Context, Event
from mathutils import Matrix, Vector

from roomlight.scene.checks import require
from roomlight.scene.lighting import placement

from ..compat import animation_curves
from ..scene.objects.extents import shown_points
from ..scene.rooms import BlenderRoom, editable_room, require_room
from ..scene.scaling import rescale
from ..scene.transforms import lineage
from .base import Status
from .mattes.holdouts import find_things_soon, lacks_things
from .pointing import DraggingOperator, PointingOperator


def _points_of(item: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> np.ndarray:
    """In the world: of all that shows of the object, its children and their instances."""
    family = {each for each in (item, *item.children_recursive) if not each.hide_render}
    found = list(shown_points(family, depsgraph).values())
    return np.concatenate(found) if found else np.array([item.matrix_world.translation])


class ROOMLIGHT_OT_place_object(PointingOperator):
    """Click a surface to stand the active object on it"""

    bl_idname = "roomlight.place_object"
    bl_label = "Place on Surface"
    prompt = "Click where the object stands"

    object: StringProperty(
        name="Object",
        description="The object's name (default: the active one)",
        options={"SKIP_SAVE"},
    )
    square: BoolProperty(
        name="Square to Room", description="Turn it to lie along the nearest wall", default=True
    )

    def run(self, context: Context) -> None:
        room = require_room(context.scene)
        item = (
            context.scene.objects.get(self.object)
            if self.object
            else context.view_layer.objects.active
        )
        require(
            item
            and item not in lineage(room.root)
            and not item.roomlight.is_surface
            and item.type != "CAMERA",
            "Select the object to place first.",
        )
        require(item.is_editable, f"{item.name!r} is linked. Place an instance or an override.")
        place, normal = placement.footing_at(room.capture, self.u, self.v)
        turn = room.world_from_room.to_quaternion()
        normal, rotation = np.array(turn @ Vector(normal)), Matrix.Identity(3)
        if self.square:
            axes = np.array((room.room_from_world @ item.matrix_world).to_3x3().normalized()).T
            angle = placement.squaring_turn(room.capture, min(axes, key=lambda axis: abs(axis[2])))
            rotation = Matrix.Rotation(angle, 3, turn @ Vector((0, 0, 1)))
        points = _points_of(item, context.evaluated_depsgraph_get()) @ np.array(rotation).T
        middle = (points.min(0) + points.max(0)) / 2
        foot = middle + normal * ((points - middle) @ normal).min()
        move = Matrix.Translation(room.to_world(place) - Vector(foot))
        item.matrix_world = move @ rotation.to_4x4() @ item.matrix_world
        if item.constraints or any("location" in each.data_path for each in animation_curves(item)):
            self.warn([f"Keys or constraints may move {item.name!r} back. Key it, or clear them."])
        if lacks_things(room) and self.in_background:
            find_things_soon()
        elif lacks_things(room):
            bpy.ops.roomlight.find_things()


class ROOMLIGHT_OT_set_scale(DraggingOperator):
    """Drag along something whose length you know, to give the room its true size"""

    bl_idname = "roomlight.set_scale"
    bl_label = "Set Known Length"
    prompt = "Drag from one end of the known length to the other"
    drags = "line"

    length: FloatProperty(
        name="Length",
        description="The true distance between the two points",
        default=1,
        min=0.001,
        soft_max=10,
        unit="LENGTH",
    )

    def _measured(self, room: BlenderRoom) -> float:
        start, end = (
            placement.point_at(room.capture, u, v)
            for u, v in ((self.u, self.v), (self.end_u, self.end_v))
        )
        return float(np.linalg.norm(end - start)) * room.scale

    def chosen(self, context: Context) -> Status:
        """Asks for the length in a dialog, starting from the present one."""
        points = {name: getattr(self, name) for name in ("u", "v", "end_u", "end_v")}
        bpy.ops.roomlight.set_scale(
            "INVOKE_DEFAULT", length=self._measured(editable_room(context.scene)), **points
        )
        return {"CANCELLED"}

    def begin(self, context: Context, event: Event) -> Status:
        has_points = self.properties.is_property_set("end_u", ghost=False)
        return (
            context.window_manager.invoke_props_dialog(self)
            if has_points
            else super().begin(context, event)
        )

    def draw(self, context: Context) -> None:
        self.layout.prop(self, "length")

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        require(
            self._measured(room) > 1e-4, "The two points are the same. Drag along the known length."
        )
        self.warn(
            f"{name!r} did not follow the room: it is linked, or follows a driver, a constraint "
            "or an animation of something else. Adjust it by hand."
            for name in rescale(room, self.length / self._measured(room))
        )


CLASSES = (
    ROOMLIGHT_OT_place_object,
    ROOMLIGHT_OT_set_scale,
)
