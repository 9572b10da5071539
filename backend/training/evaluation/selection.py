"""One click in the middle of each surface and each thing, against its true coverage."""

from collections.abc import Iterator

import numpy as np

import roomlight
from roomlight.imaging.resize import resized
from roomlight.reconstruction.mattes.sight import innermost
from roomlight.scene.camera import size_of
from training.faults import degrade
from training.tasks.matte_examples import lit_picture, subject_of
from training.views import View

AREAS = {"surface": (0.025, 1.0), "thing": (0.003, 0.15)}  # of the picture: what is clicked


def selection_scores(view: View) -> Iterator[dict[str, float]]:
    rng, things = view.random("photo"), view["things"]
    room = roomlight.reconstruct(degrade(rng, lit_picture(rng, view)), lamps=[], windows=[])
    for thing, pixels in zip(*np.unique(things, return_counts=True), strict=True):
        least, most = AREAS.get(subject := subject_of(view, thing), (1, 0))
        if least < pixels / things.size < most:
            truth = resized(things == thing, size_of(room.photo))
            select = room.surface_at if subject == "surface" else room.thing_at
            alpha = select(*innermost(truth >= truth.max() / 2))
            yield {
                f"{subject}_iou": float(
                    np.minimum(alpha, truth).sum() / np.maximum(alpha, truth).sum()
                )
            }
