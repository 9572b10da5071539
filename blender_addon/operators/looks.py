"""Storing, recalling and animating looks."""

from typing import ClassVar

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.looks.parsing import colorways_of

from ..color import from_rec709
from ..exports.clip import set_up_clip, set_up_stills
from ..scene.looks import storing
from ..scene.looks.animation import animate, clear_keys, has_keys, stops
from ..scene.mattes import LISTINGS
from ..scene.rooms import editable_room, find_room
from .base import Operator, Status
from .files import absolute, suggested
from .lights.mixer import keyed
from .waiting import WaitingOperator

LOOK = StringProperty(name="Name", description="The look's name", default="Look")
CLIP = "The clip's keys will undo this on the next frame or render. Press Clear Keys in Export."


class ROOMLIGHT_OT_store_look(WaitingOperator):
    """Keep the lights, the time of day, the repaints and which objects show, as they are now"""

    bl_idname, bl_label = "roomlight.store_look", "Store Look"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    name: StringProperty(
        name="Name",
        description="The look's name. A look that has it already is replaced",
        default="Look",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: bpy.types.OperatorProperties) -> str:
        return "Replace this look with the room as it is now" * properties.is_property_set("name")

    def run(self, context: Context) -> None:
        require(self.name, "Give the look a name.")
        room, is_named = editable_room(context.scene), self.properties.is_property_set("name")
        name = storing.free_name(room) if self.in_background and not is_named else self.name
        storing.store_look(room, context.view_layer, name)


class ROOMLIGHT_OT_recall_look(Operator):
    """Bring this look back"""

    bl_idname, bl_label = "roomlight.recall_look", "Recall Look"

    name: LOOK

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        look = storing.find_look(room, self.name)
        storing.recall_look(room, context.view_layer, look)
        self.warn(
            [*storing.losses(room, look), *([CLIP] if has_keys(room) else keyed(room.lights()))]
        )
        context.view_layer.update_render_passes()


class ROOMLIGHT_OT_remove_look(Operator):
    """Forget this look"""

    bl_idname, bl_label = "roomlight.remove_look", "Remove Look"

    name: LOOK

    def run(self, context: Context) -> None:
        storing.remove_look(editable_room(context.scene), self.name)


class ROOMLIGHT_OT_colorways(WaitingOperator):
    """Store a look for each of several colours of the active repaint"""

    bl_idname, bl_label = "roomlight.colorways", "Colorways"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    bl_property = "colors"

    colors: StringProperty(
        name="Colors", description="Hex codes between commas. Each may have a name before it"
    )

    def begin(self, context: Context, event: Event) -> Status:
        return context.window_manager.invoke_props_dialog(self, width=420, confirm_text="Store")

    def draw(self, context: Context) -> None:
        self.layout.label(text="For example: Sage #9CAF88, Navy #33475B, #C9A28A")
        self.layout.prop(self, "colors", text="")

    def run(self, context: Context) -> None:
        room, colors = editable_room(context.scene), colorways_of(self.colors)
        index = LISTINGS["REPAINT"].active(room)
        require(index >= 0, "There is no repaint to colour. Press Repaint first.")
        limits.check_looks(len({*room.settings.looks.keys(), *colors}))
        repaint = room.settings.repaints[index]
        for name, color in colors.items():
            repaint.enabled, repaint.color = True, from_rec709(color)
            storing.store_look(room, context.view_layer, name)


class ROOMLIGHT_OT_animate_looks(WaitingOperator):
    """Set the keys that go from each ticked look to the next, and set the output up for an MP4"""

    bl_idname, bl_label = "roomlight.animate_looks", "Animate Between Looks"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    frame_start: IntProperty(name="First Frame", description="Of the first look", default=1, min=0)
    frame_end: IntProperty(name="Last Frame", description="Of the last look", default=96, min=1)
    use_clip: BoolProperty(
        name="Set Up an MP4",
        description="Set the scene's frame range, resolution and output for it",
        default=True,
    )
    longest_side: IntProperty(
        name="Longest Side", description="Of the MP4", default=1920, min=16, subtype="PIXEL"
    )
    filepath: StringProperty(
        name="File",
        description="The MP4 (default: a free name in the folder of the latest import or export)",
        options={"SKIP_SAVE"},
    )

    def begin(self, context: Context, event: Event) -> Status:
        if room := find_room(context.scene):
            self.filepath = str(suggested(room, "clip", ".mp4"))
        return context.window_manager.invoke_props_dialog(self, width=420, confirm_text="Animate")

    def draw(self, context: Context) -> None:
        layout, room = self.layout, find_room(context.scene)
        names = [look.name for look in storing.used_looks(room)] if room else []
        if len(names) < 2:
            names = [*(names or ["The light as shot"]), "the room as it is now"]
        layout.label(text=", then ".join(names), translate=False)
        layout.use_property_split = True
        for name in ("frame_start", "frame_end", "use_clip"):
            layout.prop(self, name)
        column = layout.column()
        column.active = self.use_clip
        column.prop(self, "longest_side")
        column.prop(self, "filepath")

    def run(self, context: Context) -> None:
        scene, room = context.scene, editable_room(context.scene)
        count = max(len(storing.used_looks(room)), 2)
        require(
            self.frame_end - self.frame_start >= count - 1,
            f"{count} looks need at least {count} frames. Make the last frame later.",
        )
        limits.check_looks(len(room.settings.looks) + count - len(storing.used_looks(room)))
        looks = stops(room, context.view_layer)
        self.warn(each for look in looks for each in storing.losses(room, look))
        self.warn(animate(room, context.view_layer, looks, self.frame_start, self.frame_end))
        if self.use_clip:
            path = absolute(self.filepath) if self.filepath else suggested(room, "clip", ".mp4")
            path = path if path.suffix.lower() == ".mp4" else path.with_name(f"{path.name}.mp4")
            set_up_clip(scene, room.settings.plate.size[:], self.longest_side, path)
            scene.frame_start, scene.frame_end = self.frame_start, self.frame_end


class ROOMLIGHT_OT_clear_keys(Operator):
    """Remove the keys that Animate Between Looks set, and set the output up for stills again"""

    bl_idname, bl_label = "roomlight.clear_keys", "Clear Keys"

    def run(self, context: Context) -> None:
        clear_keys(editable_room(context.scene))
        set_up_stills(context.scene)


CLASSES = (
    ROOMLIGHT_OT_store_look,
    ROOMLIGHT_OT_recall_look,
    ROOMLIGHT_OT_remove_look,
    ROOMLIGHT_OT_colorways,
    ROOMLIGHT_OT_animate_looks,
    ROOMLIGHT_OT_clear_keys,
)
