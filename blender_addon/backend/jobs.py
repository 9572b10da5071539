"""Work on another thread, so that Blender's window stays alive."""

import threading
import time
from collections.abc import Callable
from typing import Any

from .client import Watcher

Work = Callable[[Watcher], Any]  # must not touch bpy


class Job:
    def __init__(self, work: Work, changes_room: bool = False) -> None:
        self.changes_room = changes_room
        self.watcher, self._started = Watcher(), time.monotonic()
        self._value: Any = None
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def _run(self, work: Work) -> None:
        try:
            self._value = work(self.watcher)
        except Exception as error:  # handed to whoever asks for the result
            self._error = error

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def progress(self) -> str:
        """Loading has no measure of how far it is, so the seconds show that it goes on."""
        done = f"{self.watcher.done:.0%}" if self.watcher.done else f"{self.seconds:.0f} s"
        return f"{self.watcher.doing} ({done})"

    def result(self) -> Any:
        self._thread.join()
        if self._error:
            raise self._error
        return self._value
