"""Time Roomlight beside Cycles, through Blender and the worker. Memory needs Linux's /proc."""

import argparse
import platform
import sys
import tempfile
from pathlib import Path

import bpy
from delivering import report_delivering
from flicker import report_flicker
from limits import report_limits
from peer import report_peer
from scaling import report_commands, report_edits, report_scaling, report_start
from selecting import report_selecting
from stages import report_stages

import roomlight_blender
from training.rooms.stage import silence_blender

PARTS = {
    "peer": report_peer,
    "stages": report_stages,
    "limits": report_limits,
    "scaling": report_scaling,
    "selecting": report_selecting,
    "delivering": report_delivering,
    "edits": report_edits,
    "flicker": report_flicker,
    "start": report_start,
    "commands": report_commands,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument(
        "--runs", type=int, default=3, help="of the slowest work; quicker gets more"
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    sys.stdout = silence_blender()
    roomlight_blender.register()
    threads = bpy.context.scene.render.threads
    print(f"Blender {bpy.app.version_string}, {platform.machine()}, {threads} threads")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.parts or PARTS:
            print()
            PARTS[name](Path(folder), options.runs)


if __name__ == "__main__":
    main()
