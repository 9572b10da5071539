"""How time and memory grow with the photo, the lights and the edits, and what start-up costs."""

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
    frame,
    import_room,
    lights,
    move,
    photo,
    press_f12,
    timed,
    worker_megabytes,
)

from roomlight_blender.backend.client import WORKER

CASES = ((FULL_HD, LIGHTS), (TWELVE_MEGAPIXELS, LIGHTS), ((9248, 5202), LIGHTS), (FULL_HD, 40))
EDITS = 1000
ENABLE = """
import time, bpy
start = time.perf_counter()
import roomlight_blender
roomlight_blender.register()
print(time.perf_counter() - start)
"""


def report_scaling(folder: Path, runs: int) -> None:
    """One run each, in a new worker that has imported one small photo."""
    print(f"{'Megapixels':>10}{'Lights':>8}{'Import':>10}{'First F12':>11}{'Peak':>10}")
    for size, count in CASES:
        WORKER.stop()
        import_room(photo(folder, PREVIEW))
        importing = import_room(photo(folder, size), count)
        rendering = timed(press_f12)
        print(
            f"{size[0] * size[1] / 1e6:10.0f}{count:8}{importing:8.1f} s{rendering:9.1f} s"
            f"{worker_megabytes():7.0f} MB"
        )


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
