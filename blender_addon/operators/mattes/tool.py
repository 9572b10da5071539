"""The viewport's side of the matte tools: it hears the mouse, and works off the queue."""

from typing import ClassVar

import bpy
import numpy as np
from bpy.types import Context, Event

from roomlight import RoomlightError

from ...scene.mattes import LISTINGS, Kind, Target, drafted
from ...scene.rooms import editable_room, find_room, require_room
from ..base import Status, prepare_selecting
from ..pointing import POINTING, is_on_picture, picture_point, viewport_under
from .hand import HAND, PROMPTS
from .strokes import QUEUE

TICK_SECONDS = 0.04
NEAR_PIXELS = 8
SIZE_STEPS = {"LEFT_BRACKET": 0.8, "RIGHT_BRACKET": 1.25}
ENTER = ("RET", "NUMPAD_ENTER")


def take_tool(context: Context, tool: str, kind: Kind, mode: str) -> None:
    room = editable_room(context.scene)
    if kind not in LISTINGS:
        Target.active(room, kind)
    elif mode == "NEW":
        LISTINGS[kind].require_space(room)
    prepare_selecting(context)
    if mode != "ADD" or not HAND.holds(kind):
        context.scene.roomlight.mattes.mode = "SUBTRACT" if mode == "SUBTRACT" else "ADD"
    HAND.take(tool, kind, mode == "NEW")
    if not ROOMLIGHT_OT_use_matte_tool.is_running:
        bpy.ops.roomlight.use_matte_tool("INVOKE_DEFAULT")


def _status() -> str:
    waiting = len(QUEUE.waiting)
    busy = f"Working on {waiting} stroke{'s' * (waiting > 1)}. " * bool(waiting)
    if not HAND.tool:
        return busy
    return f"{busy}{PROMPTS[HAND.tool]}. Ctrl subtracts, Ctrl+Z undoes, and Esc or Enter ends"


def _redraw(context: Context) -> None:
    for area in context.screen.areas:
        if area.type == "VIEW_3D":
            area.tag_redraw()


class ROOMLIGHT_OT_use_matte_tool(bpy.types.Operator):
    """Draw with the matte tool in hand, until it is put down and its strokes are finished"""

    bl_idname, bl_label = "roomlight.use_matte_tool", "Matte Tool"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}
    is_running = False

    def invoke(self, context: Context, event: Event) -> Status:
        type(self).is_running, self._shown = True, ()
        self._timer = context.window_manager.event_timer_add(TICK_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        type(self).is_running = False
        HAND.put_down()
        QUEUE.clear()
        context.window_manager.event_timer_remove(self._timer)
        if context.window:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)

    def modal(self, context: Context, event: Event) -> Status:
        is_used = False
        if POINTING or find_room(context.scene) is None:
            HAND.put_down()
        try:
            if event.type == "TIMER":
                while QUEUE.advance():
                    bpy.ops.ed.undo_push(message="Matte Stroke")
                    context.view_layer.update_render_passes()
            else:
                is_used = self._heard_key(context, event) or self._heard_mouse(context, event)
        except RoomlightError as error:
            self.report({"WARNING"}, str(error))
        self._show(context)
        if HAND.tool or QUEUE.waiting or is_used:
            return {"RUNNING_MODAL"} if is_used else {"PASS_THROUGH"}
        self.cancel(context)
        if (room := find_room(context.scene)) and drafted(room):
            bpy.ops.roomlight.refit("INVOKE_DEFAULT", True)
        return {"FINISHED", "PASS_THROUGH"}

    def _show(self, context: Context) -> None:
        rough = QUEUE.waiting[0].rough if QUEUE.waiting else None
        is_over = HAND.pointer is not None
        state = _status(), HAND.kind, len(HAND.points), is_over, rough
        if state != self._shown:
            self._shown = state
            context.workspace.status_text_set(state[0] or None)
            if is_over:
                context.window.cursor_modal_set("CROSSHAIR")
            else:
                context.window.cursor_modal_restore()
            _redraw(context)

    def _heard_key(self, context: Context, event: Event) -> bool:
        """Returns whether the event was meant for the tool."""
        if event.value != "PRESS":
            return False
        is_undo = event.type == "Z" and (event.ctrl or event.oskey) and not event.shift
        is_over = HAND.pointer is not None
        if HAND.points and (is_undo or event.type == "BACK_SPACE"):
            HAND.points = HAND.points[:-1] if HAND.tool == "POLYGON" else []
        elif is_undo and QUEUE.waiting:
            QUEUE.take_back()
        elif HAND.points and event.type in ENTER:
            HAND.close(event.ctrl)
        elif HAND.points and event.type in ("ESC", "RIGHTMOUSE"):
            HAND.points = []
        elif (HAND.tool and event.type == "ESC") or (
            is_over and event.type in (*ENTER, "RIGHTMOUSE")
        ):
            HAND.put_down()
        elif is_over and event.type in SIZE_STEPS:
            context.scene.roomlight.mattes.size *= SIZE_STEPS[event.type]
            _redraw(context)
        else:
            return False
        return True

    def _heard_mouse(self, context: Context, event: Event) -> bool:
        if not HAND.tool or event.type not in ("LEFTMOUSE", "MOUSEMOVE", "INBETWEEN_MOUSEMOVE"):
            return False
        is_dragging = bool(HAND.points) and HAND.tool != "POLYGON"
        region = viewport_under(context, event, beneath_panels=is_dragging)
        point = beside = None
        if region:
            room, x, y = require_room(context.scene), event.mouse_x, event.mouse_y
            point, beside = (picture_point(region, x + step, y, room) for step in (0, NEAR_PIXELS))
        if point is None or beside is None:
            HAND.pointer = None
            if is_dragging and event.type == "LEFTMOUSE":  # let go beyond the viewport
                HAND.release(self._last, 0, event.ctrl)
            return is_dragging
        near = float(np.linalg.norm(beside - point))
        point = self._last = point.clip(-1, 2)
        HAND.move(point, near)
        if HAND.points or HAND.tool == "BRUSH":
            region.tag_redraw()
        if event.type != "LEFTMOUSE" or event.alt:  # Alt navigates, on a two-button mouse
            return is_dragging
        if HAND.tool == "CLICK" and not is_on_picture(point):
            return False
        (HAND.release if event.value == "RELEASE" else HAND.press)(point, near, event.ctrl)
        return True


class ROOMLIGHT_OT_put_tool_down(bpy.types.Operator):
    """Stop drawing on the matte. Strokes that are still waiting are finished"""

    bl_idname, bl_label = "roomlight.put_tool_down", "Done"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}

    def execute(self, context: Context) -> Status:
        HAND.put_down()
        return {"FINISHED"}


CLASSES = (ROOMLIGHT_OT_use_matte_tool, ROOMLIGHT_OT_put_tool_down)
