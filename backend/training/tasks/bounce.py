"""Training the networks of bounce light: IndirectNet and LightNet.

Half of the rooms give them true geometry and half SceneNet's, since users bring both.
"""

from functools import partial
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.networks.render_nets import IndirectNet, LightNet
from roomlight.networks.runtime import low_precision
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.transport.incoming import direction_weights, incoming_inputs
from roomlight.render.transport.indirect import indirect_inputs
from roomlight.render.transport.per_light import smoothed
from roomlight.render.transport.shadow import TINY
from roomlight.scene.color import luminance
from roomlight.scene.vectors import unit
from training.gradients import Losses
from training.known import estimated_surfaces, percept_of, source_emitters, true_surfaces
from training.photos import Arrays, kept
from training.rooms.probes import probe_directions
from training.tasks.measures import averaged, batch_of, mirrored, stacked, weighted_mean
from training.trainer import Task
from training.views import Subset, View, list_views

SIDEWAYS = [8, 11, 15]  # IndirectNet's inputs that hold an X
LEAST_OPEN = 0.3  # a light whose best-lit pixels get less than this is in another room


def _probes(view: View, row: int, true: Surfaces, indirect: np.ndarray) -> Arrays:
    """Each probe's place, how to read it from LightNet, and its radiance over the local bounce."""
    rows, columns = view["probe_pixels"].T
    corners = probe_directions(true.normal[rows, columns])
    centres = unit(
        corners[:, 1:, 1:] + corners[:, :-1, 1:] + corners[:, 1:, :-1] + corners[:, :-1, :-1]
    ).reshape(len(rows), -1, 3)
    y, x = rows * indirect.shape[0] // true.size[1], columns * indirect.shape[1] // true.size[0]
    local = np.maximum(indirect[y, x], 0.1 * indirect.mean((0, 1)) + TINY)[:, None]
    return {
        "probe_pixel": y * indirect.shape[1] + x,
        "probe_weights": direction_weights(true.in_view(centres)),
        "probe_cosine": centres @ true.normal[rows, columns][..., None],
        "probe_target": (view["light_probes"][row].reshape(len(rows), -1, 3) / local).clip(0, 30),
    }


def _openness(
    direct: np.ndarray, unshadowed: np.ndarray, valid: np.ndarray, true: Surfaces
) -> float:
    """The part of a light that reaches its best-lit pixels, past its own blinds or frame."""
    both = np.dstack([luminance(direct), luminance(unshadowed)]) * valid[..., None]
    lit, possible = np.moveaxis(smoothed(both, true, 4), -1, 0)
    bright = valid & (possible > 0.1 * possible.mean()) & (luminance(unshadowed) > 0)
    if bright.mean() < 0.02:
        return 0.0
    return min(float(np.percentile(lit[bright] / possible[bright], 75)), 1.0)


def _prepare(view: View) -> Arrays:
    true = true_surfaces(view)
    surfaces = estimated_surfaces(percept_of(view), true) if view.room // 20 % 2 else true
    coarse = surfaces.coarse.size
    # Metals have no diffuse passes, and fixtures glow.
    diffuse = view["light_indirect"].sum((0, 3)) > 0.1 * np.median(
        view["light_indirect"].sum((0, 3))
    )
    valid = (resized(diffuse, true.size) > 0.99) & ~grown(view["instances"] > 0, 1)
    examples = []
    truths = zip(
        view.meta["lit"],
        view["light_direct"],
        view["light_unshadowed"],
        view["light_indirect"],
        strict=True,
    )
    for row, (index, direct, unshadowed, indirect) in enumerate(truths):
        openness = _openness(direct, unshadowed, valid, true)
        if openness < LEAST_OPEN:
            continue
        emitters = source_emitters(view.meta["sources"][index], surfaces.median_depth, openness)
        unshadowed = unshadowed * openness
        inputs, level = indirect_inputs(direct, unshadowed, emitters, surfaces)
        indirect = resized(indirect, coarse)
        example = {
            "indirect_inputs": inputs,
            "indirect_target": np.dstack(
                [(indirect / (level + TINY)).clip(0, 100), resized(valid, coarse)]
            ),
            "incoming_inputs": incoming_inputs(direct, indirect, surfaces),
        } | _probes(view, row, true, indirect)
        examples.append(example)
    return {
        f"{key}/{number}": value.astype(np.float16) if value.dtype.kind == "f" else value
        for number, each in enumerate(examples)
        for key, value in each.items()
    }


class _BounceTask(Task):
    keys: ClassVar[tuple[str, ...]]
    kinds = ("transport",)

    def __init__(self, split: Subset) -> None:
        self.examples: list[list[Tensor]] = []
        for view in list_views(split, *self.kinds):
            stored = kept("bounce", view.name, partial(_prepare, view))
            count = sum(key.startswith(self.keys[0]) for key in stored)
            self.examples += [
                [torch.from_numpy(stored[f"{key}/{number}"]) for key in self.keys]
                for number in range(count)
            ]
        self.shapes = [example[0].shape for example in self.examples]


class IndirectTask(_BounceTask):
    network_class = IndirectNet
    steps = 3000
    keys = ("indirect_inputs", "indirect_target")

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        inputs, target = (
            stacked(list(each))
            for each in zip(*batch_of(rng, self.examples, self.shapes, 10), strict=True)
        )
        if rng.random() < 0.5:
            inputs, target = mirrored(inputs, SIDEWAYS), target.flip(3)
        with low_precision():
            bounce = network(inputs)
        truth, weight = target.split((3, 1), 1)
        error = (bounce + 0.05).log() - (truth + 0.05).log()
        pattern = error - error.mean((2, 3), keepdim=True)
        return {
            "l1": 0.7 * weighted_mean((bounce - truth).abs(), weight),
            "log": weighted_mean(error.abs() + pattern.abs(), weight) / 2,
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline is the multiple of the mean direct shading that suits these best."""
        errors, constants = [], []
        factors = torch.logspace(-1.5, 1, 51)
        for stored, truth in self.examples:
            inputs, (target, weight) = stacked([stored]), stacked([truth]).split((3, 1), 1)
            errors.append(weighted_mean((network(inputs) - target).abs(), weight))
            mean_direct = 1 - inputs[0, 20, 0, 0]
            constants.append(
                torch.stack(
                    [
                        weighted_mean((factor * mean_direct - target).abs(), weight)
                        for factor in factors
                    ]
                )
            )
        return {
            "l1": float(torch.stack(errors).mean()),
            "l1_baseline": float(torch.stack(constants).mean(0).min()),
        }


class IncomingTask(_BounceTask):
    network_class = LightNet
    steps = 200
    keys = ("incoming_inputs", "probe_pixel", "probe_weights", "probe_cosine", "probe_target")

    @staticmethod
    def _probed(network: nn.Module, batch: list[list[Tensor]]) -> tuple[Tensor, Tensor, Tensor]:
        inputs, pixel, weights, cosine, target = map(torch.stack, zip(*batch, strict=True))
        images = stacked(list(inputs))
        with low_precision():
            radiance = network(images).flatten(2).mT[torch.arange(len(batch))[:, None], pixel]
        return weights.float() @ radiance.unflatten(2, (-1, 3)), cosine.float(), target.float()

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        radiance, cosine, target = self._probed(
            network, batch_of(rng, self.examples, self.shapes, 10)
        )
        shading_error = ((radiance - target) * cosine).sum(2) / cosine.sum(2)
        return {
            "log_l2": (radiance.log1p() - target.log1p()).square().mean(),
            "shading": 0.05 * shading_error.abs().mean(),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        rows = []
        for example in self.examples:
            radiance, _, target = self._probed(network, [example])
            rows.append(
                {
                    f"log_l2{name}": float((each.log1p() - target.log1p()).square().mean())
                    for name, each in (("", radiance), ("_baseline", torch.ones(1)))
                }
            )
        return averaged(rows)
