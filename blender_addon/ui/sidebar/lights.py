"""The Lights panel: the mixer, the active light, and what corrects them."""

import bpy
from bpy.types import Context, UILayout

from ...mixing.levels import has_lumens
from ...scene.mattes import has_matte
from ...scene.rooms import BlenderRoom, require_room
from ..evening import draw_evening
from ..properties_tabs import draw_view
from ..thumbnails import THUMBNAILS
from .corrections import draw_corrections
from .matte_tools import draw_tools
from .mixer import draw_mixer, parts_of
from .tab import ClosedTab, RoomTab, active_light

THUMBNAIL = 3  # rows high


def _draw_active(layout: UILayout, room: BlenderRoom, item: bpy.types.Object) -> None:
    both = layout.row(align=True)
    picture, column = both.column(), both.column(align=True)
    picture.active, picture.ui_units_x = not item.hide_render, THUMBNAIL
    picture.template_icon(THUMBNAILS.icon(item.session_uid), scale=THUMBNAIL - 0.4)
    row, part = column.row(align=True), parts_of(room)[0].get(item.session_uid)
    share = "" if part is None else "<1%" if 0 < part < 0.01 else f"{part:.0%}"
    row.label(text=share and f"{share} of the light")
    is_solo = not item.hide_render and room.settings.before_solo
    row.operator("roomlight.solo", text="", icon="SOLO_ON" if is_solo else "SOLO_OFF", emboss=False)
    row.operator("roomlight.reset", text="", icon="LOOP_BACK", emboss=False)
    column.prop(item.data, "energy")
    if has_lumens(item):
        column.prop(item.roomlight, "lumens")
    split = column.split(factor=0.75, align=True)
    split.prop(item.roomlight, "kelvin")
    split.prop(item.data, "color", text="")


class ROOMLIGHT_PT_lights(RoomTab, bpy.types.Panel):
    bl_label = "Lights"

    def draw_header_preset(self, context: Context) -> None:
        row = self.layout.row(align=True)
        row.operator("roomlight.pick_light", text="", icon="EYEDROPPER")
        row.prop(context.space_data.overlay, "show_extras", text="", icon="LIGHT_DATA")
        row.operator("roomlight.reset", text="", icon="LOOP_BACK").all = True
        row.separator()

    def draw(self, context: Context) -> None:
        layout, room = self.layout, require_room(context.scene)
        draw_evening(layout, context)
        column = layout.column(align=True)
        row = column.row(align=True)
        row.operator(
            "roomlight.mark_light", text="Switch On", icon="OUTLINER_OB_LIGHT"
        ).kind = "UNLIT"
        row.operator_menu_enum("roomlight.daylight", "preset", text="Daylight")
        row = column.row(align=True)
        row.operator("roomlight.add_lamp", text="Lamp", icon="ADD").visible = True
        row.operator("roomlight.add_window", text="Window", icon="ADD")
        draw_mixer(layout, context, room)
        if item := active_light(context):
            _draw_active(layout, room, item)


class UnderLights(ClosedTab):
    bl_parent_id = "ROOMLIGHT_PT_lights"


class ROOMLIGHT_PT_active(UnderLights, bpy.types.Panel):
    bl_label = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        item = active_light(context)
        return super().poll(context) and item is not None and item.data.roomlight.kind != "AMBIENT"

    def draw_header(self, context: Context) -> None:
        is_window = context.view_layer.objects.active.data.roomlight.kind == "WINDOW"
        self.layout.label(text="Glass, Sky and View" if is_window else "Shade and Bulb")

    def draw(self, context: Context) -> None:
        layout, item = self.layout, context.view_layer.objects.active
        ours = item.data.roomlight
        if has_matte(require_room(context.scene), item):
            draw_tools(layout, context, "LIGHT", "Glass" if ours.kind == "WINDOW" else "Shade")
        if ours.kind == "WINDOW":
            column = layout.column(align=True)
            for name in ("sun", "sky", "ground"):
                split = column.split(factor=0.8, align=True)
                split.prop(getattr(ours, name), "intensity", text=name.title())
                split.prop(getattr(ours, name), "color", text="")
            draw_view(layout, ours)
        elif item.data.type in ("POINT", "SPOT"):
            layout.prop(item.data, "shadow_soft_size", text="Radius")


class ROOMLIGHT_PT_corrections(UnderLights, bpy.types.Panel):
    bl_label = "Whose Light"

    def draw(self, context: Context) -> None:
        draw_corrections(self.layout, context, require_room(context.scene), active_light(context))


class ROOMLIGHT_PT_detection(UnderLights, bpy.types.Panel):
    bl_label = "Fix Detection"

    def draw(self, context: Context) -> None:
        layout, item = self.layout, active_light(context)
        column = layout.column(align=True)
        for kind, text in (("LAMP", "Missed Lamp"), ("WINDOW", "Missed Window")):
            column.operator("roomlight.mark_light", text=text, icon="SELECT_SET").kind = kind
        draw_tools(layout, context, "OVERLAY", "Overlay")
        if item and item.data.roomlight.kind != "AMBIENT":
            box = layout.box().column(align=True)
            box.label(text=item.name, translate=False)
            box.operator("roomlight.remove_false_light", icon="CANCEL")
            box.operator(
                "roomlight.change_kind",
                text="It Is a Lamp" if item.data.roomlight.kind == "WINDOW" else "It Is a Window",
                icon="ARROW_LEFTRIGHT",
            )
            box.operator("roomlight.paint_mask", icon="BRUSH_DATA")
            box.prop(item.data.roomlight, "locked")
        layout.operator("roomlight.refit", icon="FILE_REFRESH")


CLASSES = (
    ROOMLIGHT_PT_lights,
    ROOMLIGHT_PT_active,
    ROOMLIGHT_PT_corrections,
    ROOMLIGHT_PT_detection,
)
