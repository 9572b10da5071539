"""Training ShareNet on the layers that an import gives: estimated depth and fitted lights."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from roomlight.networks.runtime import low_precision, to_tensor
from roomlight.networks.share_net import ShareNet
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
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from training.faults import Response, degrade
from training.known import percept_of, visible_masks
from training.photos import Arrays, kept, response_of
from training.tasks.measures import averaged, gradient_error
from training.trainer import Losses, Task
from training.views import Split, View, list_views

CROP = 176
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


@dataclass(frozen=True)
class Picture:
    """One photo of a view, and what its camera would have shown with each light off, and alone."""

    inputs: Tensor
    photo: Tensor
    white: Tensor
    off: Tensor
    alone: Tensor

    @staticmethod
    def of(stored: Arrays, rng: np.random.Generator, varied: bool) -> "Picture":
        window: Any = ...
        if varied:
            y, x = (rng.integers(side - CROP) for side in stored["truth"].shape[1:3])
            window = np.s_[..., y : y + CROP, x : x + CROP, :]
        radiance, traits, surfaces, truth = (
            torch.from_numpy(stored[name][window]).float().numpy()
            for name in ("radiance", "traits", "surfaces", "truth")
        )
        if varied:
            if rng.random() < 0.5:
                radiance, traits, truth = (each[:, :, ::-1] for each in (radiance, traits, truth))
                surfaces = surfaces[:, ::-1] * np.array([1, 1, 1, -1, 1, 1], np.float32)
            # A fit follows the lights' power and colour, but not exactly.
            noise = rng.standard_normal((4, len(truth), 1, 1, 3), np.float32)
            gains = np.exp(
                0.6 * noise[0, ..., :1] + 0.12 * noise[1] + np.float32(rng.normal(0, 0.35))
            )
            truth, radiance = (
                truth * gains,
                radiance * gains * np.exp(0.25 * noise[2, ..., :1] + 0.05 * noise[3]),
            )
        response = Response.random(rng, np.ones(3, np.float32))
        exposed = np.stack([response.expose(each) for each in truth])
        clean = response.tone(exposed.sum(0))
        photo = linear_from_srgb(degrade(rng, clean))
        layers = [Modelled(*each) for each in zip(radiance, traits, strict=True)]
        off, alone = (
            torch.from_numpy(response.tone(each)).permute(0, 3, 1, 2)
            for each in (exposed.sum(0) - exposed, exposed)
        )
        return Picture(
            share_inputs(photo, surfaces, layers),
            to_tensor(clean),
            to_tensor(deep_in_white(clean, size_of(clean))),
            off,
            alone,
        )

    def errors(self, shares: Tensor, excess: Tensor | float) -> tuple[Tensor, Tensor]:
        """In about sRGB: with each light off, and with each alone."""
        layers = self.photo * (shares + self.white * excess)

        def shown(linear: Tensor) -> Tensor:
            # Overshooting white is no error, but keeps a little gradient.
            return (
                (torch.where(linear < 1, linear, 1 + 0.01 * (linear - 1))).clamp(min=0) + 0.003
            ) ** 0.45

        return shown(layers.sum(0) - layers) - shown(self.off), shown(layers) - shown(self.alone)


class ShareTask(Task):
    network_class = ShareNet
    steps = 1400
    rate = 1.5e-3

    def __init__(self, split: Split) -> None:
        views = [view for view in list_views(split, per_light=True) if visible_masks(view)]
        self.examples = [kept("shares", view.name, lambda: _prepare(view)) for view in views]  # noqa: B023

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        totals = []
        for index in rng.integers(len(self.examples), size=PICTURES_PER_STEP):
            picture = Picture.of(self.examples[index], rng, varied=True)
            with low_precision():
                shares, excess = network(picture.inputs)
            error = torch.cat(picture.errors(shares, excess))
            emitters = picture.inputs[:, 6:7].sum(0)
            on_emitters = (error.abs() * emitters).mean() / (emitters.mean() + 0.003)
            totals.append(
                torch.stack(
                    [
                        error.abs().mean() + 3 * error.square().mean(),
                        3 * gradient_error(error),
                        0.15 * on_emitters,
                    ]
                )
            )
        return dict(
            zip(("value", "gradients", "emitters"), torch.stack(totals).mean(0), strict=True)
        )

    def score(self, network: nn.Module) -> dict[str, float]:
        """PSNR with one light in view off, away from the emitters.

        The baseline divides by the model's layers.
        """
        rows = []
        for index, stored in enumerate(self.examples):
            picture = Picture.of(stored, np.random.default_rng(index), varied=False)
            away = torch.from_numpy(~grown(stored["traits"][..., 2].sum(0) > 0, 3))
            for name, split in (
                ("", network(picture.inputs)),
                ("_baseline", ((2 * picture.inputs[:, :3]).softmax(0), 0.0)),
            ):
                errors = picture.errors(*split)[0][:-1, :, away]
                rows += [
                    {f"light_off_psnr{name}": float(-10 * (error.square().mean() + 1e-5).log10())}
                    for error in errors
                    if away.any()
                ]
        return averaged(rows)
