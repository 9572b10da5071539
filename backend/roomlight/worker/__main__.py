"""The loop on the add-on's pipes.

It answers one request at a time with any number of events, the last a `result` or an `error`.
"""

import ctypes
import os
import queue
import sys
import threading
import traceback
import warnings
from typing import IO, Any

from roomlight import protocol
from roomlight.errors import RoomlightError
from roomlight.worker.requests import Requests

FRAMES = "is_open", "stage", "render", "layers"  # what these free, the next frame wants again


class Cancelled(Exception):
    pass


class Server:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._waiting, self._cancelled = queue.Queue[protocol.Message](), threading.Event()
        self._requests = Requests(self._emit, self._progress)

    def _emit(self, event: str, **fields: Any) -> None:
        protocol.send(self._outgoing, {"event": event, **fields})

    def _progress(self, done: float, doing: str) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self._emit("progress", done=done, doing=doing)

    def _listen(self) -> None:
        """Runs beside the work, so that a cancel is heard and the worker never outlives Blender."""
        try:
            while (message := protocol.receive(self._incoming)) is not None:
                if message.get("do") == "cancel":
                    self._cancelled.set()
                else:
                    self._cancelled.clear()
                    self._waiting.put(message)
        except RoomlightError as error:
            print(error, file=sys.stderr)
        finally:
            os._exit(0)

    def _answer(self, request: protocol.Message) -> None:
        try:
            name = request.get("do")
            if not isinstance(name, str) or name.startswith("_") or name not in vars(Requests):
                raise RoomlightError(
                    f"The backend does not know the request {name!r}. {protocol.REMEDY}"
                )
            with warnings.catch_warnings(record=True) as caught:
                result = getattr(self._requests, name)(**request.get("with", {}))
            self._emit(
                "result",
                value=result,
                warnings=[
                    str(each.message)
                    for each in caught
                    if each.category is UserWarning and "roomlight" in each.filename
                ],
            )
        except Cancelled:
            self._emit("error", message="Cancelled.")
        except RoomlightError as error:
            self._emit("error", message=str(error))
        except MemoryError:
            self._emit(
                "error",
                message="The backend ran out of memory. Use a smaller photo or output size.",
            )
        except Exception as error:  # a fault of ours must not cost the worker its caches
            traceback.print_exc()
            self._emit(
                "error",
                message=(
                    f"The backend failed ({type(error).__name__}: {error}). Copy the diagnostics "
                    "from Roomlight's preferences into a report."
                ),
            )

    def serve(self) -> None:
        protocol.greet(self._outgoing)
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            request = self._waiting.get()
            self._answer(request)
            if sys.platform == "linux" and request.get("do") not in FRAMES:
                # Or glibc keeps hundreds of megabytes that are free.
                ctypes.CDLL(None).malloc_trim(0)


def main() -> None:
    # The pipes move to private descriptors, out of reach of whatever a library prints or reads.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    Server(incoming, outgoing).serve()


if __name__ == "__main__":
    main()
