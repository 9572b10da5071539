"""Fixing what detection got wrong. Each fix refits the lights and keeps the other edits."""

from collections.abc import Sequence
from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight.scene.checks import check_mask, require
from roomlight.scene.matte import Matte

from ...backend.client import WORKER, Watcher
from ...backend.environment import require_launch
from ...backend.jobs import Work
from ...scene.images import assign_image, look_again, mask_canvas, read_image, read_matte
from ...scene.lights import add_light, read_light, require_space_for_a_light, write_light
from ...scene.mattes import drafted
from ...scene.rooms import BlenderRoom, editable_room
from ...scene.transforms import world_matrix
from ..base import Operator, Status, asking, prepare_selecting, select_only
from ..pointing import DraggingOperator
from .mixer import LIGHT

SHORTEST_DRAG = 0.003  # of the picture: anything less is a click
Missed = Sequence[tuple[str, np.ndarray | Matte]]


def _mask_of(room: BlenderRoom, item: bpy.types.Object) -> np.ndarray | None:
    """As painted, or else as found."""
    ours, lights = item.data.roomlight, room.as_shot.lights
    if ours.mask:
        return read_image(ours.mask, as_mask=True)
    return None if (index := room.source_of(item)) is None else lights[index].mask


class Refit:
    """Reads the room now, asks the worker on any thread, and writes the answer back."""

    def __init__(self, context: Context, false: bpy.types.Object | None = None) -> None:
        room = editable_room(context.scene)
        items = room.lights()
        self.launch = require_launch()
        self.data, self.corrections = room.data, room.corrections
        self.root = room.root.session_uid  # which outlasts renaming and undo
        self.items = [item.session_uid for item in items]
        self.lights = [
            read_light(item, world_matrix(item), room, not item.hide_render) for item in items
        ]
        for light, item in zip(self.lights, items, strict=True):
            light.mask = _mask_of(room, item)
            light.validate()
        look_again()
        drafts = {item: read_matte(item.roomlight.draft) for item in drafted(room) if item != false}
        self.drafts = {item.session_uid: item.roomlight.draft.session_uid for item in drafted(room)}
        self.overlay = drafts.pop(room.root, None)
        self.outlines = [(items.index(item), matte) for item, matte in drafts.items()]
        self.false = [items.index(false)] if false else []
        self.locked = [
            index
            for index, item in enumerate(items)
            if item.data.roomlight.locked and item != false
        ]

    def ask(self, watcher: Watcher, missed: Missed = ()) -> Any:
        return WORKER.ask(
            self.launch,
            "refit",
            watcher,
            self.data,
            old=self.corrections,
            lights=self.lights,
            missed=missed,
            false=self.false,
            locked=self.locked,
            outlines=self.outlines,
            overlay=self.overlay,
        )

    def apply(self, context: Context, result: Any) -> None:
        capture, (corrections, successors) = result
        objects = {item.session_uid: item for item in bpy.data.objects if item.users_scene}
        require(
            all(uid in objects for uid in (self.root, *self.items))
            and BlenderRoom(objects[self.root], context.scene).data.key == self.data.key,
            "The room changed while its lights were being fitted. Try again.",
        )
        room = BlenderRoom(objects[self.root], context.scene)
        for item in drafted(room):
            # One that was drawn on during the fit waits for the next.
            if item.roomlight.draft.session_uid == self.drafts.get(item.session_uid):
                assign_image(item.roomlight, "draft", None)
        room.store(capture)
        room.store_corrections(corrections)
        for uid, light in zip(self.items, successors, strict=False):
            item = objects[uid]
            if light is None:
                bpy.data.objects.remove(item)
                continue
            if item.data.users > 1:
                item.data = item.data.copy()
            write_light(item, light, room)
            if light.source is not None:
                assign_image(item.data.roomlight, "mask", None)  # it is in the capture now
        for light in successors[len(self.items) :]:
            item = add_light(light, room)
            if light.mask is not None:
                select_only(context, item)
        room.root.update_tag()
        context.view_layer.update_render_passes()


class RefittingOperator(Operator):
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def finish(self, context: Context, result: Any) -> None:
        self._refit.apply(context, result)


class ROOMLIGHT_OT_refit(RefittingOperator):
    """Fit the lights to the photo again, with your mattes and locked lights. Your edits stay"""

    bl_idname, bl_label = "roomlight.refit", "Refit Lights"

    def run(self, context: Context) -> Work:
        self._refit = Refit(context)
        return self._refit.ask


class ROOMLIGHT_OT_remove_false_light(RefittingOperator):
    """This is no light: remove it, and give its part of the photo to the others"""

    bl_idname, bl_label = "roomlight.remove_false_light", "Not a Light"

    light: LIGHT

    def run(self, context: Context) -> Work:
        self._refit = Refit(context, editable_room(context.scene).light(self.light))
        return self._refit.ask


class ROOMLIGHT_OT_change_kind(RefittingOperator):
    """Fit this lamp as a window, or this window as a lamp"""

    bl_idname, bl_label = "roomlight.change_kind", "Change Kind"

    light: LIGHT

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        item = room.light(self.light)
        mask = _mask_of(room, item)
        require(
            mask is not None,
            f"{item.name!r} is not in the picture. Set its kind in the Light properties instead.",
        )
        self._refit = refit = Refit(context, item)
        missed: Any = [("lamp" if item.data.roomlight.kind == "WINDOW" else "window", mask)]
        return lambda watcher: refit.ask(watcher, missed)


class ROOMLIGHT_OT_mark_light(DraggingOperator, RefittingOperator):
    """Click a light in the picture, or drag a box around it"""

    bl_idname = "roomlight.mark_light"
    bl_label = "Mark Light"
    prompt = "Click the light, or drag a box around it"
    drags = "box"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    kind: EnumProperty(
        name="Kind",
        description="What is in the box",
        items=[
            ("LAMP", "Lamp", "A lamp that is on in the photo"),
            ("WINDOW", "Window", "A window that lets light in"),
            ("UNLIT", "Unlit Lamp", "A lamp that is off in the photo, to switch on"),
        ],
    )
    image: StringProperty(
        name="Mask",
        description="The name of a mask image, to use instead of the box",
        options={"SKIP_SAVE"},
    )
    found: IntProperty(
        name="Found Lamp",
        description="The number of an unlit lamp that import found, to use instead of the box",
        min=0,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        if properties.found:
            return "Switch on this lamp, which is off in the photo"
        what = properties.bl_rna.properties["kind"].enum_items[properties.kind].description
        return f"{what}. Click it, or drag a box around it"

    def begin(self, context: Context, event: Event) -> Status:
        if self.found:
            return self.execute(context)
        prepare_selecting(context)
        return super().begin(context, event)

    def _given(self, room: BlenderRoom) -> np.ndarray | Matte | None:
        if self.found:
            lamps = room.capture.lamps_to_offer()
            require(self.found <= len(lamps), f"There is no unlit lamp {self.found}.")
            return lamps[self.found - 1]
        require(
            not self.image or self.image in bpy.data.images,
            f"There is no image named {self.image!r}.",
        )
        mask = read_image(bpy.data.images.get(self.image), as_mask=True)
        if mask is not None:
            check_mask(mask, f"The mask {self.image!r}")
        return mask

    def run(self, context: Context) -> Work:
        given, kind = self._given(editable_room(context.scene)), self.kind.lower()
        require_space_for_a_light(editable_room(context.scene))
        corners = np.array([(self.u, self.v), (self.end_u, self.end_v)])
        is_click = np.ptp(corners, axis=0).max() < SHORTEST_DRAG
        cut_out = asking(
            "draw",
            editable_room(context.scene),
            matte=None,
            tool="box" if not is_click else "thing" if kind == "window" else "part",
            points=corners[:1] if is_click else corners,
        )
        self._refit = refit = Refit(context)

        def work(watcher: Watcher) -> Any:
            mask = cut_out(watcher) if given is None else given
            if kind != "unlit":
                return refit.ask(watcher, [(kind, mask)])
            return WORKER.ask(
                refit.launch, "switch_on", watcher, refit.data, lights=refit.lights, mask=mask
            )

        return work

    def finish(self, context: Context, result: Any) -> None:
        if self.kind != "UNLIT":
            super().finish(context, result)
            return
        (lamp, place), room = result, editable_room(context.scene)
        same = [each for each in room.lights() if each.session_uid in self._refit.items[place:][:1]]
        item = same[0] if same else add_light(lamp, room)
        item.hide_render, item.data.roomlight.schedule = False, lamp.schedule
        select_only(context, item)


class ROOMLIGHT_OT_paint_mask(Operator):
    """Paint where this light is, in white over the dimmed photo. Then press Refit Lights"""

    bl_idname, bl_label = "roomlight.paint_mask", "Paint Mask"

    light: LIGHT

    def run(self, context: Context) -> None:
        room = editable_room(context.scene)
        item = room.light(self.light)
        mask, ours = _mask_of(room, item), item.data.roomlight
        require(
            mask is not None,
            f"{item.name!r} is not in the picture, so it has no mask. Mark a light instead.",
        )
        assert mask is not None
        ours.mask = ours.mask or mask_canvas(f"{item.name} mask", mask, room.settings.plate)
        if self.in_background:
            _open_for_painting(context, ours.mask)


def _open_for_painting(context: Context, mask: bpy.types.Image) -> None:
    bpy.ops.wm.window_new()
    area = context.window_manager.windows[-1].screen.areas[0]
    area.ui_type = "IMAGE_EDITOR"
    area.spaces.active.image, area.spaces.active.ui_mode = mask, "PAINT"


CLASSES = (
    ROOMLIGHT_OT_refit,
    ROOMLIGHT_OT_remove_false_light,
    ROOMLIGHT_OT_change_kind,
    ROOMLIGHT_OT_mark_light,
    ROOMLIGHT_OT_paint_mask,
)
