"""Talking to the worker. Safe on any thread, since nothing here touches bpy."""

import atexit
import queue
import subprocess
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

import roomlight
from roomlight import RoomlightError, protocol
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin
from roomlight.scene.passes import Band, Joiner

from .environment import Launch

POLL_SECONDS = 0.05
LAST_WORDS_SECONDS = 10
# The most that Linux grants: frames cross several times faster than at its default.
PIPE_BYTES = 1 << 20


@dataclass(frozen=True)
class RoomData:
    """What the worker needs to open a room."""

    key: str
    plate: bytes
    capture: bytes
    origin: Origin


@dataclass
class Watcher:
    """Follows one request. Another thread may read it, and may cancel."""

    done: float = 0.0
    doing: str = "Starting"
    cancelled: bool = False
    warnings: list[str] = field(default_factory=list)
    on_pass: Callable[[str, np.ndarray], None] = lambda name, image: None
    on_rough: Callable[[Matte], None] = lambda matte: None
    on_poll: Callable[["Watcher"], None] = lambda watcher: None


def _forward(
    replies: IO[bytes], events: "queue.Queue[protocol.Message | None]", log: deque[bytes]
) -> None:
    with suppress(RoomlightError, OSError):
        log.extendleft(reversed(protocol.await_greeting(replies)))
        while (event := protocol.receive(replies)) is not None:
            events.put(event)
    events.put(None)


class Worker:
    """Starts when first asked, and again after it has died."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._launch: Launch | None = None
        self._events: queue.Queue[protocol.Message | None] = queue.Queue()
        self._readers: list[threading.Thread] = []
        self.log: deque[bytes] = deque(maxlen=40)

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process and self._process.poll() is None else None

    def stop(self) -> None:
        """Also waits for the reading threads: the bpy module hangs at exit if one is left."""
        process, self._process = self._process, None
        if process and process.stdin:
            process.kill()
            with suppress(OSError):
                process.stdin.close()  # ends a worker that a wrapper script started
            process.wait()
            for reader in self._readers:
                reader.join(LAST_WORDS_SECONDS)

    def _start(self, launch: Launch, watcher: Watcher) -> None:
        self.stop()
        pipe = subprocess.PIPE
        self._process = process = launch.start(
            "-m", "roomlight.worker", stdin=pipe, stdout=pipe, stderr=pipe, pipesize=PIPE_BYTES
        )
        self._launch, self._events = launch, queue.Queue()
        self.log.clear()
        self._readers = [
            threading.Thread(
                target=_forward, args=(process.stdout, self._events, self.log), daemon=True
            ),
            threading.Thread(target=self.log.extend, args=(process.stderr,), daemon=True),
        ]
        for reader in self._readers:
            reader.start()
        if (version := self._exchange("hello", {}, watcher)) != roomlight.__version__:
            self.stop()
            raise RoomlightError(
                f"The add-on is version {roomlight.__version__} but its backend is "
                f"{version}. Press Repair in Roomlight's preferences, or update "
                "ROOMLIGHT_PYTHON's package."
            )

    def _send(self, message: protocol.Message) -> None:
        if (process := self._process) and process.stdin:
            try:
                protocol.send(process.stdin, message)
            except OSError:
                pass  # a dead worker shows itself by the end of its replies
            except ValueError:
                if not process.stdin.closed:  # as another thread's `stop` leaves it
                    raise

    def _exchange(self, name: str, arguments: dict[str, Any], watcher: Watcher) -> Any:
        self._send({"do": name, "with": arguments})
        told, joiner = False, Joiner()
        while True:
            watcher.on_poll(watcher)
            if watcher.cancelled and not told:
                self._send({"do": "cancel"})
                told = True
            try:
                event = self._events.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if event is None:
                raise self._died(starting=name == "hello")
            if event["event"] == "progress":
                watcher.done, watcher.doing = event["done"], event["doing"]
            elif event["event"] == "pass":
                if whole := joiner.add(Band._make(event[each] for each in Band._fields)):
                    watcher.on_pass(*whole)
                del whole  # before the next one is begun
            elif event["event"] == "rough":
                watcher.on_rough(event["matte"])
            elif event["event"] == "error":
                raise RoomlightError(event["message"])
            else:
                watcher.warnings += event["warnings"]
                return event["value"]

    def _died(self, starting: bool) -> RoomlightError:
        self.stop()
        if not starting:
            return RoomlightError(
                "Roomlight's backend stopped unexpectedly, perhaps for lack of memory. "
                "Nothing was changed; try again."
            )
        last = self.log[-1].decode(errors="replace").strip() if self.log else "no message"
        return RoomlightError(
            f"Roomlight's backend does not start ({last}). Press Repair in Roomlight's "
            "preferences, or check ROOMLIGHT_PYTHON."
        )

    def ask(
        self,
        launch: Launch,
        name: str,
        watcher: Watcher,
        room: RoomData | None = None,
        **arguments: Any,
    ) -> Any:
        """Blocks until the worker has answered; requests from other threads wait their turn."""
        with self._lock:
            if watcher.cancelled:
                raise RoomlightError("Cancelled.")
            try:
                if self.pid is None or launch != self._launch:
                    self._start(launch, watcher)
                if room is None:
                    return self._exchange(name, arguments, watcher)
                if not self._exchange("is_open", {"room": room.key}, watcher):
                    stored = {"plate": room.plate, "capture": room.capture, "origin": room.origin}
                    self._exchange("open", {"room": room.key, **stored}, watcher)
                return self._exchange(name, {"room": room.key, **arguments}, watcher)
            except RoomlightError:
                raise
            except BaseException:
                self.stop()  # it is mid-answer, and the next request would get the rest
                raise


WORKER = Worker()
atexit.register(WORKER.stop)
