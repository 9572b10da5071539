"""What the operators share: clear errors, and waiting without freezing."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Event

from roomlight import RoomlightError

from .. import migration
from ..backend.client import WORKER, Watcher
from ..backend.environment import require_launch
from ..backend.jobs import Job, Work
from ..scene.rooms import BlenderRoom, require_room

Status = set[str]
RUNNING: list[Job] = []


def asking(request: str, room: BlenderRoom | None = None, **arguments: Any) -> Work:
    """A request to the worker, with all of Blender's data read here and now."""
    launch, data = require_launch(), room.data if room else None
    return lambda watcher: WORKER.ask(launch, request, watcher, data, **arguments)


def prepare_selecting(context: Context) -> None:
    """Have the worker encode the photo now, so that the first click need not wait for that."""
    with suppress(RoomlightError):  # the click meets the same fault, and reports it
        Job(asking("prepare_selecting", require_room(context.scene)))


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
        if job.watcher.done:
            row.progress(factor=job.watcher.done, text=job.watcher.doing)
        else:
            row.progress(factor=job.seconds // 1 / 8 % 1, text=job.progress, type="RING")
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
    hears_escape: ClassVar[bool] = True
    changes_room: ClassVar[bool] = True  # once its slow work is done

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
        migration.migrate_all()  # if the file was open before the add-on was enabled
        context.view_layer.update()
        try:
            work = self.run(context)
        except RoomlightError as error:
            return self.fail(error)
        if work is None:
            return {"FINISHED"}
        self._job = Job(work, self.changes_room)
        if not self.in_background:
            return self._conclude(context)
        RUNNING.append(self._job)
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        if not getattr(self, "_is_modal", False):
            context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def warn(self, notices: Iterable[str]) -> None:
        for notice in notices:
            self.report({"WARNING"}, notice)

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
        self.warn(self._job.watcher.warnings)
        return {"FINISHED"}

    def modal(self, context: Context, event: Event) -> Status:
        watcher: Watcher = self._job.watcher
        if (
            self.hears_escape and event.type == "ESC" and event.value == "PRESS"
        ) or watcher.cancelled:
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label} was cancelled.")
            return {"CANCELLED"}
        if self._job.is_running:
            if event.type == "TIMER" and self._job.progress != getattr(self, "_shown", ""):
                self._shown = self._job.progress
                way_out = ". Esc to cancel" * self.hears_escape
                context.workspace.status_text_set(f"{self.bl_label}: {self._job.progress}{way_out}")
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
