"""Clicks on whole views, with what the segmenter really answers and what each click should give."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TypeVar

import cv2
import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.resize import picked
from roomlight.networks.cell_net import Click, Graph
from roomlight.networks.matte_net import SUBJECTS, Subject
from roomlight.networks.pretrained.segmenter import Point
from roomlight.reconstruction.mattes.cells.choice import click_of
from roomlight.reconstruction.mattes.selector import GUESSES, Selector
from roomlight.reconstruction.mattes.sight import Sight
from roomlight.reconstruction.pipeline import Priors, perceived
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb, srgb_from_linear
from training.faults import degrade
from training.photos import Arrays, kept
from training.rooms.parts import Random
from training.tasks.matte_examples import lit_picture, subject_of
from training.views import View

AREAS = {"surface": (0.025, 1.0), "thing": (0.003, 0.15)}  # of the picture: what is clicked
MOST_CLICKS = {"surface": 4, "thing": 3}
ENLARGED = 4 / 3  # the second take is as large, as clean and as soft as a large photo's copy
Record = TypeVar("Record", Graph, Click)


def photo_of(view: View) -> np.ndarray:
    rng = view.random("photo")
    return degrade(rng, lit_picture(rng, view))


def _point_on(rng: Random, mask: np.ndarray) -> Point:
    """People click well inside what they mean."""
    odds = cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    odds = odds.ravel().astype(float) ** 2
    row, column = np.unravel_index(rng.choice(odds.size, p=odds / odds.sum()), mask.shape)
    return (float(column) + 0.5) / mask.shape[1], (float(row) + 0.5) / mask.shape[0]


def clicks_on(view: View) -> Iterator[tuple[Subject, int, Point]]:
    """Each with the number of the thing that it is on."""
    rng, things = view.random("clicks"), view["things"][::2, ::2]
    areas = np.bincount(things.ravel()) / things.size
    for subject, (least, most) in AREAS.items():
        fitting = np.flatnonzero((areas > least) & (areas < most))
        own = [each for each in rng.permutation(fitting) if subject_of(view, each) == subject]
        for thing in own[: MOST_CLICKS[subject]]:
            yield subject_of(view, thing), thing, _point_on(rng, things == thing)


def _sight_of(view: View) -> Sight:
    photo = linear_from_srgb(photo_of(view))
    return Selector(photo).sight(
        geometry(photo, perceived(photo, np.divide(*size_of(photo)), Priors()))
    )


def _arrays(view: View) -> Arrays:
    first, clicks = _sight_of(view), list(clicks_on(view))
    guesses = [GUESSES[subject](first, [point]) for subject, _, point in clicks]
    clean = srgb_from_linear(lit_picture(view.random("photo"), view))
    clean = cv2.resize(clean, None, fx=ENLARGED, fy=ENLARGED, interpolation=cv2.INTER_CUBIC)
    clean += view.random("grain").normal(0, 0.002, (*clean.shape[:2], 1))
    things, arrays = view["things"], Arrays()
    sorts = np.array([SUBJECTS.index(subject_of(view, each)) for each in range(things.max() + 1)])
    for take, sight in enumerate((first, replace(first, srgb=clean.clip(0, 1)))):
        cells = sight.cells
        shown = np.zeros((len(cells.areas), len(sorts)), np.float32)
        np.add.at(shown, (cells.labels, picked(things, cells.size).astype(int)), 1)
        owners = shown.argmax(1)
        own = vars(sight.graph) | {
            "lengths": cells.lengths,
            "owners": owners,
            "sorts": sorts[owners],
            "truths": (shown / shown.sum(1, keepdims=True)).T[[each[1] for each in clicks]],
        }
        for index, guess in enumerate(guesses):
            own |= {f"{index}/{key}": each for key, each in vars(click_of(sight, guess)).items()}
        arrays |= {f"{take}/{key}": np.asarray(each) for key, each in own.items()}
    return arrays


@dataclass(frozen=True)
class Example:
    """One take of a view."""

    graph: Graph
    lengths: Tensor  # of the borders
    owners: Tensor  # N: the thing that each cell mostly shows
    sorts: Tensor  # N: and its place in `SUBJECTS`
    truths: Tensor  # CxN: the part of each cell that each click means
    clicks: list[Click]
    subjects: list[Subject]


def examples_of(view: View) -> Iterator[Example]:
    stored = kept("cells", view.name, partial(_arrays, view))
    tensors = {key: torch.from_numpy(each) for key, each in stored.items()}
    subjects = [subject for subject, _, _ in clicks_on(view)]

    def record(kind: type[Record], prefix: str) -> Record:
        return kind(*(tensors[f"{prefix}/{each.name}"] for each in fields(kind)))

    for take in ("0", "1") if subjects else ():
        yield Example(
            graph=record(Graph, take),
            clicks=[record(Click, f"{take}/{index}") for index in range(len(subjects))],
            subjects=subjects,
            **{key: tensors[f"{take}/{key}"] for key in ("lengths", "owners", "sorts", "truths")},
        )
