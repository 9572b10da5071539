"""Training ShadowNet against shadows traced in the room's whole mesh.

Cycles' own direct light is too noisy a truth. Tracing also allows lamps wherever an artist might
put them. Half of the examples have true depth and half SceneNet's, since users bring both.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.masks import grown
from roomlight.networks.blocks import resize
from roomlight.networks.render_nets import ShadowNet
from roomlight.networks.runtime import low_precision
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.occluder import room_tracer
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.quality import QUALITIES
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.shadow import TINY, lit_fraction, shadow_inputs
from roomlight.scene.camera import pixel_centres
from roomlight.scene.color import luminance
from roomlight.scene.edits import Triangles
from roomlight.scene.lighting.lights import Lamp
from training.gradients import Losses
from training.known import (
    estimated_surfaces,
    percept_of,
    source_emitters,
    true_surfaces,
    visible_masks,
)
from training.photos import Arrays, kept
from training.rooms import shapes
from training.rooms.design import design_room
from training.rooms.parts import Part, log_uniform
from training.tasks.measures import averaged, mirrored, neighbours, stacked, weighted_mean
from training.trainer import Task
from training.views import Subset, View, list_views

TRUE_RAYS = 13
LEAST_LIT = 0.15  # a light that gets less of its light into the picture is in another room
CROP, BATCH = 96, 12
WIDELY_MISSED = 0.55


def _tracer(parts: Sequence[Part]) -> Tracer:
    mesh = shapes.join([part.shape for part in parts])
    return Tracer([Triangles(mesh.vertices, mesh.faces)])


@lru_cache(1)
def _whole_room(seed: int) -> tuple[Tracer, dict[int, list[Part]]]:
    """The room, without the bars and slats that our windows lack too; and each lamp's fixture."""
    room = design_room(np.random.default_rng(seed))
    lamps = {index: each for index, each in enumerate(room.sources) if each.kind == "lamp"}
    return _tracer(room.parts), {i: [glow.part for glow in each.glows] for i, each in lamps.items()}


def _lights(view: View, true: Surfaces) -> Iterator[tuple[str, list[Emitter], set[int]]]:
    """One of the room's own, and a lamp in the open; each with the sources that do not block it."""
    rng, sources = view.random("shadows"), view.meta["sources"]
    index, seen_sources = int(rng.choice(view.meta["lit"])), visible_masks(view, view.meta["lit"])
    where = "light_in_view" if index in seen_sources else "light_out_of_view"
    yield where, source_emitters(sources[index], true.median_depth, 1.0), {index, *seen_sources}
    windows = {each for each in seen_sources if sources[each]["kind"] == "window"}
    eye, points = true.camera.position, true.points[::4, ::4].reshape(-1, 3)
    for seen in rng.choice(points, 20):
        position = eye + (seen - eye) * rng.uniform(0.3, 0.95)
        if np.linalg.norm(points - position, axis=1).min() > 0.25:
            lamp = Lamp(name="", position=position, radius=log_uniform(rng, 0.02, 0.2))
            yield "added_lamp", emitters_of(lamp, true.median_depth), windows
            return


def _prepare(view: View) -> Arrays:
    """Each light's inputs, then its true lit fraction and that pixel's weight."""
    true, (room, fixtures) = true_surfaces(view), _whole_room(view.room)
    # Cycles' depth is that of a random point in each pixel, so rays could start underground.
    rays = true.camera.rays(pixel_centres(true.size))
    exact = room.first_hits(true.camera.position, rays.reshape(-1, 3)).distance.reshape(
        rays.shape[:2]
    )
    agrees = np.abs(exact / true.depth - 1) < 0.05
    solid = ~grown(view["instances"] > 0, 1)
    true = replace(true, depth=np.where(agrees | solid, exact.clip(0.1, 30), true.depth))
    is_true = view.random("depth").random() < 0.5
    surfaces = true if is_true else estimated_surfaces(percept_of(view), true)
    examples = {}
    for number, (kind, emitters, clear) in enumerate(_lights(view, true)):
        blocking = [part for index in fixtures.keys() - clear for part in fixtures[index]]
        blockers = [room, _tracer(blocking)] if blocking else [room]
        truth = direct_light(emitters, true.receivers, blockers, TRUE_RAYS)
        possible = luminance(truth.unshadowed) * solid
        if (
            possible > 0
        ).mean() < 0.02 or truth.shadowed.sum() < LEAST_LIT * truth.unshadowed.sum():
            continue
        rays_traced = QUALITIES[("final", "preview")[(view.room + number) % 2]].rays
        tracer = room_tracer(surfaces, [view["instances"] == index + 1 for index in clear])
        traced = direct_light(emitters, surfaces.receivers, [tracer], rays_traced)
        weight = np.sqrt(possible / (possible + possible.mean() + TINY))
        maps = [shadow_inputs(traced, emitters, surfaces), lit_fraction(truth), weight]
        name = f"{kind}/{'true' if is_true else 'estimated'}_depth"
        examples[name] = np.dstack(maps).astype(np.float16)
    return examples


def _explicable(traced: Tensor, target: Tensor, weight: Tensor) -> Tensor:
    """Near zero inside wide shadows of which the trace has no hint.

    Things out of view cast those. Made to guess at them, the network would grey every lit surface.
    """
    missed = torch.cat([(traced - target).clamp(min=0) * weight, weight], 1)
    pooled = functional.avg_pool2d(functional.avg_pool2d(missed, 8), 3, 1, 1)
    wide = resize(pooled[:, :1] / (pooled[:, 1:] + 1e-3), traced.shape[2:])
    return 1 / (1 + (wide / WIDELY_MISSED) ** 6)


class ShadowTask(Task):
    network_class = ShadowNet
    kinds = ("large", "transport")
    steps = 3000

    def __init__(self, split: Subset) -> None:
        self.examples = [
            (name.split("/"), torch.from_numpy(maps))
            for view in list_views(split, *self.kinds)
            if view.index == 0  # the others are close-ups
            for name, maps in kept("shadows", view.name, partial(_prepare, view)).items()
        ]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        crops = []
        for index in rng.integers(len(self.examples), size=BATCH):
            maps = self.examples[index][1]
            y, x = (rng.integers(side - CROP) for side in maps.shape[:2])
            crops.append(maps[y : y + CROP, x : x + CROP])
        batch = mirrored(stacked(crops), [2]) if rng.random() < 0.5 else stacked(crops)
        inputs, target, weight = batch.split((ShadowNet.INPUTS, 1, 1), 1)
        weight = weight * _explicable(inputs[:, :1], target, weight)
        with low_precision():
            shadow = network(inputs)
        # The paper's scale-invariant gradients, with a floor under the division.
        gradients = []
        for a, b in neighbours(torch.cat([shadow, target, weight], 1), (1, 2, 4, 8)):
            slope = (a[:, :2] - b[:, :2]) / (a[:, :2] + b[:, :2] + 0.3)
            gradients.append(weighted_mean((slope[:, 0] - slope[:, 1]).square(), a[:, 2] * b[:, 2]))
        error = shadow - target
        return {
            "value": weighted_mean(error.square() + 0.2 * error.abs(), weight),
            "gradients": 2 * torch.stack(gradients).mean(),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        rows = []
        for groups, maps in self.examples:
            inputs, target, weight = stacked([maps]).split((ShadowNet.INPUTS, 1, 1), 1)
            for name, shadow in (("", network(inputs)), ("_baseline", inputs[:, :1])):
                error = float(weighted_mean((shadow - target).square(), weight))
                rows.append({f"{key}{name}": error for key in ("l2", *(f"l2_{g}" for g in groups))})
        return averaged(rows)
