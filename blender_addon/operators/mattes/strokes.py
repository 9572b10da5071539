"""Strokes on their way to the worker. They wait in a queue, so that none is lost."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from roomlight import RoomlightError
from roomlight.scene.matte import Matte

from ...backend.client import Watcher
from ...backend.jobs import Job, Work
from ...scene.images import look_again
from ...scene.mattes import Kind, Target
from ...scene.rooms import BlenderRoom
from ..base import asking


@dataclass(frozen=True, eq=False)
class Stroke:
    tool: str  # "CLICK", "BOX", "POLYGON" or "BRUSH"
    points: np.ndarray  # Nx2, as u and v
    mode: str = "ADD"  # or "SUBTRACT", or "NEW" to start from nothing
    subject: str = "AUTO"  # of a click: or "SURFACE" or "THING"
    options: dict[str, Any] = field(default_factory=dict)  # the worker's tolerance, radius and snap

    def _worker_tool(self, kind: Kind, is_window: bool) -> str:
        if self.tool != "CLICK":
            return self.tool.lower()
        if self.subject != "AUTO":
            return self.subject.lower()
        whole = {"REPAINT": "surface", "HOLDOUT": "thing"}
        return whole.get(kind, "glass" if is_window else "part")

    def work(self, room: BlenderRoom, kind: Kind, target: Target | None) -> Work:
        """Its result is the target's matte after this stroke. A new repaint has no target yet."""
        look_again()
        return asking(
            "draw",
            room,
            matte=target.read() if target and self.mode != "NEW" else None,
            tool=self._worker_tool(kind, bool(target and target.is_window)),
            points=self.points,
            subtract=self.mode == "SUBTRACT",
            **self.options,
        )


@dataclass(eq=False)
class Waiting:
    target: Target
    stroke: Stroke
    job: Job | None = None
    rough: Matte | None = None  # what a click has found so far
    _before: str | None = None  # the matte that the job started from

    def _state(self) -> str | None:
        matte = self.target.read()
        return None if matte is None else matte.key

    def _start(self) -> None:
        work = self.stroke.work(self.target.room, self.target.kind, self.target)

        def watched(watcher: Watcher) -> Matte:
            watcher.on_rough = lambda matte: setattr(self, "rough", matte)
            return work(watcher)

        self._before, self.job = self._state(), Job(watched)

    def advance(self) -> bool:
        """Returns whether it is in its matte now."""
        if self.job and self.job.is_running:
            return False
        if self.job is None or self._state() != self._before:  # as after an undo
            self._start()
            return False
        self.target.write(self.job.result())
        return True


class Queue:
    """Each stroke starts from the matte that the one before it left."""

    def __init__(self) -> None:
        self.waiting = deque[Waiting]()

    def add(self, target: Target, stroke: Stroke) -> None:
        self.waiting.append(Waiting(target, stroke))
        if len(self.waiting) == 1:
            self.advance()  # so that it asks before the viewport does
        target.room.root.update_tag()  # which stops the viewport's fine picture, for a free worker

    def advance(self) -> bool:
        """Returns whether a stroke has been finished. One that fails raises, and the rest go on."""
        try:
            is_done = bool(self.waiting) and self.waiting[0].advance()
        except RoomlightError:
            self._give_up(self.waiting.popleft())
            raise
        if is_done:
            self.waiting.popleft()
        return is_done

    def take_back(self) -> None:
        """Undo the latest stroke."""
        self._give_up(self.waiting.pop())

    def _give_up(self, dropped: Waiting) -> None:
        if dropped.job:
            dropped.job.watcher.cancelled = True
        if all(each.target != dropped.target for each in self.waiting):
            with suppress(RoomlightError):  # it is gone already
                dropped.target.remove_if_unused()

    def clear(self) -> None:
        while self.waiting:
            self.take_back()


QUEUE = Queue()
