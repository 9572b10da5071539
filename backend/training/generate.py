"""Render rooms: `python -m training.generate FIRST END`.

A view depends on its room's number and its own alone, and finished views are skipped. So a run can
be stopped and resumed, and machines can share the work by taking different ranges or kinds.
"""

import argparse
import time
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from roomlight.scene.storage.files import replacing
from training.rooms import cameras, coverage, glimpses, mirrors, stage, truths
from training.rooms.design import design_room
from training.rooms.parts import Random
from training.views import KINDS, Kind, path_of

SMALL_SAMPLES, MEDIUM_SAMPLES = 5, 1
STUDY_SAMPLES = {"window": 2, "lamp": 4}
STUDY_LIGHTS, TRANSPORT_LIGHTS = 3, 4  # how many sources shine
APART = "crop", "whole"  # the kinds that tell every thing from every other
HALF_MAX = float(np.finfo(np.float16).max)


def store(path: Path, view: truths.Truths) -> None:
    arrays = {
        key: value.clip(-HALF_MAX, HALF_MAX).astype(np.float16)
        if value.dtype.kind == "f"
        else value
        for key, value in view.items()
    }
    with replacing(path) as file:
        np.savez(file, **arrays)


def _study(rng: Random, staged: stage.Stage, index: int) -> truths.Truths:
    """A close look at a lamp or, for every third index, a window. It is the first lit source."""
    sources = staged.room.sources
    lamps = [number for number, each in enumerate(sources) if each.kind == "lamp"]
    windows = [number for number, each in enumerate(sources) if each.pane]
    is_window = windows and index % 3 == 0
    subject = windows[-(index // 3 % 2)] if is_window else lamps[(index - index // 3) % len(lamps)]
    others = [int(number) for number in rng.permutation(len(sources)) if number != subject]
    others.sort(key=lambda number: sources[number].kind == sources[subject].kind)
    others[1:] = sorted(others[1:], key=lambda number: sources[number].kind != "lamp")
    shot = cameras.study_shot(rng, staged.room, sources[subject])
    lit = [subject, *others][:STUDY_LIGHTS]
    return truths.grouped_view(staged, shot, lit, STUDY_SAMPLES[sources[subject].kind])


def render_view(rng: Random, staged: stage.Stage, kind: Kind, index: int) -> truths.Truths:
    room, everything = staged.room, range(len(staged.room.sources))
    if kind in APART:
        return coverage.coverage_view(rng, staged, kind == "whole")
    if kind == "study":
        return _study(rng, staged, index)
    if kind == "glimpse":
        return glimpses.glimpse(rng, staged, index)
    if kind == "small":
        shot = cameras.choose_shot(rng, room, index % 4 == 3, cameras.SMALL)
        return truths.grouped_view(staged, shot, everything, SMALL_SAMPLES)
    if kind in ("medium", "full"):
        sizes = cameras.MEDIUM if kind == "medium" else cameras.FULL
        shot = cameras.choose_shot(rng, room, index % 2 == 1, sizes)
        return truths.grouped_view(staged, shot, everything, MEDIUM_SAMPLES)
    if kind == "mirror":
        shot, mirror = mirrors.mirror_shot(rng, room, index % 2 == 1)
        with staged.furnished(mirror):
            return truths.grouped_view(staged, shot, everything, MEDIUM_SAMPLES)
    shot = cameras.choose_shot(rng, room, index % 2 == 1)
    if kind == "large":
        return truths.grouped_view(staged, shot, everything)
    lit = sorted(rng.permutation(everything)[:TRANSPORT_LIGHTS].tolist())
    return truths.transport_view(rng, staged, shot, lit)


def generate_room(seed: int, kinds: Sequence[Kind]) -> bool:
    """Render the views of one room that do not exist. Returns whether there were any."""
    wanted = [(kind, index) for kind in kinds for index in range(KINDS[kind])]
    missing = [view for view in wanted if not path_of(seed, *view).exists()]
    for apart, views in groupby(missing, lambda view: view[0] in APART):
        staged = stage.Stage(design_room(np.random.default_rng(seed)), apart)
        for kind, index in views:
            rng = np.random.default_rng([seed, list(KINDS).index(kind) + 1, index])
            store(path_of(seed, kind, index), render_view(rng, staged, kind, index))
    return bool(missing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first room's seed")
    parser.add_argument("end", type=int, help="one past the last room's seed")
    parser.add_argument("--every", type=int, default=1, help="take every so many rooms")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS), help="of view")
    parser.add_argument(
        "--threads", type=int, default=1, help="several processes of one thread are fastest"
    )
    options = parser.parse_args()
    report = stage.silence_blender()
    stage.configure(options.threads)
    for seed in range(options.first, options.end, options.every):
        start = time.process_time()
        if generate_room(seed, options.kinds):
            print(f"room {seed}: {time.process_time() - start:.1f} s of CPU", file=report)


if __name__ == "__main__":
    main()
