"""The controls that correct a light's share of the photo, and the list of corrections."""

import bpy
from bpy.types import Context, UILayout

from roomlight.scene.corrections.kinds import Balance

from ...scene.rooms import BlenderRoom

BALANCE_STEP = 1.5


def _draw_controls(
    layout: UILayout, context: Context, room: BlenderRoom, item: bpy.types.Object
) -> None:
    index, settings = room.source_of(item), context.scene.roomlight
    assert index is not None
    balances = (each for each in room.corrections.items if isinstance(each, Balance))
    factor = next((each.factor for each in balances if each.sources == (index,)), 1.0)
    layout.label(text=item.name, translate=False)
    row = layout.row(align=True)
    for text, step in (("Gave Less", 1 / BALANCE_STEP), ("Gave More", BALANCE_STEP)):
        row.operator("roomlight.balance", text=text).factor = round(factor * step, 4)

    column = layout.column(align=True)
    row = column.row(align=True)
    row.operator("roomlight.brush", text="Should Go", icon="BRUSH_DATA").mode = "GONE"
    row.operator("roomlight.brush", text="Should Stay", icon="BRUSH_DATA").mode = "STAYED"
    column.prop(settings, "brush_strength", text="Strength")
    is_seen = room.as_shot.lights[index].mask is not None
    if item.data.roomlight.kind == "LAMP":
        row = layout.row(align=True)
        row.operator("roomlight.brush", text="Even Out", icon="BRUSH_DATA").mode = "EVEN"
        row.prop(settings, "brush_size", text="Size")
    if is_seen and item.data.roomlight.kind == "WINDOW":
        column = layout.column(align=True)
        row = column.row(align=True)
        row.operator("roomlight.brush", text="Glass", icon="BRUSH_DATA").mode = "GLASS"
        row.operator("roomlight.brush", text="Not Glass", icon="BRUSH_DATA").mode = "SOLID"
        column.prop(settings, "brush_size", text="Size")
    layout.operator("roomlight.measure", icon="IMAGE_DATA")
    row = layout.row(align=True)
    row.operator("roomlight.merge_lights", text="Merge")
    if is_seen:
        row.operator("roomlight.split_light", text="Split")


def draw_corrections(
    layout: UILayout, context: Context, room: BlenderRoom, active: bpy.types.Object | None
) -> None:
    if active and room.source_of(active) is not None:
        _draw_controls(layout, context, room, active)
    else:
        layout.operator("roomlight.pick_light", text="Pick a Light to Correct", icon="EYEDROPPER")
    named = {room.source_of(item): item.name for item in room.lights()}
    names = [named.get(index, light.name) for index, light in enumerate(room.as_shot.lights)]
    column = layout.box().column(align=True) if room.corrections.items else layout
    for index, correction in enumerate(room.corrections.items):
        row = column.row(align=True)
        row.label(text=f"{index + 1}. {correction.label(names)}", translate=False)
        row.operator("roomlight.remove_correction", text="", icon="X", emboss=False).index = index
