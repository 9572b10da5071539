"""Training ShareNet on the layers that an import gives: estimated depth and fitted lights."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.masks import grown
from roomlight.networks.blocks import resize
from roomlight.networks.runtime import low_precision, to_tensor
from roomlight.networks.share_net import MASK, SHRINK, ShareNet, modelled_shares
from roomlight.reconstruction.shares.split import Modelled, deep_in_white, share_inputs
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb
from training.faults import Response, degrade
from training.tasks.measures import averaged, gradient_error, weighted_mean
from training.tasks.share_examples import FIELDS, TAKES, example
from training.tasks.share_variations import varied
from training.trainer import Losses, Task
from training.views import Split, list_views

CROP = 112
PICTURES_PER_STEP = 4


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
        radiance, features, surfaces, truth = maps
        response = Response.random(rng, np.ones(1, np.float32))
        exposed = np.stack([response.expose(each) for each in truth])
        whole = exposed.sum(0)
        clean = response.tone(whole)
        layers = [Modelled(*each) for each in zip(radiance, features, strict=True)]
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
        error, own = torch.cat([off, 0.5 * alone]), self.inputs[:, MASK]
        on_itself = (off.abs() * own).mean((1, 2, 3)) / (own.mean((1, 2, 3)) + 0.002)
        return torch.stack(
            [
                error.abs().mean() + 3 * error.square().mean(),
                3 * gradient_error(error),
                0.2 * on_itself[:-1].mean() + 0.05 * weighted_mean(error.abs(), own.sum(0) + 0.003),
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
    steps = 3500
    rate = 1.5e-3

    def __init__(self, split: Split) -> None:
        views = list_views(split, per_light=True)
        # Each is read again when it is needed: together they are too large to hold.
        self.takes = [(view, take) for view in views for take in TAKES if example(view, take)]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, ShareNet)
        totals = []
        for index in rng.integers(len(self.takes), size=PICTURES_PER_STEP):
            picture = Picture.of(varied(example(*self.takes[index]), rng), rng)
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
        for index, stored in enumerate(example(*take) for take in self.takes):
            maps = [stored[name].astype(np.float32) for name in FIELDS]
            picture = Picture.of(maps, np.random.default_rng(index))
            away = torch.from_numpy(~grown(stored["features"][..., 0].sum(0) > 0, 3))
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
