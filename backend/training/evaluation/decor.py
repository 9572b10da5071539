"""A thin-legged stool, a new floor and a coat of paint, through the Python interface."""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from roomlight.imaging.masks import grown
from roomlight.scene.color import luminance
from roomlight.scene.edits import Mesh
from training.evaluation.edits import Edit, Trial, edited_views
from training.evaluation.scores import ciede2000, lab, psnr
from training.rooms import decor
from training.views import Subset

AROUND = 0.3  # metres from the stool
MOST_DARKENING = 10.0  # on a floor that is dark already, Cycles may find none
FLOOR = 0.03  # metres: what is lower is the floor, or a rug


def _within(own: np.ndarray) -> np.ndarray:
    """Clear of the edge, if anything is."""
    return inner if (inner := grown(own, -1)).any() else own


class DecorTrial(Trial):
    def _edit(self, name: str) -> tuple[Edit, np.ndarray, np.ndarray]:
        """What was done, its own pixels, and the same camera's picture of it. Resets the room."""
        self.room.reset()
        image = self.view[f"{name}/image"]
        edit, own = json.loads(str(self.view[f"{name}/edit"])), self.view[f"{name}/own"]
        return edit, own, self.response.regraded(image).photograph(image)

    def stool_scores(self) -> dict[str, float]:
        """The light that the floor around it loses, over what it does in Cycles; and its level."""
        (edit, own, truth), finish = self._edit("stool"), decor.STOOL_FINISH
        vertices = self._placed(edit["vertices"], self._scale_at(edit["foot"]))
        # It stands in plain sight, so there is no need to look for what might hide it.
        mesh = Mesh(vertices, np.array(edit["faces"]), np.asarray(finish.color), finish.roughness)
        self.room.meshes.append(mesh)
        ours, true, photo = map(luminance, (self.room.render(), truth, self.room.photo))
        offsets = np.abs(self.true.points - edit["foot"])[..., :2] - decor.STOOL_WIDTH / 2
        near = np.linalg.norm(offsets.clip(0), axis=-1) < AROUND
        near &= (self.true.points[..., 2] < FLOOR) & ~grown(own, 1)
        lost, truly = ((photo - each)[near] for each in (ours, true))
        stops = float(np.log2(np.median(ours[_within(own)]) / np.median(true[_within(own)])))
        return {
            "stool_darkening": min(lost.sum() / max(truly.sum(), 1e-6), MOST_DARKENING),
            "stool_shadow_error": np.abs(lost - truly).sum() / np.abs(truly).sum(),
            "stool_stops": abs(stops),
            "stool_stops_signed": stops,
        }

    def _coat_scores(self, name: str, own: np.ndarray, truth: np.ndarray) -> dict[str, float]:
        """The colour of its own pixels, and the PSNR of the rest with its bounce and without."""
        ours, inner = self.room.render(), _within(own)
        away = ~grown(own | (self.view["instances"] > 0), 2)
        return {
            name: psnr(ours[away], truth[away]),
            f"{name}_local": psnr(self.room.photo[away], truth[away]),
            f"{name}_ciede2000": np.median(ciede2000(lab(ours[inner]), lab(truth[inner]))),
            f"{name}_stops_signed": np.median(np.log2(luminance(ours) / luminance(truth))[inner]),
        }

    def floor_scores(self) -> dict[str, float]:
        edit, own, truth = self._edit("floor")
        floor = self.room.repaint(own, edit["color"])
        floor.texture, floor.texture_size = decor.tiles(), decor.FLOOR_REPEAT
        floor.roughness = edit["roughness"]
        return self._coat_scores("floor", own, truth)

    def paint_scores(self) -> dict[str, float]:
        edit, own, truth = self._edit("paint")
        self.room.repaint(own, edit["color"])
        return self._coat_scores("paint", own, truth)


def decor_scores(
    true_depth: bool, split: Subset, rooms: int, imports: Path | None
) -> Iterator[dict[str, float]]:
    for view in islice(edited_views(split, "decor", decor.decorated_views), rooms):
        trial = DecorTrial(view, true_depth, imports)
        yield trial.stool_scores() | trial.floor_scores() | trial.paint_scores()
