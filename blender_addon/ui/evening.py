"""The Evening button, the time of day, and a light's fitting."""

import bpy
from bpy.types import Context, UILayout

from roomlight.scene.lighting.fittings import WALLS


def draw_evening(layout: UILayout, context: Context) -> None:
    row = layout.row(align=True)
    row.operator("roomlight.evening", icon="OUTLINER_OB_LIGHT")
    row.prop(context.scene.roomlight, "time_of_day", text="Time", slider=True)


def draw_fitting(layout: UILayout, light: bpy.types.Light) -> None:
    ours = light.roomlight
    layout.prop(ours, "schedule")
    if ours.kind == "LAMP" and light.type in ("POINT", "SPOT"):
        layout.prop(ours, "fitting")
        if ours.fitting in WALLS:
            layout.prop(ours, "openings")
        if ours.mask or ours.source >= 0:
            layout.prop(ours, "glow")
