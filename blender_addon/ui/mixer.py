"""The mixer: every light with its picture, by group and in order of importance."""

import bpy
from bpy.types import Context, UILayout

from roomlight import RoomlightError

from ..mixing.levels import GROUPS, group_of
from ..mixing.survey import Surveying
from ..scene.rooms import Room
from .thumbnails import THUMBNAILS

THUMBNAIL = 2.6  # rows high


def _parts(room: Room) -> tuple[dict[int, float], dict[int, float]]:
    """Each light's part of the picture: now, and as shot, by which the rows keep their order."""
    try:
        surveying = Surveying(room)
    except RoomlightError:  # the Room panel and every render say what is wrong
        return {}, {}
    THUMBNAILS.want(surveying)
    now, as_shot = (
        {uid: float(part.mean()) for uid, part in THUMBNAILS.survey.parts(strengths).items()}
        for strengths in (surveying.now, surveying.as_shot)
    )
    return now, as_shot


def _draw_row(
    layout: UILayout, context: Context, room: Room, item: bpy.types.Object, part: float | None
) -> None:
    is_on, row = not item.hide_render, layout.row(align=True)
    picture = row.column()
    picture.active, picture.ui_units_x = is_on, THUMBNAIL
    picture.template_icon(THUMBNAILS.icon(item.session_uid), scale=THUMBNAIL - 0.4)
    column = row.column(align=True)
    top, bottom = column.row(align=True), column.row(align=True)
    is_chosen = item.name in context.view_layer.objects and item.select_get()
    top.operator(
        "roomlight.select_light", text=item.name, translate=False, depress=is_chosen
    ).light = item.name
    figure = top.row(align=True)
    figure.ui_units_x, figure.alignment = 2, "RIGHT"
    figure.label(text="" if part is None else "<1%" if 0 < part < 0.01 else f"{part:.0%}")
    top.prop(item, "hide_render", text="", emboss=False)
    bottom.active = is_on
    if room.source_of(item) is None:
        bottom.prop(item.data, "energy", text="")
    else:
        bottom.prop(item.roomlight, "level", text="", slider=True)
    swatch = bottom.row(align=True)
    swatch.ui_units_x = 2
    swatch.prop(item.data, "color", text="")
    icon = "SOLO_ON" if is_on and room.settings.before_solo else "SOLO_OFF"
    bottom.operator("roomlight.solo", text="", icon=icon, emboss=False).light = item.name


def draw_mixer(layout: UILayout, context: Context, room: Room) -> None:
    now, as_shot = _parts(room)
    items = sorted(room.lights(), key=lambda item: -as_shot.get(item.session_uid, 0))
    for group, title in GROUPS.items():
        if members := [item for item in items if group_of(item) == group]:
            header, body = layout.panel(f"roomlight_{group}")
            header.prop(context.scene.roomlight, f"{group}_level", text=title, slider=True)
            for item in members if body else ():
                _draw_row(body, context, room, item, now.get(item.session_uid))
