"""The Objects panel: placing furniture, and what hides it."""

import bpy
from bpy.types import Context

from ...operators.mattes.hand import HAND
from ...scene.rooms import require_room
from .matte_tools import draw_listing, draw_tools
from .tab import ClosedTab


class ROOMLIGHT_PT_objects(ClosedTab, bpy.types.Panel):
    bl_label = "Objects"

    def draw_header_preset(self, context: Context) -> None:
        row = self.layout.row()
        row.ui_units_x = 5
        row.operator("roomlight.place_object", text="Place", icon="SNAP_FACE")

    def draw(self, context: Context) -> None:
        layout, room = self.layout, require_room(context.scene)
        item = context.view_layer.objects.active
        is_part = item and (item == room.root or item.roomlight.is_surface)
        if item and not is_part and item.type not in ("LIGHT", "CAMERA"):
            layout.prop(item.roomlight, "shadow")
        is_waiting = HAND.holds("HOLDOUT") and HAND.is_new
        layout.operator("roomlight.put_in_front", icon="MOD_MASK", depress=is_waiting)
        if draw_listing(layout, room, "HOLDOUT") or HAND.holds("HOLDOUT"):
            draw_tools(layout, context, "HOLDOUT")
        column = layout.column(align=True)
        column.operator("roomlight.set_scale", icon="DRIVER_DISTANCE")
        if room.capture.things is None:
            column.operator("roomlight.find_things", icon="VIEWZOOM")
        if room.surface:
            layout.prop(room.surface, "hide_select", text="Lock Depth Mesh")


CLASSES = (ROOMLIGHT_PT_objects,)
