"""Training ShareNet on the layers that an import gives: estimated depth and fitted lights."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import resize
from roomlight.networks.runtime import low_precision, to_tensor
from roomlight.networks.share_net import MASK, SHRINK, ShareNet, modelled_shares
from roomlight.reconstruction.evidence import Evidence
from roomlight.reconstruction.geometry import geometry
from roomlight.reconstruction.lights import estimate_lights
from roomlight.reconstruction.masks import Mark
from roomlight.reconstruction.shares import (
    Modelled,
    deep_in_white,
    modelled_layers,
    share_inputs,
    surface_maps,
)
from roomlight.render.resample import grown
from roomlight.render.stage import room_tracer
from roomlight.render.surfaces import Surfaces
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import linear_from_srgb
from training.faults import Response, degrade
from training.known import percept_of, visible_masks
from training.photos import Arrays, kept, response_of
from training.tasks.measures import averaged, gradient_error
from training.trainer import Losses, Task
from training.views import Split, View, list_views

CROP = 112
FIELDS = ("radiance", "traits", "surfaces", "truth")
PICTURES_PER_STEP = 2


def _prepare(view: View) -> Arrays:
    percept, masks, lit = percept_of(view), visible_masks(view), view.meta["lit"]
    surfaces, size = Surfaces.of(geometry(percept.photo, percept)), size_of(percept.photo)
    marks = [Mark(view.meta["sources"][index]["kind"], mask) for index, mask in masks.items()]
    tracer = room_tracer(surfaces, list(masks.values()))
    lights = estimate_lights(
        Evidence(percept.photo, percept.tokens, surfaces, list(masks.values())), tracer, marks
    )
    layers, _ = modelled_layers(lights, surfaces, tracer, size)
    for layer, index in zip(layers, masks, strict=False):
        source = view.meta["sources"][index]
        # Heads out of view count too, or the network would give every lamp some of their light.
        layer.traits[..., -1] = source["kind"] == "lamp" and len(source["emitters"]) > 1
    images = view["light_image"] * response_of(view).gain
    truths = [
        *(images[lit.index(index)] for index in masks),
        images[[index not in masks for index in lit]].sum(0),
    ]
    arrays: dict[str, Any] = {
        "radiance": [layer.radiance for layer in layers],
        "traits": [layer.traits for layer in layers],
        "surfaces": surface_maps(surfaces, size),
        "truth": truths,
    }
    return {name: np.clip(value, -1e4, 1e4).astype(np.float16) for name, value in arrays.items()}


def _blotches(rng: np.random.Generator, size: Size, spread: float) -> np.ndarray:
    """HxWx1 smooth factors about one."""
    coarse = np.exp(spread * rng.standard_normal(rng.integers(2, 8, 2), np.float32))
    return cv2.resize(coarse, size)[..., None]


def _varied(stored: Arrays, rng: np.random.Generator) -> list[np.ndarray]:
    """Another photo of the view: framed, mirrored and lit differently, and with other faults."""
    spans = [(side, side - 8 * rng.integers(side // 24)) for side in stored["truth"].shape[1:3]]
    rows, columns = (
        slice(start := rng.integers(side - kept + 1), start + kept) for side, kept in spans
    )
    maps = [torch.from_numpy(stored[name][..., rows, columns, :]) for name in FIELDS]
    if rng.random() < 0.5:
        maps = [each.flip(-2) for each in maps]
        maps[FIELDS.index("surfaces")][..., 3] *= -1  # the normal's X
    radiance, traits, surfaces, truth = (each.float().numpy() for each in maps)
    # A fit follows the lights' power and colour, but not exactly. Nor are real photos' geometry and
    # albedo estimated as well as those of the rooms that SceneNet learned from.
    noise, size = rng.standard_normal((4, len(truth), 3), np.float32), size_of(surfaces)
    gains = np.exp(0.6 * noise[0, :, :1] + 0.12 * noise[1] + np.float32(rng.normal(0, 0.35)))
    errors, albedo = np.exp(0.3 * noise[2, :, :1] + 0.06 * noise[3]), _blotches(rng, size, 0.12)
    for row, (gain, error) in enumerate(zip(gains, errors, strict=True)):
        truth[row] *= np.tile(gain, (size[0], 1))
        radiance[row] *= np.tile(gain * error, (size[0], 1))
        radiance[row] *= albedo * _blotches(rng, size, 0.15)
    surfaces[..., :3] += np.log(albedo) / 2
    return [radiance, traits, surfaces, truth]


@dataclass(frozen=True)
class Picture:
    """One photo of a view, and what its camera would have shown with each light off, and alone."""

    inputs: Tensor
    photo: Tensor
    white: Tensor
    off: Tensor
    alone: Tensor

    @staticmethod
    def of(maps: list[np.ndarray], rng: np.random.Generator) -> "Picture":
        radiance, traits, surfaces, truth = maps
        response = Response.random(rng, np.ones(1, np.float32))
        exposed = np.stack([response.expose(each) for each in truth])
        whole = exposed.sum(0)
        clean = response.tone(whole)
        layers = [Modelled(*each) for each in zip(radiance, traits, strict=True)]
        off, alone = (
            torch.from_numpy(response.tone(each)).permute(0, 3, 1, 2)
            for each in (whole - exposed, exposed)
        )
        return Picture(
            share_inputs(linear_from_srgb(degrade(rng, clean)), surfaces, layers),
            to_tensor(clean),
            to_tensor(deep_in_white(clean, size_of(clean))),
            off,
            alone,
        )

    def each_map(self, change: Callable[[Tensor], Tensor]) -> "Picture":
        return Picture(*map(change, vars(self).values()))

    def errors(self, shares: Tensor, excess: Tensor | float) -> tuple[Tensor, Tensor]:
        """In about sRGB: with each light off, and with each alone."""
        layers = self.photo * (shares + self.white * excess)

        def shown(linear: Tensor) -> Tensor:
            # Overshooting white is no error, but keeps a little gradient.
            return (torch.minimum(linear, 0.99 + 0.01 * linear) + 0.004).sqrt()

        return shown(layers.sum(0) - layers) - shown(self.off), shown(layers) - shown(self.alone)

    def losses(self, shares: Tensor, excess: Tensor) -> Tensor:
        """Of values, of gradients, and on the emitters.

        Under a camera's curve the lights do not add up, so no shares get both errors right. Those
        of switching off count more, since a dark halo is what people notice.
        """
        off, alone = self.errors(shares, excess)
        error, emitters = torch.cat([off, 0.4 * alone]), self.inputs[:, MASK].sum(0)
        return torch.stack(
            [
                error.abs().mean() + 3 * error.square().mean(),
                3 * gradient_error(error),
                0.15 * (error.abs() * emitters).mean() / (emitters.mean() + 0.003),
            ]
        )


def _crop(rng: np.random.Generator, picture: Picture) -> tuple[Any, ...]:
    """Often around an emitter, whose rim is small and hard."""
    emitters = picture.inputs[:, MASK].sum((0, 1))
    size, lit = np.array(emitters.shape), emitters[::2, ::2].nonzero().numpy() * 2
    centre = rng.uniform(0, size)
    if len(lit) and rng.random() < 0.5:
        centre = rng.choice(lit) + rng.uniform(-0.4, 0.4, 2) * CROP
    y, x = np.clip(centre - CROP / 2, 0, size - CROP).astype(int)
    return np.s_[..., y : y + CROP, x : x + CROP]


class ShareTask(Task):
    network_class = ShareNet
    steps = 4000
    rate = 1.5e-3

    def __init__(self, split: Split) -> None:
        views = [view for view in list_views(split, per_light=True) if visible_masks(view)]
        self.examples = [kept("shares", view.name, partial(_prepare, view)) for view in views]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, ShareNet)
        totals = []
        for index in rng.integers(len(self.examples), size=PICTURES_PER_STEP):
            picture = Picture.of(_varied(self.examples[index], rng), rng)
            crop = _crop(rng, picture)
            part = picture.each_map(itemgetter(crop))
            small = picture.each_map(partial(functional.avg_pool2d, kernel_size=SHRINK))
            with low_precision():
                rough = network.survey(small.inputs)
                split = network.refine(part.inputs, resize(rough, picture.photo.shape[2:])[crop])
            totals += [small.losses(*network.split(small.inputs, rough)), part.losses(*split)]
        return dict(
            zip(("value", "gradients", "emitters"), torch.stack(totals).mean(0), strict=True)
        )

    def score(self, network: nn.Module) -> dict[str, float]:
        """PSNR with one light in view off, away from the emitters.

        The baseline divides by the model's layers.
        """
        rows = []
        for index, stored in enumerate(self.examples):
            maps = [stored[name].astype(np.float32) for name in FIELDS]
            picture = Picture.of(maps, np.random.default_rng(index))
            away = torch.from_numpy(~grown(stored["traits"][..., 0].sum(0) > 0, 3))
            for name, split in (
                ("", network(picture.inputs)),
                ("_baseline", (modelled_shares(picture.inputs), 0.0)),
            ):
                errors = picture.errors(*split)[0][:-1, :, away]
                rows += [
                    {f"light_off_psnr{name}": float(-10 * (error.square().mean() + 1e-5).log10())}
                    for error in errors
                    if away.any()
                ]
        return averaged(rows)
