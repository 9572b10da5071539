"""How time and memory grow with the photo, the lights and the edits, and what start-up costs."""

import itertools
import os
import statistics
import subprocess
import sys
from pathlib import Path

import bpy
from workload import (
    FULL_HD,
    LIGHTS,
    PREVIEW,
    TWELVE_MEGAPIXELS,
    WALL,
    frame,
    import_room,
    lights,
    move,
    photo,
    press_f12,
    timed,
    worker_megabytes,
)

from roomlight_blender.backend.client import WORKER, Watcher
from roomlight_blender.operators.base import asking
from roomlight_blender.scene.rooms import require_room

MANY_LIGHTS, FORTY_EIGHT_MEGAPIXELS = 40, (9248, 5202)
EDITS = 1000
ENABLE = """
import time, bpy
start = time.perf_counter()
import roomlight_blender
roomlight_blender.register()
print(time.perf_counter() - start)
"""


def report_lights(folder: Path, runs: int) -> None:
    """Each run is of a room that the worker has not opened, after one that loads the networks."""
    seeds = itertools.count(1)

    def first_f12(count: int) -> float:
        import_room(photo(folder, FULL_HD, next(seeds)), count)
        return timed(press_f12)

    first_f12(LIGHTS)
    few, many = (
        statistics.median(first_f12(count) for _ in range(runs)) for count in (LIGHTS, MANY_LIGHTS)
    )
    print(
        f"First F12 at 1920x1080: {few:.2f} s with {LIGHTS} lights and {many:.2f} s with "
        f"{MANY_LIGHTS}, which is {many / few:.1f} times as long"
    )


def report_memory(folder: Path, runs: int) -> None:
    """One run each, in a new worker: an import, a click on the wall, and F12 with light passes."""
    print(f"{'Megapixels':>10}{'First F12':>11}   The worker's peak after import, a click and F12")
    for size in (TWELVE_MEGAPIXELS, FORTY_EIGHT_MEGAPIXELS):
        WORKER.stop()
        import_room(photo(folder, size))
        peaks, room = [worker_megabytes()], require_room(bpy.context.scene)
        asking("draw", room, matte=None, tool="surface", points=[WALL])(Watcher())
        peaks.append(worker_megabytes())
        rendering = timed(press_f12)
        peaks.append(worker_megabytes())
        megabytes = "".join(f"{each:7.0f} MB" for each in peaks)
        print(f"{size[0] * size[1] / 1e6:10.0f}{rendering:9.1f} s{megabytes}")


def report_edits(folder: Path, runs: int) -> None:
    WORKER.stop()
    import_room(photo(folder, FULL_HD))
    bpy.context.view_layer.update()
    for done in range(1, EDITS + 1):
        move(lights()[done % LIGHTS])
        frame(PREVIEW, "preview")
        if done % (EDITS // 4) == 0:
            print(f"The worker after {done} moves: {worker_megabytes('VmRSS'):.0f} MB")


def report_start(folder: Path, runs: int) -> None:
    """With bytecode cached, as on every start but the first."""
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder)}
    seconds = statistics.median(
        float(subprocess.check_output([sys.executable, "-c", ENABLE], env=variables).split()[0])
        for _ in range(2 * runs)
    )
    print(f"Enabling the add-on: {seconds:.3f} s")


def report_commands(folder: Path, runs: int) -> None:
    """Whole runs of the command line, from a cache of kernels that starts out empty."""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    variables.pop("OMP_WAIT_POLICY", None)

    def seconds(*arguments: str | Path) -> float:
        command = [sys.executable, "-m", "roomlight", *map(str, arguments)]
        return timed(
            lambda: subprocess.run(command, env=variables, check=True, capture_output=True)
        )

    large, room, out = photo(folder, TWELVE_MEGAPIXELS), folder / "a.roomlight", folder / "a.jpg"
    print(f"Compiling, at setup: {seconds('doctor', '--warm-up'):.0f} s")
    relight = "relight", large, "-o", out, "--off", "lamps"
    print(
        f"Relight 12 megapixels: first {seconds(*relight):.1f} s, again {seconds(*relight):.1f} s"
    )
    spin = [sys.executable, "-c", "while True: pass"]
    others = [subprocess.Popen(spin) for _ in range(os.cpu_count() or 1)]
    try:
        print(f"The same, with every core busy: {seconds(*relight):.1f} s")
    finally:
        for each in others:
            each.kill()
            each.wait()
    seconds("import", large, "-o", room)
    render = statistics.median(
        seconds("render", room, "-o", out, "--off", "lamps") for _ in range(runs)
    )
    print(f"Render a stored room of 12 megapixels, lamps off: {render:.1f} s")
