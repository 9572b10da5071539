"""The Roomlight tab of the 3D viewport's sidebar."""

from typing import ClassVar

import bpy
from bpy.types import Context, UILayout

from ..backend.environment import find_launch
from ..notices import board
from ..operators.base import draw_progress
from ..preferences import draw_install
from ..scene.rooms import find_room, require_room, room_roots
from .corrections import draw_corrections
from .mixer import draw_mixer
from .properties_tabs import draw_view


def _active_light(context: Context) -> bpy.types.Object | None:
    item = context.view_layer.objects.active
    return item if item and item.type == "LIGHT" else None


class Tab:
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Roomlight"


class RoomTab(Tab):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return find_room(context.scene) is not None


class ROOMLIGHT_PT_room(Tab, bpy.types.Panel):
    bl_label = "Room"

    def draw(self, context: Context) -> None:
        layout, room = self.layout, find_room(context.scene)
        if draw_progress(layout):
            return
        if find_launch() is None:
            draw_install(layout)
            return
        row = layout.row(align=True)
        row.scale_y = 1 if room else 1.6
        row.operator("roomlight.import_photo", text="Import Photo", icon="IMAGE_DATA")
        if room:
            row.operator("roomlight.look_through", text="", icon="VIEW_CAMERA")
            row.operator("render.render", text="", icon="RENDER_STILL")
        roots, column = room_roots(context.scene), layout.column(align=True)
        for root in roots if len(roots) > 1 or room is None else ():
            is_shown = room is not None and root == room.root
            column.operator(
                "roomlight.look_through", text=root.name, translate=False, depress=is_shown
            ).room = root.name
        board.draw_notices(layout, context)
        if room is None:
            return
        row = layout.row(align=True)
        row.prop(context.scene.roomlight, "show_original", toggle=True, icon="ARROW_LEFTRIGHT")
        row.prop(context.scene.roomlight, "view", text="")


class ROOMLIGHT_PT_lights(RoomTab, bpy.types.Panel):
    bl_label = "Lights"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator("roomlight.pick_light", icon="EYEDROPPER")
        draw_mixer(layout, context, require_room(context.scene))
        row = layout.row(align=True)
        row.operator("roomlight.add_lamp", text="Lamp", icon="ADD").visible = True
        row.operator("roomlight.add_window", text="Window", icon="ADD")
        row = layout.row(align=True)
        row.operator_menu_enum("roomlight.daylight", "preset", text="Daylight", icon="LIGHT_SUN")
        row.operator("roomlight.reset", text="Reset All", icon="LOOP_BACK").all = True


class ROOMLIGHT_PT_active(RoomTab, bpy.types.Panel):
    bl_label = "Active Light"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and _active_light(context) is not None

    def draw(self, context: Context) -> None:
        layout, item = self.layout, context.view_layer.objects.active
        row = layout.row()
        row.label(
            text=item.name,
            translate=False,
            icon_value=UILayout.enum_item_icon(
                item.data.roomlight, "kind", item.data.roomlight.kind
            ),
        )
        row.operator("roomlight.reset", text="", icon="LOOP_BACK", emboss=False)
        column = layout.column(align=True)
        column.prop(item.data, "energy")
        column.prop(item.roomlight, "kelvin")
        if item.data.roomlight.kind == "WINDOW":
            column = layout.column(align=True)
            for name in ("sun", "sky", "ground"):
                split = column.split(factor=0.8, align=True)
                split.prop(getattr(item.data.roomlight, name), "intensity", text=name.title())
                split.prop(getattr(item.data.roomlight, name), "color", text="")
            draw_view(layout, item.data.roomlight)
        elif item.data.roomlight.kind == "LAMP" and item.data.type in ("POINT", "SPOT"):
            layout.prop(item.data, "shadow_soft_size", text="Radius")


class ROOMLIGHT_PT_corrections(RoomTab, bpy.types.Panel):
    bl_label = "Whose Light"

    def draw(self, context: Context) -> None:
        draw_corrections(self.layout, context, require_room(context.scene), _active_light(context))


class ROOMLIGHT_PT_looks(RoomTab, bpy.types.Panel):
    bl_label = "Looks"

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        for look in require_room(context.scene).settings.looks:
            row = column.row(align=True)
            row.operator("roomlight.recall_look", text=look.name, translate=False).name = look.name
            row.operator("roomlight.remove_look", text="", icon="X").name = look.name
        self.layout.operator("roomlight.store_look", icon="ADD")


class ROOMLIGHT_PT_surfaces(RoomTab, bpy.types.Panel):
    bl_label = "Objects and Paint"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, room = self.layout, require_room(context.scene)
        column, settings = layout.column(align=True), room.settings
        column.operator("roomlight.place_object", icon="SNAP_FACE")
        column.operator("roomlight.set_scale", icon="DRIVER_DISTANCE")
        if room.surface:
            layout.prop(room.surface, "hide_select", text="Lock Depth Mesh")
        row = layout.row(align=True)
        click = row.operator("roomlight.repaint", icon="BRUSH_DATA")
        click.region, click.tolerance = "POINT", context.scene.roomlight.tolerance
        row.operator("roomlight.repaint", text="Faces", icon="FACESEL").region = "FACES"
        layout.prop(context.scene.roomlight, "tolerance")
        if not settings.repaints:
            return
        row = layout.row()
        row.template_list(
            "UI_UL_list", "repaints", settings, "repaints", settings, "active_repaint", rows=2
        )
        row.operator("roomlight.remove_repaint", text="", icon="REMOVE")
        repaint = settings.repaints[min(settings.active_repaint, len(settings.repaints) - 1)]
        row = layout.row(align=True)
        for mode, icon in (("ADD", "SELECT_EXTEND"), ("SUBTRACT", "SELECT_SUBTRACT")):
            click = row.operator("roomlight.repaint", text=mode.title(), icon=icon)
            click.region, click.mode, click.tolerance = (
                "POINT",
                mode,
                context.scene.roomlight.tolerance,
            )
        column = layout.column()
        column.use_property_split = True
        for name in ("enabled", "color", "use_roughness", *["roughness"] * repaint.use_roughness):
            column.prop(repaint, name)
        column.template_ID(repaint, "mask", open="image.open", text="Mask")
        column.template_ID(repaint, "texture", open="image.open", text="Texture")
        if repaint.texture:
            column.prop(repaint, "texture_size")


class ROOMLIGHT_PT_detection(RoomTab, bpy.types.Panel):
    bl_label = "Fix Detection"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, item = self.layout, _active_light(context)
        column = layout.column(align=True)
        for kind, text in (
            ("LAMP", "Missed Lamp"),
            ("WINDOW", "Missed Window"),
            ("UNLIT", "Switch On Unlit Lamp"),
        ):
            column.operator("roomlight.mark_light", text=text, icon="SELECT_SET").kind = kind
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


class ROOMLIGHT_PT_output(RoomTab, bpy.types.Panel):
    bl_label = "Output"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        column = self.layout.column(align=True)
        column.operator("roomlight.build_light_mixer", icon="NODE_COMPOSITING")
        column.operator("roomlight.hand_off", icon="SHADING_RENDERED")
        column.operator("roomlight.export_hdri", icon="WORLD")
        column.operator("roomlight.export_room", icon="EXPORT")


CLASSES = (
    ROOMLIGHT_PT_room,
    ROOMLIGHT_PT_lights,
    ROOMLIGHT_PT_corrections,
    ROOMLIGHT_PT_active,
    ROOMLIGHT_PT_looks,
    ROOMLIGHT_PT_surfaces,
    ROOMLIGHT_PT_detection,
    ROOMLIGHT_PT_output,
)
