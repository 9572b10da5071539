"""Time Roomlight beside Cycles, through Blender and the worker. Memory needs Linux's /proc."""

import argparse
import platform
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
from delivering import report_delivering
from flicker import report_flicker
from importing import report_importing
from limits import report_limits
from peer import report_peer
from scaling import report_commands, report_edits, report_lights, report_memory, report_start
from stages import report_stages

import roomlight_blender
from training.rooms.stage import silence_blender

Report = Callable[[Path, int], None]
USUAL: dict[str, Report] = {
    "peer": report_peer,
    "lights": report_lights,
    "importing": report_importing,
    "memory": report_memory,
}
PARTS = USUAL | {
    "stages": report_stages,
    "limits": report_limits,
    "delivering": report_delivering,
    "edits": report_edits,
    "flicker": report_flicker,
    "start": report_start,
    "commands": report_commands,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"of {', '.join(PARTS)}; by default the first {len(USUAL)}",
    )
    parser.add_argument(
        "--against", metavar="FOLDER", help="another checkout's backend, to time its import too"
    )
    parser.add_argument(
        "--runs", type=int, default=3, help="of the slowest work; quicker gets more"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    if options.against and not Path(options.against, "roomlight").is_dir():
        parser.error(f"{options.against} holds no roomlight package")
    parts = PARTS | {"importing": partial(report_importing, other=options.against)}
    sys.stdout = silence_blender()
    roomlight_blender.register()
    threads = bpy.context.scene.render.threads
    print(f"Blender {bpy.app.version_string}, {platform.machine()}, {threads} threads")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts or USUAL:
            print()
            parts[name](Path(folder), options.runs)


if __name__ == "__main__":
    main()
