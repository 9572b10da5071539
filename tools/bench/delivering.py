"""Exports of the sample at 12 megapixels, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

from workload import TWELVE_MEGAPIXELS, WALL, photo

import roomlight

COLORS = "#9CAF88", "#33475B", "#C9A28A", "#7A2E2E", "#E8D9A0"
EXPORTS = {
    "One look": "room.export_looks(folder, dict([*room.looks.items()][:1]))",
    "Five looks": "room.export_looks(folder)",
    "A PSD": "room.write_psd(folder / 'room.psd')",
}
SCRIPT = """
import pathlib, re, sys, time, roomlight
folder = pathlib.Path(sys.argv[1])
room, start = roomlight.load(folder / "looks.roomlight"), time.process_time()
{}
peak = re.search(r"VmHWM:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1]
print("%.0f s of CPU, %.2f GB" % (time.process_time() - start, int(peak) / 1e6))
"""


def report_delivering(folder: Path, runs: int) -> None:
    """Each look has a wall colour, a time of day and a place for an added lamp."""
    room = roomlight.reconstruct(photo(folder, TWELVE_MEGAPIXELS))
    wall, lamp = room.repaint(room.surface_at(*WALL), COLORS[0]), room.add_lamp((0, 0, 0))
    for step, color in enumerate(COLORS, 1):
        wall.color, room.time_of_day = color, step / 6  # type: ignore[assignment]
        lamp.position = room.point_at(0.15 * step, 0.3, depth=2)
        room.store_look(color)
    room.save(folder / "looks.roomlight")
    del room
    for name, call in EXPORTS.items():
        command = [sys.executable, "-c", SCRIPT.format(call), str(folder)]
        print(f"{name}: {subprocess.check_output(command, text=True).strip()}")
    print(f"The PSD has {(folder / 'room.psd').stat().st_size / 1e6:.0f} MB")
