"""The Export panel: looks, and the ways out of Roomlight."""

import bpy
from bpy.types import Context

from ...scene.rooms import require_room
from .tab import ClosedTab, RoomTab


class ROOMLIGHT_PT_export(RoomTab, bpy.types.Panel):
    bl_label = "Export"

    def draw_header_preset(self, context: Context) -> None:
        row = self.layout.row()
        row.ui_units_x = 5
        row.operator("roomlight.store_look", icon="ADD")

    def draw(self, context: Context) -> None:
        column, room = self.layout.column(align=True), require_room(context.scene)
        for look in room.settings.looks:
            row = column.row(align=True)
            row.prop(look, "use", text="")
            row.prop(look, "name", text="")
            for name, icon in (("recall", "HIDE_OFF"), ("store", "FILE_REFRESH"), ("remove", "X")):
                row.operator(f"roomlight.{name}_look", text="", icon=icon).name = look.name
        column = self.layout.column(align=True)
        column.operator("roomlight.export_looks")
        row = column.row(align=True)
        row.operator("roomlight.animate_looks")
        if context.scene.render.is_movie_format:
            row.operator("render.render", text="", icon="RENDER_ANIMATION").animation = True
        column.operator("roomlight.clear_keys")
        column.operator("roomlight.replace_photo")


class ROOMLIGHT_PT_elsewhere(ClosedTab, bpy.types.Panel):
    bl_label, bl_parent_id = "To Other Tools", "ROOMLIGHT_PT_export"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.operator("roomlight.build_light_mixer", icon="NODE_COMPOSITING")
        column.operator("roomlight.hand_off", icon="SHADING_RENDERED")
        column.operator("roomlight.export_hdri", icon="WORLD")
        column.operator("roomlight.export_room", icon="EXPORT")


CLASSES = (ROOMLIGHT_PT_export, ROOMLIGHT_PT_elsewhere)
