"""Switching off a lamp that a mirror shows, with the lights found by detection."""

from collections.abc import Iterator

import numpy as np

from roomlight.imaging.masks import resized_mask
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from training.evaluation.scores import mean_error
from training.evaluation.switching import imported
from training.faults import Response, degrade
from training.known import visible_masks
from training.remix import Layers, Mix
from training.views import View

MIXES = 5  # tried, for one in which a lamp and its image are lit
LEAST_IMAGE = 10  # pixels
FOUND = 0.3  # of a lamp, that a detected one must cover


def _image_of(mix: Mix, lamp: int, mirror: np.ndarray) -> np.ndarray:
    """The pixels of the mirror that are bright, and mostly by this lamp."""
    own, whole = mix.reflected[lamp].mean(-1), mix.image.mean(-1)
    return mirror & (own > 0.8 * whole) & (own > 4 * np.median(whole[mirror]))


def mirror_scores(view: View) -> Iterator[dict[str, float]]:
    """What is left of the image: our mean error on it, over that of leaving it as it was."""
    layers, rng = Layers(view), view.random("mirrors")
    mirror = (view["roughness"] < 0.035) & (view["albedo"].min(-1) > 0.85) & (layers.instances == 0)
    for _ in range(MIXES * mirror.any()):
        mix = layers.mixed(rng)
        cases = [
            (index, mask, image)
            for index, mask in visible_masks(view, mix.on).items()
            if not layers.is_window[index]
            and (image := _image_of(mix, index, mirror)).sum() >= LEAST_IMAGE
        ]
        if cases:
            camera = Response.metered(rng, mix.image)
            photo = linear_from_srgb(degrade(rng, camera.photograph(mix.image)))
            room = imported(photo, view)
            for index, mask, image in cases:
                room.reset()
                for light in room.lights:
                    if light.kind == "lamp" and light.mask is not None:
                        light.power *= resized_mask(light.mask, size_of(mask))[mask].mean() < FOUND
                if all(light.power > 0 for light in room.lights if light.mask is not None):
                    continue  # detection missed the lamp itself
                truth = camera.photograph(mix.image - mix.of([index]))[image]
                left = mean_error(room.render()[image], truth) / mean_error(photo[image], truth)
                yield {"image_left": left, "images_mostly_gone": left < 0.5}
            return
