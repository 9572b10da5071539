"""Switching lights off, through the Python interface."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.imaging.masks import grown
from roomlight.scene.color import linear_from_srgb
from training.evaluation.scores import best_psnr, mean_error, psnr
from training.faults import Response, degrade
from training.known import visible_masks
from training.remix import Layers
from training.tasks.measures import DIMMED, HIGHLIGHT
from training.views import View

MIXES = 20  # tried, for one in which the lamps in view matter and are not alone
MATTERS = 0.05  # of the picture's light


@dataclass(frozen=True)
class Case:
    """A photo, the true masks of its lit lamps and windows, and the true result of each edit."""

    photo: np.ndarray
    lamps: list[np.ndarray]
    windows: list[np.ndarray]
    lamp_off: dict[int, np.ndarray]  # for each of `lamps` that matters
    others_off: np.ndarray
    dimmed: np.ndarray


def case_of(view: View) -> Case | None:
    layers, rng = Layers(view), view.random("switching")
    for _ in range(MIXES):
        mix = layers.mixed(rng)
        masks = visible_masks(view, mix.on)
        lamps = [index for index in masks if not layers.is_window[index]]
        parts = [float((mix.of([index]) / (mix.image + 1e-9)).mean()) for index in lamps]
        if max(parts, default=0) > MATTERS and sum(parts) < 1 - MATTERS:
            camera = Response.metered(rng, mix.image)
            return Case(
                linear_from_srgb(degrade(rng, camera.photograph(mix.image))),
                [masks[index] for index in lamps],
                [mask for index, mask in masks.items() if index not in lamps],
                {
                    row: camera.photograph(mix.image - mix.of([index]))
                    for row, index in enumerate(lamps)
                    if parts[row] > MATTERS
                },
                camera.photograph(mix.of(lamps)),
                camera.photograph(mix.image * DIMMED),
            )
    return None


def imported(photo: np.ndarray, view: View, **masks: Any) -> roomlight.Room:
    """By way of a file, with the true field of view."""
    with tempfile.TemporaryDirectory() as folder:
        roomlight.write_image(path := Path(folder, "photo.png"), photo)
        return roomlight.reconstruct(path, view.meta["fov"], **masks)


def switching_scores(view: View) -> Iterator[dict[str, float]]:
    """Decibels away from the emitters, with the true masks and field of view.

    The lead is that over a plain dimmer, when each gets its best gain per channel.
    """
    case = case_of(view)
    yield {"views_scored": case is not None}
    if case is None:
        return
    room = imported(case.photo, view, lamps=case.lamps, windows=case.windows)
    away, rows = ~grown(np.any(case.lamps + case.windows, axis=0), 3), np.arange(len(room.lights))

    def relit(gains: np.ndarray) -> np.ndarray:
        room.reset()
        for light, gain in zip(room.lights, gains, strict=True):
            light.power *= float(gain)
        return room.render()

    def decibels(name: str, ours: np.ndarray, truth: np.ndarray) -> dict[str, float]:
        lead = best_psnr(ours[away], truth[away]) - best_psnr(case.photo[away], truth[away])
        return {f"{name}_psnr": psnr(ours[away], truth[away]), f"{name}_lead": lead}

    for row, truth in case.lamp_off.items():
        ours, lamp = relit(rows != row), case.lamps[row]
        yield decibels("lamp_off", ours, truth)
        yield {"lamp_off_lamp_error": mean_error(ours[lamp], truth[lamp])}
    yield decibels("others_off", relit(rows < len(case.lamps)), case.others_off)
    if (bright := case.photo.max(-1) > HIGHLIGHT).any():
        ours = relit(np.full(len(rows), DIMMED))
        yield {"dimmed_highlight_error": mean_error(ours[bright], case.dimmed[bright])}
