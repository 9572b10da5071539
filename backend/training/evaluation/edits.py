"""Adding a lamp, an object or a window, and repainting a wall, through the Python interface."""

import json
import tempfile
from collections.abc import Callable, Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.scene.camera import pixel_centres
from roomlight.scene.color import luminance
from roomlight.scene.lighting.daylight import (
    equirectangular_directions,
    equirectangular_solid_angles,
)
from roomlight.scene.vectors import UP, unit
from training.evaluation.scores import best_psnr, psnr
from training.faults import Response
from training.generate import store
from training.known import true_emitters, true_surfaces, true_window, visible_masks
from training.paths import data_folder
from training.rooms import changes, shapes, stage
from training.rooms.truths import Truths
from training.views import Subset, View, split_of

ROOMS = 30
Edit = dict[str, Any]


def edited_views(
    split: Subset, folder: str, rendered: Callable[[int], Truths | None]
) -> Iterator[View]:
    """Of the rooms that have a place for every edit. Rendered on first use."""
    stage.configure(threads=1)
    for seed in (each for each in count() if split_of(each) == split):
        path = data_folder(folder) / f"{seed:06}-0.npz"
        if not path.exists():
            store(path, rendered(seed) or {})
        if "image" in (view := View(path)):
            yield view


class Trial:
    """One view, imported with its true camera and masks. Everything else is estimated."""

    def __init__(self, view: View, true_depth: bool, imports: Path | None = None) -> None:
        """The folder `imports` keeps the room for the next run."""
        self.view, self.true = view, true_surfaces(view)
        self.response = Response.metered(view.random("response"), view["image"])
        kept = imports and imports / f"{view.name}{'-true-depth' * true_depth}.roomlight"
        if kept and not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            self._imported(true_depth).save(kept)
        self.room = roomlight.load(kept) if kept else self._imported(true_depth)

    def _imported(self, true_depth: bool) -> roomlight.Room:
        masks = {
            f"{kind}s": [
                mask
                for index, mask in visible_masks(self.view, self.view.meta["lit"]).items()
                if self.view.meta["sources"][index]["kind"] == kind
            ]
            for kind in ("lamp", "window")
        }
        with tempfile.TemporaryDirectory() as folder:
            path, depth = Path(folder, "photo.tif"), self.true.depth if true_depth else None
            roomlight.write_image(path, self.shown("image"))
            return roomlight.reconstruct(path, depth=depth, camera=self.true.camera, **masks)  # type: ignore[arg-type]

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

    def ball_scores(self) -> dict[str, float]:
        """By how many stops the median of each ball's own pixels is off."""
        feet, radius = json.loads(str(self.view["balls/edit"]))["feet"], changes.BALL_RADIUS
        rays = unit(self.true.camera.rays(pixel_centres(self.true.size)))
        self.room.reset()
        insides = {}
        for foot, (name, finish) in zip(feet, changes.BALLS.items(), strict=True):
            ball = shapes.ball(radius, centre := foot + UP * radius)
            vertices = self._placed(ball.vertices, self._scale_at(foot))
            color = np.asarray(finish.color)
            mesh = self.room.add_mesh(vertices, ball.faces, color, finish.roughness, finish.metal)
            mesh.normals = unit(ball.vertices - centre)[ball.faces]
            misses = np.linalg.norm(np.cross(rays, centre - self.true.camera.position), axis=-1)
            insides[name] = misses < 0.9 * radius
        ours, image = luminance(self.room.render()), self.view["balls/image"]
        truth = luminance(self.response.regraded(image).photograph(image))
        return {
            f"{name}_ball_stops": abs(np.log2(np.median(ours[own]) / np.median(truth[own])))
            for name, own in insides.items()
        }

    def lens_scores(self) -> dict[str, float]:
        """The HDRI at the camera, as shading, in stops: its error by direction, and in level."""
        self.room.reset()
        hdri = luminance(self.room.render_hdri(self.true.camera.position, 128)).ravel()
        rays = equirectangular_directions(128, 64).reshape(-1, 3)
        cosines = np.maximum(self.view["lens/normals"] @ rays.T, 0)
        ours = np.log2(cosines @ (hdri * equirectangular_solid_angles(rays)) / np.pi + 1e-6)
        true = np.log2(luminance(self.view["lens/shading"] * np.median(self.response.gain, (0, 1))))
        return {
            "hdri_direction_stops": np.abs(ours - true - np.median(ours - true)).mean(),
            "hdri_direction_stops_even": np.abs(true - np.median(true)).mean(),
            "hdri_level_stops": abs(np.median(ours - true)),
        }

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


def edit_scores(
    true_depth: bool, split: Subset, rooms: int, imports: Path | None
) -> Iterator[dict[str, float]]:
    for view in islice(edited_views(split, "edits", changes.changed_views), rooms):
        trial = Trial(view, true_depth, imports)
        yield trial.lens_scores() | trial.ball_scores()
        yield from (trial.score(name) for name in changes.EDITS if name != "balls")
