"""The tools that draw on a matte, which are the same in every panel."""

import bpy
from bpy.types import Context, UILayout

from ...operators.mattes.hand import HAND
from ...operators.mattes.strokes import QUEUE
from ...scene.mattes import LISTINGS, Kind, drafted
from ...scene.rooms import BlenderRoom

ICONS = {
    "CLICK": "RESTRICT_SELECT_OFF",
    "BOX": "SELECT_SET",
    "POLYGON": "MESH_DATA",
    "BRUSH": "BRUSH_DATA",
}


def draw_tools(layout: UILayout, context: Context, kind: Kind, title: str = "Matte") -> None:
    settings, is_held = context.scene.roomlight.mattes, HAND.holds(kind)
    column = layout.column(align=True)
    split = column.split(factor=0.35, align=True)
    split.label(text=title)
    tools = split.grid_flow(columns=len(ICONS), even_columns=True, align=True)
    tools.scale_x = 3  # which fills the row
    for tool, icon in ICONS.items():
        tools.operator(
            f"roomlight.matte_{tool.lower()}",
            text="",
            icon=icon,
            depress=is_held and HAND.tool == tool,
        ).target = kind
    if not is_held:
        return
    row = column.row(align=True)
    row.prop(settings, "mode", expand=True)
    row.operator("roomlight.put_tool_down", text="", icon="CHECKMARK")
    row = column.row(align=True)
    if HAND.tool == "BRUSH":
        row.prop(settings, "size")
        row.prop(settings, "snap", text="", icon="SNAP_ON" if settings.snap else "SNAP_OFF")
    elif HAND.tool == "CLICK" and kind == "REPAINT":
        row.prop(settings, "subject", expand=True)
        if settings.subject == "SURFACE":
            column.prop(context.scene.roomlight, "tolerance")


def draw_listing(layout: UILayout, room: BlenderRoom, kind: Kind) -> bpy.types.PropertyGroup | None:
    """The room's repaints or holdouts, if it has any. Returns the active one."""
    listing, settings = LISTINGS[kind], room.settings
    entries, noun = listing.entries(room), listing.noun
    if not entries:
        return None
    row = layout.row(align=True)
    row.template_list(
        "ROOMLIGHT_UL_masked", noun, settings, f"{noun}s", settings, f"active_{noun}", rows=2
    )
    row.operator(f"roomlight.remove_{noun}", text="", icon="REMOVE")
    return entries[listing.active(room)]


def draw_refit_reminder(layout: UILayout, room: BlenderRoom) -> None:
    if not (HAND.tool or QUEUE.waiting) and drafted(room):
        row = layout.row()
        row.alert = True
        row.operator("roomlight.refit", text="Refit Lights to Your Mattes", icon="FILE_REFRESH")


class ROOMLIGHT_UL_masked(bpy.types.UIList):
    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        room: object,
        entry: bpy.types.PropertyGroup,
        icon: int,
        active_data: object,
        active_field: str,
    ) -> None:
        row = layout.row(align=True)
        row.prop(entry, "enabled", text="")
        row.prop(entry, "name", text="", emboss=False)
        if hasattr(entry, "color"):
            swatch = row.row(align=True)
            swatch.ui_units_x = 2.5
            swatch.prop(entry, "color", text="")


CLASSES = (ROOMLIGHT_UL_masked,)
