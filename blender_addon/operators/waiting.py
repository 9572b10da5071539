"""Operators that take the room as the artist has asked for it, and so wait until it is."""

from bpy.types import Context, Event

from .base import RUNNING, Operator, Status
from .mattes.strokes import QUEUE

_line: list[int] = []  # the operators that wait, in their order


def is_changing() -> bool:
    return bool(_line) or _is_working()


def _is_working() -> bool:
    return bool(QUEUE.waiting) or any(job.changes_room for job in RUNNING)


class WaitingOperator(Operator):
    changes_room = False

    def execute(self, context: Context) -> Status:
        if not (self.in_background and is_changing()):
            return super().execute(context)
        self._turn = context.window_manager.event_timer_add(0.1, window=context.window)
        self._is_modal = True
        _line.append(id(self))
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        if getattr(self, "_turn", None) is None:
            return super().modal(context, event)
        if _is_working() or _line[0] != id(self):
            return {"PASS_THROUGH"}
        self.cancel(context)
        return super().execute(context)

    def cancel(self, context: Context) -> None:
        if turn := getattr(self, "_turn", None):
            context.window_manager.event_timer_remove(turn)
            _line.remove(id(self))
            self._turn = None
        super().cancel(context)
