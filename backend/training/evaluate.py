"""Score the shipped weights on the generated test rooms: `python -m training.evaluate`."""

import argparse
from collections.abc import Callable, Iterable

import numpy as np
import torch

from roomlight.networks.runtime import trained
from training.evaluation.camera import camera_scores
from training.evaluation.detection import detection_scores
from training.evaluation.edits import edit_scores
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


def _on_test_views(part: str, scores: Callable[[View], Rows]) -> Rows:
    for view in list_views("test", SCORED_ON[part]):
        yield from scores(view)


EDITS: dict[str, Callable[[], Rows]] = {
    "camera": lambda: _on_test_views("camera", camera_scores),
    "detection": lambda: _on_test_views("detection", detection_scores),
    "selection": lambda: _on_test_views("selection", selection_scores),
    "switching": lambda: _on_test_views("switching", switching_scores),
    "mirrors": lambda: _on_test_views("mirrors", mirror_scores),
    "edits": lambda: edit_scores(true_depth=False),
    "edits-true-depth": lambda: edit_scores(true_depth=True),
}


def needs(part: str) -> tuple[Kind, ...]:
    """The first kind of view that a part is scored on. The edits render their own."""
    if part in TASKS:
        return TASKS[part].kinds[:1]
    return (SCORED_ON[part],) if part in SCORED_ON else ()


def main() -> None:
    parser, known = argparse.ArgumentParser(description=__doc__), [*TASKS, *EDITS]
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parts = parser.parse_args().parts or known
    if unknown := set(parts) - set(known):
        parser.error(f"there is no part {unknown.pop()!r}")
    rooms = {kind: len({view.room for view in list_views("test", kind)}) for kind in KINDS}
    if missing := {kind for name in parts for kind in needs(name) if not rooms[kind]}:
        parser.error(
            "some kinds of view have no test rooms yet; make them with `./run generate 0 400 "
            f"--every 20 --kinds {' '.join(sorted(missing))}`"
        )
    report = stage.silence_blender()
    print("Test rooms:", ", ".join(f"{count} {kind}" for kind, count in rooms.items()), file=report)
    for name in parts:
        with torch.no_grad():
            if name in EDITS:
                cases = list(EDITS[name]())
                figures = averaged(cases)
                medians = averaged(cases, np.median).items()
                figures |= {f"{key}_median": value for key, value in medians if "_stops" in key}
            else:
                figures = TASKS[name]("test").score(trained(TASKS[name].network_class))
        title = name + (f" (the paper, on other data: {PAPER[name]})" if name in PAPER else "")
        rows = (f"  {key:36}{value:9.4f}" for key, value in sorted(figures.items()))
        print(title, *rows, sep="\n", file=report)


if __name__ == "__main__":
    main()
