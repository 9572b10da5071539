"""Saying whose light it is: by pointing, by a second photo, or by regrouping the lights."""

from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)
from bpy.types import Context

from roomlight import Light
from roomlight.scene.checks import require
from roomlight.scene.corrections.kinds import Balance, Hint, Mend, Merge, Split

from ...backend.jobs import Work
from ...mixing.levels import group_of
from ...mixing.survey import Survey, Surveying, light_at
from ...scene.lights import add_light, read_light, require_space_for_a_light, write_light
from ...scene.rooms import BlenderRoom, editable_room, require_room
from ...scene.scaling import multiply
from ...scene.transforms import world_matrix
from ..base import Operator, asking, select_only
from ..files import FileOperator, absolute
from ..pointing import DraggingOperator, PointingOperator
from .mixer import LIGHT

BRUSH_FOLDS = 2.0  # what a stroke of full strength adds to the log odds of a light's share
BOX_PIXELS = 1024


def _source(room: BlenderRoom, item: bpy.types.Object) -> int:
    index = room.source_of(item)
    require(
        index is not None,
        f"{item.name!r} was added, so it has no part in the photo. Select a light that has.",
    )
    assert index is not None
    return index


def _sources(room: BlenderRoom, names: bpy.types.bpy_prop_collection) -> tuple[int, ...]:
    """Of the named lights, or else of the active one and then the other selected ones."""
    items = [room.light(each.name) for each in names] or [
        room.light(""),
        *(item for item in room.lights() if item.select_get()),
    ]
    return tuple(dict.fromkeys(_source(room, item) for item in items))


class CorrectingOperator(Operator):
    """Asks the worker for the new corrections, and for what they make of the lights."""

    bl_options: ClassVar[set[str]] = {"UNDO"}

    def correct(self, room: BlenderRoom, request: str, **arguments: Any) -> Work:
        items = room.lights()
        self._state = room.root.session_uid, room.data.key, room.settings.corrections_id
        self._items = [item.session_uid for item in items]
        self._lights = [
            read_light(item, world_matrix(item), room, not item.hide_render) for item in items
        ]
        return asking(request, room, old=room.corrections, lights=self._lights, **arguments)

    def finish(self, context: Context, result: Any) -> None:
        corrections, successors = result
        room = editable_room(context.scene)
        objects, before = {item.session_uid: item for item in room.lights()}, room.as_shot.lights
        require(
            self._state == (room.root.session_uid, room.data.key, room.settings.corrections_id)
            and all(uid in objects for uid in self._items),
            "The room changed while it was being corrected. Try again.",
        )
        room.store_corrections(corrections)
        after, done = room.as_shot.lights, set[int]()
        for uid, old, new in zip(self._items, self._lights, successors, strict=False):
            item = objects[uid]
            if new is None:
                bpy.data.objects.remove(item)
            elif old.source is not None and new.source is not None:
                factor = after[new.source].power / (before[old.source].power or 1)
                self._follow(room, item, old, new, factor, done)
        for light in successors[len(self._items) :]:
            select_only(context, add_light(light, room))
        context.view_layer.update_render_passes()

    @staticmethod
    def _follow(
        room: BlenderRoom,
        item: bpy.types.Object,
        old: Light,
        new: Light,
        factor: float,
        done: set[int],
    ) -> None:
        """`done` holds the lights' data and the curves that have been scaled."""
        if item.data.as_pointer() not in done:
            done.add(item.data.as_pointer())
            multiply(item.data, "energy", factor, done)
            item.data.roomlight.source = new.source
        if not np.array_equal(old.position, new.position):
            write_light(item, new, room)


class ROOMLIGHT_OT_pick_light(PointingOperator):
    """Click a light in the picture, or a surface to select the light that does most there"""

    bl_idname, bl_label = "roomlight.pick_light", "Pick Light"
    prompt = "Click a light, or something that it lights"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> Work:
        return Surveying(require_room(context.scene)).ask

    def finish(self, context: Context, result: Survey) -> None:
        item = light_at(require_room(context.scene), result, self.u, self.v)
        require(item, "No light shines there. Switch one on, or click elsewhere.")
        select_only(context, item)


class ROOMLIGHT_OT_select_light(Operator):
    """Select this light. With Shift, add it to the selection"""

    bl_idname, bl_label = "roomlight.select_light", "Select Light"
    bl_options: ClassVar[set[str]] = {"UNDO", "INTERNAL"}

    light: LIGHT
    extend: BoolProperty(
        name="Extend", description="Keep the others selected", options={"SKIP_SAVE"}
    )

    def begin(self, context: Context, event: bpy.types.Event) -> set[str]:
        self.extend |= event.shift
        return self.execute(context)

    def run(self, context: Context) -> None:
        selected = context.view_layer.objects.selected[:] if self.extend else []
        select_only(context, require_room(context.scene).light(self.light))
        for item in selected:
            item.select_set(True)


class ROOMLIGHT_OT_balance(CorrectingOperator):
    """This light gave more, or less, of the photo than import thought. The others make up for it"""

    bl_idname, bl_label = "roomlight.balance", "Balance Light"

    light: LIGHT
    factor: FloatProperty(
        name="Factor",
        description="How many times as much it gave, beside the others",
        default=1,
        min=1e-3,
        max=1e3,
    )

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        sources = (_source(room, room.light(self.light)),)
        return self.correct(room, "correct", new=Balance(sources, self.factor))


class ROOMLIGHT_OT_assign(CorrectingOperator, PointingOperator):
    """Click a point, of whose brightness in the photo the light gives a part that you know"""

    bl_idname, bl_label, prompt = "roomlight.assign", "Assign Share", "Click a surface"

    light: LIGHT
    share: FloatProperty(
        name="Share",
        description="The light's part of the brightness there",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        sources = (_source(room, room.light(self.light)),)
        hint = Hint(sources, np.array([(self.u, self.v)]), np.array([self.share]))
        return self.correct(room, "correct", new=hint)


class ROOMLIGHT_OT_brush(CorrectingOperator, PointingOperator):
    """Brush over the picture to correct the active light"""

    bl_idname, bl_label, drags = "roomlight.brush", "Correction Brush", "stroke"
    prompt = "Brush over the picture, as often as you like"

    light: LIGHT
    mode: EnumProperty(
        name="Mode",
        description="What the stroke says",
        items=[
            ("GONE", "Should Go", "With the light off, brush over what should have gone with it"),
            ("STAYED", "Should Stay", "With the light off, brush over what has become too dark"),
            ("GLASS", "Glass", "Brush over what is the view outside"),
            ("SOLID", "Not Glass", "Brush over frames, curtains and plants"),
            ("EVEN", "Even Out", "With the lamp off, brush over its traces on one wall"),
        ],
    )
    stroke: CollectionProperty(
        type=bpy.types.OperatorMousePath,
        name="Stroke",
        description="Points whose `loc` is u and v, in place of the one point",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def description(cls, context: Context, properties: Any) -> str:
        return properties.bl_rna.properties["mode"].enum_items[properties.mode].description

    def run(self, context: Context) -> Work:
        room, settings = editable_room(context.scene), context.scene.roomlight
        sources = (_source(room, room.light(self.light)),)
        points = np.array([each.loc[:] for each in self.stroke] or [(self.u, self.v)])
        if self.mode in ("GLASS", "SOLID"):
            glass = float(self.mode == "GLASS")
            mend = Mend(sources, points, glass, settings.brush_size / 200)
            return self.correct(room, "correct", new=mend)
        if self.mode == "EVEN":  # its traces may be those of any lamp that is off with it
            off = (each for each in room.lights() if each.hide_render and group_of(each) == "lamps")
            others = (index for each in off if (index := room.source_of(each)) is not None)
            lamps, radius = list(dict.fromkeys([*sources, *others])), settings.brush_size / 200
            return self.correct(room, "even_out", sources=lamps, points=points, radius=radius)
        folds = BRUSH_FOLDS * settings.brush_strength * (1 if self.mode == "GONE" else -1)
        return self.correct(room, "brush", source=sources[0], points=points, folds=folds)

    def finish(self, context: Context, result: Any) -> None:
        super().finish(context, result)
        if getattr(self, "_is_modal", False):
            bpy.ops.roomlight.brush("INVOKE_DEFAULT", light=self.light, mode=self.mode)


LIGHTS = CollectionProperty(
    type=bpy.types.OperatorFileListElement,
    name="Lights",
    description="Each light's `name` (default: the active one, and the other selected ones)",
    options={"SKIP_SAVE", "HIDDEN"},
)


class ROOMLIGHT_OT_measure(CorrectingOperator, FileOperator):
    """Measure the selected lights from a second photo of this view, in which they are off"""

    bl_idname, bl_label = "roomlight.measure", "Second Photo"

    lights: LIGHTS
    original: StringProperty(
        name="First Photo",
        description="The first photo's file, for the exposure in its EXIF (default: as imported)",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        return self.correct(
            room,
            "measure",
            sources=_sources(room, self.lights),
            path=str(self.path),
            original=str(absolute(self.original)) if self.original else None,
        )


class ROOMLIGHT_OT_merge_lights(CorrectingOperator):
    """The selected lights are one: make them a part of the active one"""

    bl_idname, bl_label = "roomlight.merge_lights", "Merge Lights"

    lights: LIGHTS

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        return self.correct(room, "correct", new=Merge(_sources(room, self.lights)))


class ROOMLIGHT_OT_split_light(CorrectingOperator, DraggingOperator):
    """Drag a box around a part of the active light, to make that a light of its own"""

    bl_idname, bl_label, drags = "roomlight.split_light", "Split Light", "box"
    prompt = "Drag a box around the part to split off"

    light: LIGHT

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        require_space_for_a_light(room)
        at = (np.arange(BOX_PIXELS) + 0.5) / BOX_PIXELS
        rows, columns = (
            (at >= min(ends)) & (at <= max(ends))
            for ends in ((self.v, self.end_v), (self.u, self.end_u))
        )
        sources = _source(room, room.light(self.light)), len(room.as_shot.lights)
        return self.correct(room, "correct", new=Split(sources, np.outer(rows, columns)))


class ROOMLIGHT_OT_remove_correction(CorrectingOperator):
    """Take this correction back"""

    bl_idname, bl_label = "roomlight.remove_correction", "Remove Correction"

    index: IntProperty(name="Index", description="Its place in the list, from zero", min=0)

    def run(self, context: Context) -> Work:
        return self.correct(editable_room(context.scene), "uncorrect", place=self.index)


CLASSES = (
    ROOMLIGHT_OT_pick_light,
    ROOMLIGHT_OT_select_light,
    ROOMLIGHT_OT_balance,
    ROOMLIGHT_OT_assign,
    ROOMLIGHT_OT_brush,
    ROOMLIGHT_OT_measure,
    ROOMLIGHT_OT_merge_lights,
    ROOMLIGHT_OT_split_light,
    ROOMLIGHT_OT_remove_correction,
)
