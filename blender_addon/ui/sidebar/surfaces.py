"""The Surfaces panel: new paint and new floors."""

import bpy
from bpy.types import Context

from ...operators.mattes.hand import HAND
from ...scene.rooms import require_room
from .matte_tools import draw_listing, draw_tools
from .tab import RoomTab


class ROOMLIGHT_PT_surfaces(RoomTab, bpy.types.Panel):
    bl_label = "Surfaces"

    def draw_header_preset(self, context: Context) -> None:
        row, is_waiting = self.layout.row(), HAND.holds("REPAINT") and HAND.is_new
        row.ui_units_x = 5
        row.operator("roomlight.repaint", icon="BRUSH_DATA", depress=is_waiting).region = "POINT"

    def draw(self, context: Context) -> None:
        layout, room = self.layout, require_room(context.scene)
        repaint = draw_listing(layout, room, "REPAINT")
        if repaint or HAND.holds("REPAINT"):
            draw_tools(layout, context, "REPAINT")
        if room.surface and room.surface.mode == "EDIT":
            layout.operator(
                "roomlight.repaint", text="Repaint Selected Faces", icon="FACESEL"
            ).region = "FACES"
        if repaint is None:
            return
        layout.operator("roomlight.colorways", icon="COLOR")
        column = layout.column()
        column.use_property_split = True
        column.prop(repaint, "material")
        if not repaint.material:
            column.template_ID(repaint, "texture", open="roomlight.open_texture", text="Texture")
        if repaint.texture or repaint.material:
            for name in ("texture_size", "texture_rotation", "texture_offset"):
                column.prop(repaint, name)
        row = column.row(align=True)
        row.prop(repaint, "use_true_at")
        row.operator("roomlight.match_swatch", text="", icon="EYEDROPPER")
        header, body = layout.panel("roomlight_finish", default_closed=True)
        header.label(text="Roughness and Mask")
        if body:
            body.use_property_split = True
            if not repaint.material:
                for name in ("use_roughness", *["roughness"] * repaint.use_roughness):
                    body.prop(repaint, name)
            body.template_ID(repaint, "mask", open="image.open", text="Mask")


CLASSES = (ROOMLIGHT_PT_surfaces,)
