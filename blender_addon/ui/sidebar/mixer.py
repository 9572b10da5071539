"""The mixer: masters for the lamps and the windows, and every light in order of importance."""

import bpy
from bpy.types import Context, UILayout

from roomlight import RoomlightError
from roomlight.scene.matte import Matte

from ...mixing.levels import GROUPS, group_of
from ...mixing.survey import Surveying
from ...scene.rooms import BlenderRoom, require_room
from ..thumbnails import THUMBNAILS

ROWS = 4  # in view at first; the list scrolls, so that the controls under it stay on the screen


def parts_of(room: BlenderRoom) -> tuple[dict[int, float], dict[int, float]]:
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


class ROOMLIGHT_UL_lights(bpy.types.UIList):
    """Over the scene's objects, of which it shows the room's lights."""

    def filter_items(
        self, context: Context, scene: bpy.types.Scene, field: str
    ) -> tuple[list[int], list[int]]:
        room, objects = require_room(scene), scene.objects[:]
        as_shot, groups = parts_of(room)[1], list(GROUPS)
        ranks = {
            item: (groups.index(group_of(item)), -as_shot.get(item.session_uid, 0), item.name)
            for item in room.lights()
            if self.filter_name.lower() in item.name.lower()
        }
        order = sorted(objects, key=lambda item: ranks.get(item, (len(groups),)))
        places = {item: place for place, item in enumerate(order)}
        shown = [self.bitflag_filter_item * (item in ranks) for item in objects]
        return shown, [places[item] for item in objects]

    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        scene: bpy.types.Scene,
        item: bpy.types.Object,
        icon: int,
        active_data: object,
        active_field: str,
    ) -> None:
        split = layout.split(factor=0.55, align=True)
        name, controls = split.row(align=True), split.row(align=True)
        name.alignment = "LEFT"
        name.active = controls.active = not item.hide_render
        is_chosen = item.name in context.view_layer.objects and item.select_get()
        is_further = is_chosen and item != context.view_layer.objects.active
        name.operator(
            "roomlight.select_light",
            text=item.name,
            translate=False,
            icon_value=THUMBNAILS.icon(item.session_uid),
            emboss=is_further,
            depress=is_further,
        ).light = item.name
        if require_room(scene).source_of(item) is None:
            controls.prop(item.data, "energy", text="")
        else:
            controls.prop(item.roomlight, "level", text="", slider=True)
        controls.prop(item, "hide_render", text="", emboss=False)


def _place(matte: Matte) -> str:
    row, column = (
        3 * (side.start + side.stop) // (2 * whole)
        for side, whole in zip(matte.box, matte.size[::-1], strict=True)
    )
    return f"{('top', 'middle', 'bottom')[row]} {('left', 'center', 'right')[column]}"


class ROOMLIGHT_MT_unlit_lamps(bpy.types.Menu):
    """Switch on one of the lamps that are off in the photo"""

    bl_label = "Unlit Lamps"

    def draw(self, context: Context) -> None:
        for number, matte in enumerate(require_room(context.scene).capture.lamps_to_offer(), 1):
            button = self.layout.operator(
                "roomlight.mark_light", text=f"Lamp {number}, {_place(matte)}", icon="LIGHT"
            )
            button.kind, button.found = "UNLIT", number


def draw_mixer(layout: UILayout, context: Context, room: BlenderRoom) -> None:
    scene, groups = context.scene, {group_of(item) for item in room.lights()}
    row = layout.row(align=True)
    for group, title in GROUPS.items():
        if group in groups - {"other"}:  # the ambient light has its own row
            row.prop(scene.roomlight, f"{group}_level", text=title, slider=True)
    layout.template_list(
        "ROOMLIGHT_UL_lights",
        "",
        scene,
        "objects",
        scene.roomlight,
        "active_light",
        rows=ROWS,
        maxrows=ROWS,
    )
    if room.capture.unlit_lamps:
        layout.menu("ROOMLIGHT_MT_unlit_lamps", icon="LIGHT")


CLASSES = (ROOMLIGHT_UL_lights, ROOMLIGHT_MT_unlit_lamps)
