"""The Room panel: importing, progress, notices, what the viewport shows, and the usual exports."""

import bpy
from bpy.types import Context, UILayout

from ...backend.environment import find_launch
from ...notices import board
from ...operators.base import draw_progress
from ...preferences import draw_install
from ...scene.rooms import find_room, room_roots
from .matte_tools import draw_refit_reminder
from .tab import Tab


def _draw_rows(layout: UILayout, context: Context, is_busy: bool) -> None:
    if not is_busy:
        row = layout.row(align=True)
        row.prop(context.scene.roomlight, "show_original", toggle=True, icon="ARROW_LEFTRIGHT")
        row.prop(context.scene.roomlight, "view", text="")
    # Every job ends with one of these, and the Export panel may by then be off the screen.
    row = layout.row(align=True)
    row.label(text="Export")
    for name, text in (("picture", "Picture"), ("looks", "Looks"), ("psd", "PSD")):
        row.operator(f"roomlight.export_{name}", text=text)


class ROOMLIGHT_PT_room(Tab, bpy.types.Panel):
    bl_label = "Room"

    def draw_header_preset(self, context: Context) -> None:
        if find_room(context.scene):
            row = self.layout.row(align=True)
            row.operator("roomlight.import_photo", text="", icon="IMAGE_DATA")
            row.operator("roomlight.look_through", text="", icon="VIEW_CAMERA")
            row.operator("render.render", text="", icon="RENDER_STILL")
            row.separator()

    def draw(self, context: Context) -> None:
        layout, room = self.layout, find_room(context.scene)
        # The progress bar takes a row's place, so that no panel moves under the mouse.
        is_busy = draw_progress(layout)
        if find_launch() is None:
            if not is_busy:
                draw_install(layout)
            return
        if room:
            _draw_rows(layout, context, is_busy)
        elif not is_busy:
            row = layout.row()
            row.scale_y = 1.6
            row.operator("roomlight.import_photo", text="Import Photo", icon="IMAGE_DATA")
        roots, column = room_roots(context.scene), layout.column(align=True)
        for root in roots if len(roots) > 1 or room is None else ():
            is_shown = room is not None and root == room.root
            column.operator(
                "roomlight.look_through", text=root.name, translate=False, depress=is_shown
            ).room = root.name
        board.draw_notices(layout, context)
        if room and not is_busy:
            draw_refit_reminder(layout, room)


CLASSES = (ROOMLIGHT_PT_room,)
