"""Importing 12 megapixels beside the networks' bare forward passes, and a click on the wall."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import patch

from workload import FULL_HD, TWELVE_MEGAPIXELS, WALL, photo, timed

import roomlight
import roomlight.compiled.tensors
from roomlight.networks.pretrained import backbone, segmenter

SCRIPT = """
import sys, time, roomlight
for path in sys.argv[1:]:
    start = time.perf_counter()
    roomlight.reconstruct(path)
    print(time.perf_counter() - start)
"""


@contextmanager
def _clocked(module: ModuleType, name: str) -> Iterator[list[float]]:
    """The seconds of each call of this function."""
    seconds: list[float] = []
    function: Callable[..., Any] = getattr(module, name)

    def clocked(*arguments: Any) -> Any:
        start, result = time.perf_counter(), function(*arguments)
        seconds.append(time.perf_counter() - start)
        return result

    with patch.object(module, name, clocked):
        yield seconds


def _import_seconds(photos: list[Path], backend: str | None) -> float:
    """In a process of its own. The first photo only loads the models."""
    variables = os.environ | ({"PYTHONPATH": backend} if backend else {})
    said = subprocess.check_output([sys.executable, "-P", "-c", SCRIPT, *photos], env=variables)
    return statistics.median(map(float, said.split()[1:]))


def _click(room: roomlight.Room) -> tuple[float, float]:
    start, shown = time.perf_counter(), []
    room._selector.select(
        room._capture, "surface", [WALL], preview=lambda _: shown.append(time.perf_counter())
    )
    return shown[0] - start, time.perf_counter() - start


def report_importing(folder: Path, runs: int, other: str | None = None) -> None:
    """`other` is the `backend` folder of another checkout, whose import is timed too."""
    photos = [photo(folder, FULL_HD)]
    photos += [photo(folder, TWELVE_MEGAPIXELS, seed) for seed in range(runs)]
    importing = _import_seconds(photos, None)
    print(f"Import 12 megapixels: {importing:.2f} s")
    if other:
        theirs = _import_seconds(photos, other)
        print(f"The same with {other}: {theirs:.2f} s. Ours is {importing / theirs:.2f} times that")

    roomlight.reconstruct(photos[0])
    with _clocked(backbone, "_features") as tokens, _clocked(segmenter, "_encoded") as encodings:
        room = roomlight.reconstruct(photos[1])
    print(
        f"Its floor: {len(tokens)} passes of the backbone in {sum(tokens):.2f} s, and "
        f"{len(encodings)} of the segmenter's encoder in {sum(encodings):.2f} s"
    )
    print(f"Before the first click: {timed(lambda: room._selector.prepare(room._capture)):.2f} s")
    _click(room)
    rough, finished = map(statistics.median, zip(*(_click(room) for _ in range(runs)), strict=True))
    print(
        f"A click's rough overlay: {rough:.2f} s. Its finished matte: {finished:.2f} s, which is "
        f"{finished / importing:.2f} of an import"
    )
    print(f"Finding what may hide objects: {timed(room.find_things):.1f} s")
