"""The four tools that draw on any matte. A script calls each for one stroke."""

from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty
from bpy.types import Context, Event

from roomlight import RoomlightError
from roomlight.scene.checks import require
from roomlight.scene.matte import Matte

from ...backend.jobs import Work
from ...properties.mattes import SUBJECTS
from ...scene.mattes import LISTINGS, Target
from ...scene.rooms import BlenderRoom, editable_room
from ..base import Operator, Status
from ..lights.mixer import LIGHT
from ..lights.refitting import Refit
from ..pointing import AtPoint, ToPoint, is_in_viewport
from .strokes import Stroke
from .tool import take_tool

TOLERANCE = FloatProperty(
    name="Tolerance",
    description="Over one, a click on a surface takes in more, and under one less",
    default=1,
    min=0,
    soft_max=3,
)
POINTS = CollectionProperty(
    type=bpy.types.OperatorMousePath,
    name="Points",
    description="Each one's `loc` is u and v",
    options={"SKIP_SAVE", "HIDDEN"},
)


def _listed(points: bpy.types.bpy_prop_collection) -> list[tuple[float, float]]:
    return [each.loc[:] for each in points]


def mode_property(default: str) -> Any:
    return EnumProperty(
        name="Mode",
        description="What becomes of the region",
        items=[
            ("NEW", "New", "Start a matte with it"),
            ("ADD", "Add", "Add it to the matte"),
            ("SUBTRACT", "Subtract", "Take it from the matte"),
        ],
        default=default,
        options={"SKIP_SAVE"},
    )


class MatteOperator(Operator):
    """In the viewport it hands the artist the tool. From a script it draws `stroke`."""

    bl_options: ClassVar[set[str]] = {"UNDO"}
    tool: ClassVar[str] = "CLICK"

    def stroke(self) -> Stroke:
        raise NotImplementedError

    def begin(self, context: Context, event: Event) -> Status:
        if not is_in_viewport(context):
            return self.execute(context)
        try:
            take_tool(context, self.tool, self.target, self.mode)
        except RoomlightError as error:
            return self.fail(error)
        return {"CANCELLED"}  # the strokes are the undo steps

    def aim(self, room: BlenderRoom) -> Target | None:
        """What the stroke changes. A new repaint or holdout is made only once that has worked."""
        if self.mode == "NEW" and self.target in LISTINGS:
            LISTINGS[self.target].require_space(room)
            self._target = None
        else:
            self._target = Target.active(room, self.target, getattr(self, "light", ""))
        return self._target

    def run(self, context: Context) -> Work | None:
        room = editable_room(context.scene)
        return self.stroke().work(room, self.target, self.aim(room))

    def finish(self, context: Context, result: Matte) -> None:
        room, target = editable_room(context.scene), self._target
        if target is None:
            require(result, "The mask is empty. Mark at least one pixel of the picture.")
            LISTINGS[self.target].add(room)
            target = Target.active(room, self.target)
        target.write(result)
        if target.needs_refit and self.refit:
            refit = Refit(context)
            refit.apply(context, refit.ask(self._job.watcher))
        context.view_layer.update_render_passes()


class AnyMatteOperator(MatteOperator):
    target: EnumProperty(
        name="Target",
        description="The matte to draw on",
        items=[
            ("REPAINT", "Repaint", "The active repaint"),
            ("HOLDOUT", "In Front", "The active one of the things that were put in front"),
            ("LIGHT", "Light", "A lamp's shade or a window's glass"),
            ("OVERLAY", "Overlay", "Lettering, logos and borders, which are no part of the room"),
        ],
        options={"SKIP_SAVE"},
    )
    mode: mode_property("ADD")
    light: LIGHT
    refit: BoolProperty(
        name="Refit",
        description=(
            "Refit the lights at once after a stroke on a light or the overlay. Turn it off for "
            "all but the last of several strokes"
        ),
        default=True,
        options={"SKIP_SAVE"},
    )


class ROOMLIGHT_OT_matte_click(AtPoint, AnyMatteOperator):
    """Click a surface or a thing to select the whole of it"""

    bl_idname, bl_label = "roomlight.matte_click", "Click"

    subject: EnumProperty(
        name="Subject",
        description="What the click selects",
        items=[
            ("AUTO", "Automatic", "What suits the matte: a surface, a thing, a shade or a pane"),
            *SUBJECTS,
        ],
        options={"SKIP_SAVE"},
    )
    tolerance: TOLERANCE

    def stroke(self) -> Stroke:
        points = np.array([(self.u, self.v)])
        return Stroke(self.tool, points, self.mode, self.subject, {"tolerance": self.tolerance})


class ROOMLIGHT_OT_matte_box(ToPoint, AnyMatteOperator):
    """Drag a box to select the thing that fills it, or the box itself if no one thing does"""

    bl_idname, bl_label, tool = "roomlight.matte_box", "Box", "BOX"

    def stroke(self) -> Stroke:
        return Stroke(self.tool, np.array([(self.u, self.v), (self.end_u, self.end_v)]), self.mode)


class ROOMLIGHT_OT_matte_polygon(AnyMatteOperator):
    """Click the corners of an area with straight edges, to select exactly that"""

    bl_idname, bl_label, tool = "roomlight.matte_polygon", "Polygon", "POLYGON"

    points: POINTS

    def stroke(self) -> Stroke:
        require(len(self.points) >= 3, "A polygon needs at least three points.")
        return Stroke(self.tool, np.array(_listed(self.points)), self.mode)


class ROOMLIGHT_OT_matte_brush(AtPoint, AnyMatteOperator):
    """Brush over the picture. The stroke stops at the edges that its rim crosses"""

    bl_idname, bl_label, tool = "roomlight.matte_brush", "Brush", "BRUSH"

    points: POINTS
    radius: FloatProperty(
        name="Radius",
        description="The brush's radius, as a part of the picture's width",
        default=0.015,
        min=1e-4,
        max=0.25,
    )
    snap: BoolProperty(
        name="Snap to Edges", description="Stop the stroke at the photo's edges", default=True
    )

    def stroke(self) -> Stroke:
        points = np.array(_listed(self.points) or [(self.u, self.v)])
        options = {"radius": self.radius, "snap": self.snap}
        return Stroke(self.tool, points, self.mode, options=options)


CLASSES = (
    ROOMLIGHT_OT_matte_click,
    ROOMLIGHT_OT_matte_box,
    ROOMLIGHT_OT_matte_polygon,
    ROOMLIGHT_OT_matte_brush,
)
