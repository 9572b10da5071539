"""Starting the second Blender, and waiting for its picture."""

import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

import roomlight
from roomlight import RoomlightError, protocol

from ... import compat
from ...backend.client import POLL_SECONDS, Watcher
from ...exports.stage import Stage
from ...scene.rooms import BlenderRoom
from .scratch import NO_WINDOW
from .snapshot import write_snapshot

Order = dict[str, Any]
SCENE, ORDER, REPLY, LOG = "scene.blend", "order", "reply.json", "log"
# The add-on is loaded from its folder, whatever it is installed as. No path is part of this text.
BOOT = """
import importlib, importlib.util, sys
addon, backend, folder = sys.argv[-3:]
sys.path.append(backend)
spec = importlib.util.spec_from_file_location("roomlight_blender", addon)
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[spec.name])
importlib.import_module("roomlight_blender.engine.cycles.shade").main(folder)
"""


def _on_main_thread(work: Callable[[], None], watcher: Watcher) -> None:
    """In a window, F12 runs on a thread of its own, which must not read the whole file."""
    if threading.current_thread() is threading.main_thread():
        return work()
    outcome, at_work = queue.Queue[Exception | None](), threading.Lock()

    def call() -> None:
        try:
            with at_work:
                if not watcher.cancelled:
                    work()
            outcome.put(None)
        except Exception as error:
            outcome.put(error)

    bpy.app.timers.register(call)
    while not watcher.cancelled:
        try:
            if error := outcome.get(timeout=POLL_SECONDS):
                raise error
            return None
        except queue.Empty:
            watcher.on_poll(watcher)
    with at_work:  # which reads the render's own data, and that goes when the render ends
        raise RoomlightError("Cancelled.")


def _command(folder: Path) -> list[str]:
    paths = Path(__file__).parents[2] / "__init__.py", Path(roomlight.__file__).parents[1], folder
    if not bpy.app.binary_path:  # the bpy module
        return [sys.executable, "-P", "-c", f"import bpy\n{BOOT}", *map(str, paths)]
    flags = "--background", "--factory-startup", "--python-exit-code", "1", "--python-expr"
    return [bpy.app.binary_path, *flags, BOOT, "--", *map(str, paths)]


def _run(folder: Path, watcher: Watcher) -> None:
    with (folder / LOG).open("wb") as log:
        process = subprocess.Popen(
            _command(folder),
            stdin=subprocess.PIPE,  # it ends when this closes, so it never outlives the render
            stdout=log,
            stderr=log,
            env=os.environ | dict.fromkeys(("TMPDIR", "TEMP"), str(folder)),
            creationflags=NO_WINDOW,
        )
    with process:
        try:
            while process.poll() is None:
                watcher.on_poll(watcher)
                if watcher.cancelled:
                    raise RoomlightError("Cancelled.")
                threading.Event().wait(POLL_SECONDS)
        finally:
            process.kill()


def order_for(room: BlenderRoom, size: tuple[int, int], folder: Path) -> Order:
    """The scene as it is now. This reads Blender's data, and so needs its main thread."""
    scene, depsgraph = room.scene, room.depsgraph
    assert depsgraph is not None
    return {
        "scene": scene.name,
        "layer": depsgraph.view_layer.name,
        "root": room.root.name_full,
        "others": [item.name_full for item in room.members.everything if not room.holds(item)],
        "frame": (scene.frame_current, scene.frame_subframe),
        "threads": scene.render.threads,
        "size": size,
        "snapshot": write_snapshot(room, depsgraph, folder / SCENE),
    }


def shade_objects(
    room: BlenderRoom, stage: Stage, size: tuple[int, int], folder: Path, watcher: Watcher
) -> dict[str, Any] | None:
    """As `shade_order`, for a final render."""
    order: Order = {}
    _on_main_thread(lambda: order.update(order_for(room, size, folder)), watcher)
    return shade_order(order, stage, folder, watcher)


def shade_order(
    order: Order, stage: Stage, folder: Path, watcher: Watcher
) -> dict[str, Any] | None:
    """What the backend takes as `shaded`, with its file in `folder`; None if nothing is in view."""
    watcher.doing = "Shading the objects with Cycles"
    watcher.warnings += order["snapshot"]["notices"]
    with (folder / ORDER).open("wb") as file:
        protocol.send(file, order | {"stage": stage})
    _run(folder, watcher)
    if not (folder / REPLY).exists():
        lines = (folder / LOG).read_text(errors="replace").strip().splitlines() or ["no message"]
        raise RoomlightError(
            f"Cycles could not shade the objects ({lines[-1][:200]}). Try again with more free "
            "memory, or turn off Shade with Cycles in the Render properties."
        )
    if not compat.has_denoiser():
        watcher.warnings.append(
            "This Blender has no denoiser, so the objects may be grainy. Raise Samples in the "
            "Render properties, or use a Blender from blender.org."
        )
    return json.loads((folder / REPLY).read_text())
