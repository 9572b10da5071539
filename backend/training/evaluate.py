"""Score the shipped weights on the generated test rooms: `python -m training.evaluate`."""

import argparse
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

import numpy as np
import torch

from roomlight.networks.runtime import trained
from training.evaluation.camera import camera_scores
from training.evaluation.decor import decor_scores
from training.evaluation.detection import detection_scores
from training.evaluation.edits import ROOMS, edit_scores
from training.evaluation.mirrors import mirror_scores
from training.evaluation.selection import selection_scores
from training.evaluation.switching import switching_scores
from training.rooms import stage
from training.tasks import TASKS
from training.tasks.measures import averaged
from training.views import KINDS, Kind, View, list_views

# Li et al. measured on OpenRooms, in other units for shading, so these only give a sense of scale.
PAPER = {
    "scene": "albedo_l2 0.0248, roughness_l2 0.0658",
    "shadow": "l2 0.005, baseline 0.011",
    "incoming": "log_l2 0.105",
    "visible-lamp": "shading_l1 0.557",
    "hidden-lamp": "shading_l1 0.357",
    "visible-window": "shading_l1 0.952",
    "hidden-window": "shading_l1 0.328",
}
Rows = Iterable[dict[str, float]]
SCORED_ON: dict[str, Kind] = {
    "camera": "full",
    "detection": "full",
    "selection": "whole",
    "switching": "large",
    "mirrors": "mirror",
}
BY_VIEW: dict[str, Callable[[View], Rows]] = {
    "camera": camera_scores,
    "detection": detection_scores,
    "selection": selection_scores,
    "switching": switching_scores,
    "mirrors": mirror_scores,
}
EDITS = {
    "edits": (edit_scores, decor_scores),
    "edits-true-depth": (edit_scores, decor_scores),
    "decor": (decor_scores,),
}
BY_MEDIAN = "_stops", "_darkening", "_ciede2000"


def _cases(part: str, options: argparse.Namespace) -> Rows:
    if part in BY_VIEW:
        return chain.from_iterable(map(BY_VIEW[part], list_views(options.split, SCORED_ON[part])))
    settings = part.endswith("true-depth"), options.split, options.rooms, options.imports
    return chain.from_iterable(scores(*settings) for scores in EDITS[part])


def needs(part: str) -> tuple[Kind, ...]:
    """The first kind of view that a part is scored on. The edits render their own."""
    if part in TASKS:
        return TASKS[part].kinds[:1]
    return (SCORED_ON[part],) if part in SCORED_ON else ()


def main() -> None:
    parser, known = argparse.ArgumentParser(description=__doc__), [*TASKS, *BY_VIEW, *EDITS]
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parser.add_argument("--split", choices=("test", "validation"), default="test")
    parser.add_argument("--rooms", type=int, default=ROOMS, help="how many the edits are made in")
    parser.add_argument("--imports", type=Path, help="keep those rooms' imports in this folder")
    options = parser.parse_args()
    parts, split = options.parts or [each for each in known if each != "decor"], options.split
    if unknown := set(parts) - set(known):
        parser.error(f"there is no part {unknown.pop()!r}")
    rooms = {kind: len({view.room for view in list_views(split, kind)}) for kind in KINDS}
    if missing := {kind for name in parts for kind in needs(name) if not rooms[kind]}:
        parser.error(
            f"some kinds of view have no {split} rooms yet; make them with `./run generate "
            f"{int(split != 'test')} 400 --every 20 --kinds {' '.join(sorted(missing))}`"
        )
    report = stage.silence_blender()
    counts = ", ".join(f"{count} {kind}" for kind, count in rooms.items())
    print(f"{split.capitalize()} rooms: {counts}", file=report)
    for name in parts:
        with torch.no_grad():
            if name not in TASKS:
                cases = list(_cases(name, options))
                figures = averaged(cases)
                medians = averaged(cases, np.median).items()
                figures |= {
                    f"{key}_median": value
                    for key, value in medians
                    if any(each in key for each in BY_MEDIAN)
                }
            else:
                figures = TASKS[name](split).score(trained(TASKS[name].network_class))
        title = name + (f" (the paper, on other data: {PAPER[name]})" if name in PAPER else "")
        rows = (f"  {key:36}{value:9.4f}" for key, value in sorted(figures.items()))
        print(title, *rows, sep="\n", file=report)


if __name__ == "__main__":
    main()
