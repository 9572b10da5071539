"""Render rooms: `python -m training.generate FIRST END`.

Room N depends on N alone, and finished rooms are skipped. So a run can be stopped and resumed, and
machines can share the work by taking different ranges.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from roomlight.scene.storage.files import replacing
from training.paths import data_folder
from training.rooms import stage, truths
from training.rooms.cameras import choose_shot
from training.rooms.design import design_room
from training.rooms.window_studies import window_studies

# (per-light truths, close-up) for each view of a room.
VIEWS = ((False, False), (False, True), (False, True), (True, False))
WINDOW_STUDIES = 4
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


def generate_room(seed: int, folder: Path) -> bool:
    """Render the views of one room, unless they exist. Returns whether there was work to do."""
    paths = [folder / f"{seed:06}-{index}.npz" for index in range(len(VIEWS))]
    if all(path.exists() for path in paths):
        return False
    rng = np.random.default_rng(seed)
    staged = stage.Stage(design_room(rng))
    for path, (per_light, close_up) in zip(paths, VIEWS, strict=True):
        shot = choose_shot(rng, staged.room, close_up)
        store(path, (truths.per_light_view if per_light else truths.plain_view)(rng, staged, shot))
    return True


def generate_windows(seed: int, folder: Path) -> bool:
    """As `generate_room`, for close looks at windows."""
    paths = [folder / f"{seed:06}-{index}.npz" for index in range(WINDOW_STUDIES)]
    if all(path.exists() for path in paths):
        return False
    studies = window_studies(np.random.default_rng([seed, 1]), len(paths))
    for path, study in zip(paths, studies, strict=True):
        store(path, study)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first room's seed")
    parser.add_argument("end", type=int, help="one past the last room's seed")
    parser.add_argument(
        "--threads", type=int, default=1, help="several processes of one thread are fastest"
    )
    parser.add_argument("--windows", action="store_true", help="close looks at windows instead")
    options = parser.parse_args()
    work, folder = (generate_windows, "windows") if options.windows else (generate_room, "views")
    report = stage.silence_blender()
    stage.configure(options.threads)
    for seed in range(options.first, options.end):
        start = time.process_time()
        if work(seed, data_folder(folder)):
            print(f"room {seed}: {time.process_time() - start:.1f} s of CPU", file=report)


if __name__ == "__main__":
    main()
