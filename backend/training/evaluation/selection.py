"""One click on each of a view's surfaces and things, against its true coverage."""

from collections.abc import Iterator

import numpy as np

import roomlight
from roomlight.imaging.resize import resized
from roomlight.scene.camera import size_of
from training.tasks.cell_examples import clicks_on, photo_of
from training.views import View


def selection_scores(view: View) -> Iterator[dict[str, float]]:
    room = roomlight.reconstruct(photo_of(view), lamps=[], windows=[])
    for subject, thing, point in clicks_on(view):
        truth = resized(view["things"] == thing, size_of(room.photo))
        alpha = (room.surface_at if subject == "surface" else room.thing_at)(*point)
        yield {
            f"{subject}_iou": float(np.minimum(alpha, truth).sum() / np.maximum(alpha, truth).sum())
        }
