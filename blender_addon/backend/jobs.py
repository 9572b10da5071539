"""Work on another thread, so that Blender's window stays alive."""

import threading
from collections.abc import Callable
from typing import Any

from .client import Watcher

Work = Callable[[Watcher], Any]  # must not touch bpy


class Job:
    def __init__(self, work: Work) -> None:
        self.watcher = Watcher()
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

    def result(self) -> Any:
        self._thread.join()
        if self._error:
            raise self._error
        return self._value
