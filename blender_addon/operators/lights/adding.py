"""Adding lamps and windows."""

from bpy.props import (
    BoolProperty,
    FloatProperty,
)
from bpy.types import Context

from roomlight import Lamp
from roomlight.scene.lighting import placement

from ...scene.lights import add_light, require_space_for_a_light
from ...scene.rooms import require_room
from ...scene.transforms import units_per_metre
from ..base import Operator, select_only
from ..pointing import PointingOperator


def _in_scene_units(operator: Operator, context: Context, *lengths: str) -> None:
    """These properties' defaults are in metres."""
    for name in lengths:
        if not operator.properties.is_property_set(name):
            setattr(operator, name, getattr(operator, name) * units_per_metre(context.scene))


class ROOMLIGHT_OT_add_lamp(PointingOperator):
    """Click a surface to add a lamp in front of it"""

    bl_idname, bl_label, prompt = "roomlight.add_lamp", "Add Lamp", "Click where the lamp goes"

    distance: FloatProperty(
        name="Distance",
        description="From the surface",
        default=0.45,
        min=0,
        soft_max=2,
        unit="LENGTH",
    )
    visible: BoolProperty(
        name="Show Bulb", description="Let the camera see the lamp itself", options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        room = require_room(context.scene)
        require_space_for_a_light(room)
        capture = room.capture
        _in_scene_units(self, context, "distance")
        normal = capture.normal[placement.pixel_at(capture, self.u, self.v)].astype(float)
        position = placement.point_at(capture, self.u, self.v) + normal * self.distance / room.scale
        select_only(
            context,
            add_light(
                Lamp(
                    name="New lamp",
                    position=position,
                    power=placement.plain_power(capture),
                    visible=self.visible,
                ),
                room,
            ),
        )


class ROOMLIGHT_OT_add_window(PointingOperator):
    """Click a wall to open a window in it"""

    bl_idname, bl_label, prompt = "roomlight.add_window", "Add Window", "Click the wall"

    width: FloatProperty(
        name="Width", description="Of the opening", default=1, min=0.01, soft_max=5, unit="LENGTH"
    )
    height: FloatProperty(
        name="Height",
        description="Of the opening",
        default=1.2,
        min=0.01,
        soft_max=3,
        unit="LENGTH",
    )

    def run(self, context: Context) -> None:
        room = require_room(context.scene)
        require_space_for_a_light(room)
        _in_scene_units(self, context, "width", "height")
        position = placement.point_at(room.capture, self.u, self.v)
        select_only(
            context,
            add_light(
                placement.window_at(
                    room.capture, position, self.width / room.scale, self.height / room.scale
                ),
                room,
            ),
        )


CLASSES = (ROOMLIGHT_OT_add_lamp, ROOMLIGHT_OT_add_window)
