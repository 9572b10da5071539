"""Operators that act where the artist clicks or drags on the photo."""

from typing import ClassVar

import bpy
import gpu
import numpy as np
from bpy.props import FloatProperty
from bpy.types import Context, Event
from bpy_extras import view3d_utils
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

from roomlight import RoomlightError
from roomlight.scene.limits import STROKE_POINTS
from roomlight.scene.vectors import unit

from ..scene.rooms import BlenderRoom, require_room
from .base import Operator, Status

NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"}
MODIFIERS = {f"{side}_{key}" for side in ("LEFT", "RIGHT") for key in ("CTRL", "SHIFT", "ALT")}
POINTING: set[int] = set()  # the operators that wait for a click, to which a matte tool gives way


def _holds(region: bpy.types.Region, event: Event) -> bool:
    x, y = event.mouse_x - region.x, event.mouse_y - region.y
    return 0 <= x < region.width and 0 <= y < region.height


def viewport_under(
    context: Context, event: Event, beneath_panels: bool = False
) -> bpy.types.Region | None:
    """The 3D view that the mouse is over, unless its sidebar or a header is in the way."""
    for area in context.screen.areas:
        under = {region.type: region for region in area.regions if _holds(region, event)}
        if area.type == "VIEW_3D" and "WINDOW" in under and (beneath_panels or len(under) == 1):
            return under["WINDOW"]
    return None


def is_in_viewport(context: Context) -> bool:
    return bool(context.area) and context.area.type == "VIEW_3D"


def is_on_picture(point: np.ndarray | None) -> bool:
    return point is not None and 0 <= point.min() <= point.max() <= 1


def picture_point(region: bpy.types.Region, x: int, y: int, room: BlenderRoom) -> np.ndarray | None:
    """u and v of what is at a pixel of the window."""
    at, view = (x - region.x, y - region.y), region.data
    origin = view3d_utils.region_2d_to_origin_3d(region, view, at)
    direction = view3d_utils.region_2d_to_vector_3d(region, view, at)
    origin, direction = room.room_from_world @ origin, room.room_from_world.to_3x3() @ direction
    if view.view_perspective == "CAMERA":
        return room.capture.camera.project(np.array(origin + direction))[0]
    vertices = room.depth_mesh[0].vertices
    closeness = unit(vertices - np.array(origin)) @ np.array(Vector(direction).normalized())
    return room.depth_mesh[1][closeness.argmax()] if closeness.max() > 0.999 else None


class AtPoint:
    u: FloatProperty(
        name="U",
        description="From the photo's left edge",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    v: FloatProperty(
        name="V",
        description="From the photo's top edge",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )


class ToPoint(AtPoint):
    end_u: FloatProperty(
        name="End U",
        description="The second point, from the photo's left edge",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    end_v: FloatProperty(
        name="End V",
        description="The second point, from the photo's top edge",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
    )


class PointingOperator(AtPoint, Operator):
    """Acts at a point of the photo, which the artist clicks or a script gives."""

    prompt: ClassVar[str]
    # "box" or "line": a second point goes to `end_u` and `end_v`. "stroke": every one to `stroke`.
    drags: ClassVar[str] = ""

    def begin(self, context: Context, event: Event) -> Status:
        if not is_in_viewport(context):
            return self.execute(context)
        self._region = next(region for region in context.area.regions if region.type == "WINDOW")
        self._is_modal = self._is_pointing = True
        POINTING.add(id(self))
        self._corners: list[tuple[int, int]] = []
        self._outline = bpy.types.SpaceView3D.draw_handler_add(
            self._draw_outline, (), "WINDOW", "POST_PIXEL"
        )
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(f"{self.prompt}. Esc to cancel")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _under(self, context: Context, event: Event) -> np.ndarray | None:
        room = require_room(context.scene)
        return picture_point(self._region, event.mouse_x, event.mouse_y, room)

    def _draw_outline(self) -> None:
        if self._corners and bpy.context.region == self._region:
            (left, top), (right, bottom) = self._corners[0], self._corners[-1]
            points = (
                [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
                if self.drags == "box"
                else self._corners
            )
            shader = gpu.shader.from_builtin("UNIFORM_COLOR")
            shader.uniform_float("color", (1, 0.6, 0.1, 1))
            batch_for_shader(shader, "LINE_STRIP", {"pos": points}).draw(shader)

    def _stop_pointing(self, context: Context) -> None:
        if getattr(self, "_is_pointing", False):
            self._is_pointing = False
            POINTING.discard(id(self))
            bpy.types.SpaceView3D.draw_handler_remove(self._outline, "WINDOW")
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
            self._region.tag_redraw()

    def cancel(self, context: Context) -> None:
        self._stop_pointing(context)
        super().cancel(context)

    def modal(self, context: Context, event: Event) -> Status:
        if not getattr(self, "_is_pointing", False):
            return super().modal(context, event)
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in NAVIGATION or event.type == "TIMER":
            return {"PASS_THROUGH"}
        mouse = (event.mouse_x - self._region.x, event.mouse_y - self._region.y)
        if self.drags == "stroke":
            return self._brush(context, event, mouse)
        if self._corners:
            self._corners[1] = mouse
            self._region.tag_redraw()
        if event.type != "LEFTMOUSE":
            return {"RUNNING_MODAL"}
        try:
            point = self._under(context, event)
        except RoomlightError as error:
            self.cancel(context)
            return self.fail(error)
        if point is not None and event.value == "PRESS" and (self.drags or is_on_picture(point)):
            (self.u, self.v), self._corners = point, [mouse, mouse]
        elif point is not None and event.value == "RELEASE" and self._corners:
            if self.drags:
                self.end_u, self.end_v = point
            self._stop_pointing(context)
            return self.chosen(context)
        return {"RUNNING_MODAL"}

    def _brush(self, context: Context, event: Event, mouse: tuple[int, int]) -> Status:
        """Between strokes, any key or a click beside the picture puts the brush down."""
        is_click = event.type == "LEFTMOUSE" and event.value == "PRESS"
        if not (self._corners or is_click):
            if event.value != "PRESS" or event.type in MODIFIERS:
                return {"PASS_THROUGH"}
            self.cancel(context)
            return {"CANCELLED", "PASS_THROUGH"}
        try:
            point = self._under(context, event)
        except RoomlightError as error:
            self.cancel(context)
            return self.fail(error)
        is_on = is_on_picture(point)
        if not self._corners and not (is_on and viewport_under(context, event)):
            self.cancel(context)
            return {"CANCELLED", "PASS_THROUGH"}
        if is_on and mouse not in self._corners[-1:] and len(self.stroke) < STROKE_POINTS:
            self.stroke.add().loc = point
            self._corners.append(mouse)
            self._region.tag_redraw()
        if event.type != "LEFTMOUSE" or event.value != "RELEASE":
            return {"RUNNING_MODAL"}
        self._stop_pointing(context)
        return self.chosen(context)

    def chosen(self, context: Context) -> Status:
        return self.execute(context)


class DraggingOperator(ToPoint, PointingOperator):
    """Acts on two points of the photo."""
