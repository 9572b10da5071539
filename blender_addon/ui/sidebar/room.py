"""The Room panel: importing, progress, notices, and what the viewport shows."""

import bpy
from bpy.types import Context

from ...backend.environment import find_launch
from ...notices import board
from ...operators.base import draw_progress
from ...preferences import draw_install
from ...scene.rooms import find_room, room_roots
from .matte_tools import draw_refit_reminder
from .tab import Tab


class ROOMLIGHT_PT_room(Tab, bpy.types.Panel):
    bl_label = "Room"

    def draw(self, context: Context) -> None:
        layout, room = self.layout, find_room(context.scene)
        # The progress bar takes the buttons' place, so that no panel moves under the mouse.
        is_busy = draw_progress(layout)
        if not is_busy:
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
        if not is_busy:
            draw_refit_reminder(layout, room)
        row = layout.row(align=True)
        row.prop(context.scene.roomlight, "show_original", toggle=True, icon="ARROW_LEFTRIGHT")
        row.prop(context.scene.roomlight, "view", text="")


CLASSES = (ROOMLIGHT_PT_room,)
