"""The Export panel: looks, and the ways out of Roomlight."""

import bpy
from bpy.types import Context

from ...scene.rooms import require_room
from .tab import ClosedTab


class ROOMLIGHT_PT_export(ClosedTab, bpy.types.Panel):
    bl_label = "Export"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        for look in require_room(context.scene).settings.looks:
            row = column.row(align=True)
            row.operator("roomlight.recall_look", text=look.name, translate=False).name = look.name
            row.operator("roomlight.remove_look", text="", icon="X").name = look.name
        column.operator("roomlight.store_look", icon="ADD")
        column = self.layout.column(align=True)
        column.operator("roomlight.build_light_mixer", icon="NODE_COMPOSITING")
        column.operator("roomlight.hand_off", icon="SHADING_RENDERED")
        column.operator("roomlight.export_hdri", icon="WORLD")
        column.operator("roomlight.export_room", icon="EXPORT")


CLASSES = (ROOMLIGHT_PT_export,)
