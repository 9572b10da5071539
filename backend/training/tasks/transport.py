"""Training the render-time networks: ShadowNet, IndirectNet and LightNet.

Half of the rooms give them true geometry and half SceneNet's, since users bring both.
"""

from functools import partial
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import resize
from roomlight.networks.runtime import low_precision
from roomlight.networks.transport import IndirectNet, LightNet, ShadowNet
from roomlight.render.bounce import direction_weights, incoming_inputs, indirect_inputs
from roomlight.render.direct import Direct, direct_light
from roomlight.render.emitters import Emitter, emitters_of
from roomlight.render.resample import grown, resized
from roomlight.render.shadow import TINY, lit_fraction, shadow_inputs
from roomlight.render.stage import room_tracer
from roomlight.render.surfaces import Surfaces
from roomlight.render.transport import smoothed
from roomlight.scene.color import luminance
from roomlight.scene.vectors import unit
from training.known import estimated_surfaces, percept_of, true_lights, true_surfaces, visible_masks
from training.photos import Arrays, kept
from training.rooms.probes import probe_directions
from training.tasks.measures import averaged, batch_of, neighbours, weighted_mean
from training.trainer import Losses, Task
from training.views import Split, View, list_views

LEAST_OPEN = 0.3  # a light whose best-lit pixels get less than this is in another room
CROP = 96
WIDELY_MISSED = 0.55


def _emitters(source: dict, reach: float, openness: float) -> list[Emitter]:  # type: ignore[type-arg]
    """At the source's true strength, less what its own blinds or frame hold back."""
    made = []
    for light in true_lights(source):
        for emitter in emitters_of(light, reach):
            gain = float(luminance(light.strength)) * openness
            made.append(
                emitter._replace(
                    even=emitter.even * gain, lobes=emitter.lobes * (1, 1, 1, 1, gain, gain, gain)
                )
            )
    return made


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


def _prepare(view: View) -> Arrays:
    true = true_surfaces(view)
    masks = list(visible_masks(view).values())
    rng = view.random("transport")
    surfaces = estimated_surfaces(percept_of(view), true) if view.room // 20 % 2 else true
    tracer, coarse = room_tracer(surfaces, masks), surfaces.coarse.size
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
        shapes = [each["shape"] for each in view.meta["sources"][index]["emitters"]]
        # Larger lights have more noise, and softer shadows.
        radius = 2 if shapes == ["sphere"] else 6
        lit, possible = np.moveaxis(
            smoothed(
                np.dstack([luminance(direct), luminance(unshadowed)]) * valid[..., None],
                true,
                radius,
            ),
            -1,
            0,
        )
        weight = (
            np.sqrt(possible / (possible + possible.mean() + TINY))
            * valid
            * (luminance(unshadowed) > 0)
        )
        if (weight > 0.3).mean() < 0.02:
            continue
        fraction = lit / (possible + TINY)
        openness = min(float(np.percentile(fraction[weight > 0.3], 75)), 1.0)
        if openness < LEAST_OPEN:
            continue
        emitters = _emitters(view.meta["sources"][index], surfaces.reach, openness)
        unshadowed = unshadowed * openness
        traced = direct_light(emitters, surfaces.receivers, [tracer], int(rng.choice([4, 8])))
        shadow = shadow_inputs(
            Direct(unshadowed, unshadowed * lit_fraction(traced)[..., None], traced.gloss),
            emitters,
            surfaces,
        )
        inputs, level = indirect_inputs(direct, unshadowed, emitters, surfaces)
        indirect = resized(indirect, coarse)
        example = {
            "shadow_inputs": shadow,
            "shadow_target": np.dstack([(fraction / openness).clip(0, 1), weight]),
            "indirect_inputs": inputs,
            "indirect_target": np.dstack(
                [(indirect / (level + TINY)).clip(0, 100), resized(valid, coarse)]
            ),
            "incoming_inputs": incoming_inputs(direct, indirect, surfaces),
            "true_geometry": np.array(surfaces is true),
            "in_view": np.array(index in visible_masks(view)),
        } | _probes(view, row, true, indirect)
        examples.append(example)
    return {
        f"{key}/{number}": value.astype(np.float16) if value.dtype.kind == "f" else value
        for number, each in enumerate(examples)
        for key, value in each.items()
    }


class _TransportTask(Task):
    keys: ClassVar[tuple[str, ...]]

    def __init__(self, split: Split) -> None:
        self.examples: list[list[Tensor]] = []
        for view in list_views(split, per_light=True):
            stored = kept("transport", view.name, partial(_prepare, view))
            count = sum(key.startswith("true_geometry") for key in stored)
            self.examples += [
                [torch.from_numpy(stored[f"{key}/{number}"]) for key in self.keys]
                for number in range(count)
            ]
        self.shapes = [example[0].shape for example in self.examples]


def _images(maps: list[Tensor]) -> Tensor:
    return torch.stack(maps).float().permute(0, 3, 1, 2)


def _mirrored(inputs: Tensor, sideways: list[int]) -> Tensor:
    """`sideways` lists the channels that hold an X."""
    inputs = inputs.flip(3)
    inputs[:, sideways] *= -1
    return inputs


def _explicable(traced: Tensor, target: Tensor) -> Tensor:
    """Near zero inside wide shadows of which the trace has no hint.

    Things out of view cast those. Made to guess at them, the network would grey every lit surface.
    """
    missed, weight = (traced - target[:, :1]).clamp(min=0), target[:, 1:]
    pooled = functional.avg_pool2d(
        functional.avg_pool2d(torch.cat([missed * weight, weight], 1), 8), 3, 1, 1
    )
    wide = resize(pooled[:, :1] / (pooled[:, 1:] + 1e-3), traced.shape[2:])
    return 1 / (1 + (wide / WIDELY_MISSED) ** 6)


class ShadowTask(_TransportTask):
    network_class = ShadowNet
    steps = 1800
    keys = ("shadow_inputs", "shadow_target", "true_geometry", "in_view")

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        crops = []
        for index in rng.integers(len(self.examples), size=12):
            y, x = (rng.integers(side - CROP) for side in self.shapes[index][:2])
            crops.append([each[y : y + CROP, x : x + CROP] for each in self.examples[index][:2]])
        inputs, target = (_images(list(each)) for each in zip(*crops, strict=True))
        if rng.random() < 0.5:
            inputs, target = _mirrored(inputs, [2]), target.flip(3)
        target[:, 1:] *= _explicable(inputs[:, :1], target)
        with low_precision():
            shadow = network(inputs)
        # The paper's scale-invariant gradients, with a floor under the division.
        gradients = []
        for a, b in neighbours(torch.cat([shadow, target], 1), (1, 2, 4, 8)):
            slope = (a[:, :2] - b[:, :2]) / (a[:, :2] + b[:, :2] + 0.3)
            gradients.append(weighted_mean((slope[:, 0] - slope[:, 1]).square(), a[:, 2] * b[:, 2]))
        error = shadow - target[:, :1]
        return {
            "value": weighted_mean(error.square() + 0.3 * error.abs(), target[:, 1:]),
            "gradients": 2 * torch.stack(gradients).mean(),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        rows = []
        for stored, truth, is_true, in_view in self.examples:
            inputs, (target, weight) = _images([stored]), _images([truth]).split(1, 1)
            groups = [
                "",
                "_true_depth" if is_true else "_estimated_depth",
                *["_light_in_view"] * int(in_view),
            ]
            for name, shadow in (("", network(inputs)), ("_baseline", inputs[:, :1])):
                error = float(weighted_mean((shadow - target).square(), weight))
                rows.append({f"l2{group}{name}": error for group in groups})
        return averaged(rows)


class IndirectTask(_TransportTask):
    network_class = IndirectNet
    steps = 2200
    keys = ("indirect_inputs", "indirect_target")

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        inputs, target = (
            _images(list(each))
            for each in zip(*batch_of(rng, self.examples, self.shapes, 10), strict=True)
        )
        if rng.random() < 0.5:
            inputs, target = _mirrored(inputs, [8, 11, 15]), target.flip(3)
        with low_precision():
            bounce = network(inputs)
        truth, weight = target.split((3, 1), 1)
        error = (bounce + 0.05).log() - (truth + 0.05).log()
        pattern = error - error.mean((2, 3), keepdim=True)
        return {
            "l1": 0.3 * weighted_mean((bounce - truth).abs(), weight),
            "log": weighted_mean(error.abs() + pattern.abs(), weight) / 2,
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline is the multiple of the mean direct shading that suits these best."""
        errors, constants = [], []
        factors = torch.logspace(-1.5, 1, 51)
        for stored, truth in self.examples:
            inputs, (target, weight) = _images([stored]), _images([truth]).split((3, 1), 1)
            errors.append(weighted_mean((network(inputs) - target).abs(), weight))
            mean_direct = 1 - inputs[0, -2, 0, 0]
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


class IncomingTask(_TransportTask):
    network_class = LightNet
    steps = 200
    keys = ("incoming_inputs", "probe_pixel", "probe_weights", "probe_cosine", "probe_target")

    @staticmethod
    def _probed(network: nn.Module, batch: list[list[Tensor]]) -> tuple[Tensor, Tensor, Tensor]:
        inputs, pixel, weights, cosine, target = map(torch.stack, zip(*batch, strict=True))
        images = _images(list(inputs))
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
