"""A click on the sample's wall at 12 megapixels, in this process."""

import statistics
import time
from pathlib import Path

from workload import TWELVE_MEGAPIXELS, photo, timed

import roomlight

WALL = 0.88, 0.3


def report_selecting(folder: Path, runs: int) -> None:
    room = roomlight.reconstruct(photo(folder, TWELVE_MEGAPIXELS))
    print(f"Encoding the photo: {timed(lambda: room._selector.prepare(room._capture)):.2f} s")

    def click() -> tuple[float, float]:
        start, shown = time.perf_counter(), []
        room._selector.select(
            room._capture, "surface", [WALL], preview=lambda _: shown.append(time.perf_counter())
        )
        return shown[0] - start, time.perf_counter() - start

    rough, finished = map(statistics.median, zip(*(click() for _ in range(runs)), strict=True))
    print(f"A click's rough overlay: {rough:.2f} s. Its finished matte: {finished:.2f} s")
    print(f"Finding what may hide objects: {timed(room.find_things):.1f} s")
