"""Roomlight's panels in the Properties editor."""

import bpy
from bpy.types import Context, UILayout

from ..notices import board
from ..scene.build import ENGINE
from ..scene.lights import WINDOW_LOBES
from ..scene.rooms import find_room
from .evening import draw_fitting


class EnginePanel:
    bl_space_type, bl_region_type = "PROPERTIES", "WINDOW"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.engine == ENGINE


def _draw_lobe(layout: UILayout, lobe: bpy.types.PropertyGroup) -> None:
    for name in ("color", "intensity", "sharpness"):
        layout.prop(lobe, name)
    layout.prop(lobe, "direction", expand=True)


def draw_view(layout: UILayout, ours: bpy.types.PropertyGroup) -> None:
    """What is seen of a window."""
    column = layout.column(align=True)
    column.prop(ours, "view_gain")
    row = column.row(align=True)
    row.prop(ours, "use_twilight")
    if ours.use_twilight:
        row.prop(ours, "twilight", text="")
    layout.template_ID(ours, "backdrop", open="image.open", text="Picture")
    layout.template_ID(ours, "view", open="image.open", text="HDRI")
    if ours.source < 0:
        column = layout.column(align=True)
        column.prop(ours, "frame")
        column.prop(ours, "reveal")
        column.row(align=True).prop(ours, "panes")


class ROOMLIGHT_PT_light(EnginePanel, bpy.types.Panel):
    bl_label, bl_context = "Roomlight", "data"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and context.light is not None

    def draw(self, context: Context) -> None:
        layout, ours = self.layout, context.light.roomlight
        layout.use_property_split = True
        layout.prop(ours, "kind")
        if context.object:
            layout.prop(context.object, "lightgroup")
        if context.object and ours.kind == "LAMP" and ours.source < 0:
            layout.prop(context.object, "visible_camera", text="Show Bulb")
        draw_fitting(layout, context.light)
        if ours.kind == "WINDOW":
            row = layout.row(align=True)
            row.operator_menu_enum(
                "roomlight.daylight", "preset", icon="LIGHT_SUN"
            ).light = getattr(context.object, "name", "")
            row.operator("roomlight.fit_hdri", icon="WORLD")
            draw_view(layout, ours)
            for name in WINDOW_LOBES:
                header, body = layout.panel(f"roomlight_{name}")
                header.label(text=name.title())
                if body:
                    _draw_lobe(body, getattr(ours, name))
        elif ours.kind == "LAMP" and context.light.type in ("POINT", "SPOT"):
            for index, lobe in enumerate(ours.lobes):
                header, body = layout.panel(f"roomlight_lobe_{index}", default_closed=True)
                header.label(text=f"Lobe {index + 1}: {lobe.intensity:.0%} of the power")
                header.operator(
                    "roomlight.edit_lobes", text="", icon="X", emboss=False
                ).remove = index
                if body:
                    _draw_lobe(body, lobe)
            layout.operator("roomlight.edit_lobes", text="Add Lobe", icon="ADD")


class ROOMLIGHT_PT_render(EnginePanel, bpy.types.Panel):
    bl_label, bl_context = "Roomlight", "render"

    def draw(self, context: Context) -> None:
        layout, room = self.layout, find_room(context.scene)
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(context.scene.roomlight, "quality")
        layout.prop(context.scene.roomlight, "use_scene_linear")
        layout.prop(context.scene.roomlight, "use_cycles")
        if context.scene.roomlight.use_cycles:
            layout.prop(context.scene.roomlight, "use_cycles_always")
            layout.prop(context.scene.roomlight, "cycles_samples")
        layout.prop(context.scene.render, "threads_mode")
        if context.scene.render.threads_mode == "FIXED":
            layout.prop(context.scene.render, "threads")
        if room:
            layout.prop(room.settings, "sequence")
        board.draw_notices(layout, context)


class ROOMLIGHT_PT_passes(EnginePanel, bpy.types.Panel):
    bl_label, bl_context = "Passes", "view_layer"

    def draw(self, context: Context) -> None:
        self.layout.prop(context.scene.roomlight, "use_light_passes")
        self.layout.prop(context.scene.roomlight.mattes, "use_passes")
        self.layout.grid_flow(columns=2, align=True).prop(
            context.scene.roomlight, "passes", expand=True
        )
        self.layout.operator("roomlight.build_light_mixer", icon="NODE_COMPOSITING")


CLASSES = (ROOMLIGHT_PT_light, ROOMLIGHT_PT_render, ROOMLIGHT_PT_passes)
