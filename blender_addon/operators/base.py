"""What the operators share: clear errors, waiting without freezing, and pointing at the photo."""

from typing import Any, ClassVar

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty, FloatProperty
from bpy.types import Context, Event
from bpy_extras import view3d_utils
from gpu_extras.batch import batch_for_shader
from mathutils import Vector

from roomlight import RoomlightError
from roomlight.scene.vectors import unit

from ..backend.client import WORKER, Watcher
from ..backend.environment import require_launch
from ..backend.jobs import Job, Work
from ..scene.rooms import Room, require_room

Status = set[str]
RUNNING: list[Job] = []
NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM"}


def asking(request: str, room: Room | None = None, **arguments: Any) -> Work:
    """A request to the worker, with all of Blender's data read here and now."""
    launch, data = require_launch(), room.data if room else None
    return lambda watcher: WORKER.ask(launch, request, watcher, data, **arguments)


def select_only(context: Context, item: bpy.types.Object) -> None:
    context.view_layer.update()
    context.scene.roomlight.active_light = context.scene.objects.find(item.name)
    context.view_layer.update_render_passes()


def cancel_all() -> None:
    for job in RUNNING:
        job.watcher.cancelled = True


def draw_progress(layout: bpy.types.UILayout) -> bool:
    """Returns whether anything is running."""
    for job in RUNNING:
        row = layout.row(align=True)
        row.progress(factor=job.watcher.done, text=job.watcher.doing)
        row.operator("roomlight.cancel", text="", icon="X")
    return bool(RUNNING)


def redraw(context: Context) -> None:
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI" or area.type == "PREFERENCES":
                    region.tag_redraw()


class Operator(bpy.types.Operator):
    """`run` does the work, or returns slow work for the backend, whose result goes to `finish`.

    From a script, both happen before the call returns, and a failure raises. From the interface,
    the slow work runs behind a progress bar.
    """

    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    in_background: BoolProperty(
        description="Return at once and finish later, as from the interface",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    def run(self, context: Context) -> Work | None:
        raise NotImplementedError

    def finish(self, context: Context, result: Any) -> None:
        pass

    def invoke(self, context: Context, event: Event) -> Status:
        self.in_background = not bpy.app.background
        if context.mode.startswith("EDIT") and "UNDO" in self.bl_options:
            bpy.ops.object.mode_set(mode="OBJECT")  # whose undo steps hold more than one mesh
        return self.begin(context, event)

    def begin(self, context: Context, event: Event) -> Status:
        return self.execute(context)

    def execute(self, context: Context) -> Status:
        try:
            work = self.run(context)
        except RoomlightError as error:
            return self.fail(error)
        if work is None:
            return {"FINISHED"}
        self._job = Job(work)
        if not self.in_background:
            return self._conclude(context)
        RUNNING.append(self._job)
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        if not getattr(self, "_is_modal", False):
            context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def fail(self, error: RoomlightError) -> Status:
        self.report({"ERROR"}, str(error))
        return {"CANCELLED"}

    def _conclude(self, context: Context) -> Status:
        try:
            self.finish(context, self._job.result())
        except RoomlightError as error:
            return self.fail(error)
        finally:
            self._job.watcher.cancelled = True  # in case the wait was interrupted
        for warning in self._job.watcher.warnings:
            self.report({"WARNING"}, warning)
        return {"FINISHED"}

    def modal(self, context: Context, event: Event) -> Status:
        watcher: Watcher = self._job.watcher
        if event.type == "ESC" or watcher.cancelled:
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label} was cancelled.")
            return {"CANCELLED"}
        if self._job.is_running:
            if event.type == "TIMER":
                context.workspace.status_text_set(
                    f"{self.bl_label}: {watcher.doing} ({watcher.done:.0%}). Esc to cancel"
                )
                redraw(context)
            return {"PASS_THROUGH"}
        self._stop_waiting(context)
        return self._conclude(context)

    def cancel(self, context: Context) -> None:
        if getattr(self, "_job", None) in RUNNING:
            self._job.watcher.cancelled = True
            self._stop_waiting(context)

    def _stop_waiting(self, context: Context) -> None:
        RUNNING.remove(self._job)
        context.window_manager.event_timer_remove(self._timer)
        context.workspace.status_text_set(None)
        redraw(context)


def _picture_point(
    context: Context, region: bpy.types.Region, event: Event, room: Room
) -> np.ndarray | None:
    """u and v of what is under the mouse."""
    at, view = (event.mouse_x - region.x, event.mouse_y - region.y), region.data
    origin, direction = (
        view3d_utils.region_2d_to_origin_3d(region, view, at),
        view3d_utils.region_2d_to_vector_3d(region, view, at),
    )
    origin, direction = room.room_from_world @ origin, room.room_from_world.to_3x3() @ direction
    if view.view_perspective == "CAMERA":
        return room.capture.camera.project(np.array(origin + direction))[0]
    vertices = room.depth_mesh[0].vertices
    closeness = unit(vertices - np.array(origin)) @ np.array(Vector(direction).normalized())
    return room.depth_mesh[1][closeness.argmax()] if closeness.max() > 0.999 else None


class PointingOperator(Operator):
    """Acts at a point of the photo, which the artist clicks or a script gives."""

    prompt: ClassVar[str]
    drags: ClassVar[str] = ""  # "box" or "line": then a second point goes to `end_u` and `end_v`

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

    def begin(self, context: Context, event: Event) -> Status:
        if not context.area or context.area.type != "VIEW_3D":
            return self.execute(context)
        self._region = next(region for region in context.area.regions if region.type == "WINDOW")
        self._is_modal = self._is_pointing = True
        self._corners: list[tuple[int, int]] = []
        self._outline = bpy.types.SpaceView3D.draw_handler_add(
            self._draw_outline, (), "WINDOW", "POST_PIXEL"
        )
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(f"{self.prompt}. Esc to cancel")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _draw_outline(self) -> None:
        if len(self._corners) == 2:
            (left, top), (right, bottom) = self._corners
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
        if event.type in NAVIGATION:
            return {"PASS_THROUGH"}
        mouse = (event.mouse_x - self._region.x, event.mouse_y - self._region.y)
        if self._corners:
            self._corners[1] = mouse
            self._region.tag_redraw()
        if event.type != "LEFTMOUSE":
            return {"RUNNING_MODAL"}
        try:
            point = _picture_point(context, self._region, event, require_room(context.scene))
        except RoomlightError as error:
            self.cancel(context)
            return self.fail(error)
        if (
            point is not None
            and event.value == "PRESS"
            and (self.drags or (0 <= point.min() <= point.max() <= 1))
        ):
            (self.u, self.v), self._corners = point, [mouse, mouse]
        elif point is not None and event.value == "RELEASE" and self._corners:
            if self.drags:
                self.end_u, self.end_v = point
            self._stop_pointing(context)
            return self.chosen(context)
        return {"RUNNING_MODAL"}

    def chosen(self, context: Context) -> Status:
        return self.execute(context)


class DraggingOperator(PointingOperator):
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
