"""Adding a lamp, an object or a window, and repainting a wall, through the Python interface."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from training.evaluation.scores import best_psnr, psnr
from training.faults import Response
from training.generate import store
from training.known import true_emitters, true_surfaces, true_window, visible_masks
from training.paths import data_folder
from training.rooms import changes, stage
from training.views import View

ROOMS = range(20, 300, 20)  # test rooms
Edit = dict[str, Any]


def _views() -> Iterator[View]:
    """Rendered on first use."""
    stage.configure(threads=1)
    for seed in ROOMS:
        path = data_folder("edits") / f"{seed:06}-0.npz"
        if not path.exists():
            store(path, changes.changed_views(seed))
        yield View(path)


class Trial:
    """One view, imported with its true camera and masks. Everything else is estimated."""

    def __init__(self, view: View, true_depth: bool) -> None:
        self.view, self.true = view, true_surfaces(view)
        self.response = Response.metered(view.random("response"), view["image"])
        masks = {
            f"{kind}s": [
                mask
                for index, mask in visible_masks(view, view.meta["lit"]).items()
                if view.meta["sources"][index]["kind"] == kind
            ]
            for kind in ("lamp", "window")
        }
        with tempfile.TemporaryDirectory() as folder:
            path, depth = Path(folder, "photo.tif"), self.true.depth if true_depth else None
            roomlight.write_image(path, self.shown("image"))
            self.room = roomlight.reconstruct(path, depth=depth, camera=self.true.camera, **masks)  # type: ignore[arg-type]

    def shown(self, key: str) -> np.ndarray:
        return self.response.photograph(self.view[key])

    def _scale_at(self, point: np.ndarray) -> float:
        """Our depth over the true one, around where a point is seen."""
        ratio = resized(self.room.depth, self.true.size) / self.true.depth
        x, y = (self.true.camera.project(point)[0].clip(0, 0.999) * self.true.size).astype(int)
        return float(np.median(ratio[max(y - 3, 0) : y + 4, max(x - 3, 0) : x + 4]))

    def _placed(self, points: Any, scale: float) -> np.ndarray:
        """Where an artist would put them: in the same place in the picture."""
        eye = self.true.camera.position
        return eye + (np.asarray(points) - eye) * scale

    def add_lamp(self, edit: Edit, own: np.ndarray) -> None:
        scale = float(np.median(resized(self.room.depth, self.true.size) / self.true.depth))
        self.room.add_lamp(self._placed(edit["position"], scale), changes.LAMP_RADIUS * scale)

    def window(self, edit: Edit, own: np.ndarray) -> None:
        true = true_window(true_emitters(edit))
        scale = self._scale_at(np.asarray(true.position))
        window = self.room.add_window(
            self._placed(true.position, scale), *np.multiply(true.size, scale)
        )
        window.sun, window.sky, window.ground = true.sun, true.sky, true.ground
        window.power = float(self.response.gain.mean()) * scale**2

    def object(self, edit: Edit, own: np.ndarray) -> None:
        vertices = self._placed(edit["vertices"], self._scale_at(edit["foot"]))
        finish = changes.BOX_FINISH
        self.room.add_mesh(vertices, edit["faces"], np.asarray(finish.color), finish.roughness)

    def repaint(self, edit: Edit, own: np.ndarray) -> None:
        self.room.repaint(own, edit["color"])

    def score(self, name: str) -> dict[str, float]:
        """PSNR of our edit and of the local edit alone: away from the edit's own pixels, and whole.

        A new light and the plain brightening each get their best gain per channel, since the
        photo's white balance is unknown.
        """
        truth, own, photo = self.shown(f"{name}/image"), self.view[f"{name}/own"], self.room.photo
        self.room.reset()
        getattr(self, name)(json.loads(str(self.view[f"{name}/edit"])), own)
        ours, away = self.room.render(), ~grown(own | (self.view["instances"] > 0), 2)
        if name in ("add_lamp", "window"):
            return {
                name: best_psnr((ours - photo)[away], truth[away], photo[away]),
                f"{name}_local": best_psnr(photo[away], truth[away]),
            }
        local = np.where(grown(own, 2)[..., None], ours, photo)
        return {
            name: psnr(ours[away], truth[away]),
            f"{name}_local": psnr(local[away], truth[away]),
            f"{name}_whole": psnr(ours, truth),
            f"{name}_whole_local": psnr(local, truth),
        }


def edit_scores(true_depth: bool) -> Iterator[dict[str, float]]:
    for view in _views():
        trial = Trial(view, true_depth)
        yield from (trial.score(name) for name in changes.EDITS if f"{name}/image" in view)
