"""Training LampNet, on glimpses of lamps and of what could be taken for one."""

from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.resize import resized
from roomlight.networks.lamp_net import LETTERING, LIT, LampNet
from roomlight.networks.runtime import low_precision
from roomlight.scene.camera import size_of
from training.faults import Response, degrade
from training.gradients import Losses
from training.photos import TOKEN_STEP, Arrays, kept, stored_tokens, thinned
from training.remix import WARMTH, Layers
from training.rooms.parts import Random, log_uniform
from training.tasks.measures import averaged, stacked, weighted_mean
from training.trainer import Task
from training.views import Subset, View, list_views

TAKES, BATCH = 3, 24
ON = 0.65  # how often a lamp is
MIRROR_ROUGHNESS = 0.025
LEAST_AREA, FOUND = 12, 0.3  # pixels of a lamp that is scored, and the part that finds it


def _gains(rng: Random, view: View, layers: Layers) -> np.ndarray:
    """Sx3. Lamps in view are often weak beside the rest, as they are by day."""
    lit, gains = layers.lit, np.zeros((len(layers.is_window), 3))
    levels = np.sqrt(view["reflected"].mean(-1)).mean((1, 2)) ** 2 + 1e-6
    is_shown = (layers.in_view & ~layers.is_window)[lit]
    evened = (levels.mean() / levels).clip(0.05, 20) ** rng.uniform(0, 0.8)
    dimmers = (
        evened * np.exp(rng.normal(0, 1, len(lit))) * ~(is_shown & (rng.random(len(lit)) > ON))
    )
    if dimmers @ levels < 0.02 * levels.sum():  # or it would show only the render's noise
        dimmers[levels.argmax()] = 1
    gains[lit] = dimmers[:, None] * np.exp(rng.normal(-0.1, 0.25, (len(lit), 1)) * WARMTH)
    return gains


def _targets(view: View, layers: Layers, on: list[int]) -> np.ndarray:
    """HxWx3: the two masks, and weights under which a small lamp counts nearly as a large one."""
    owner = layers.instances.astype(int) - 1
    fixture = (owner >= 0) & ~layers.is_window[owner]
    _, labels, stats, _ = cv2.connectedComponentsWithStats(fixture.view("u1"))
    weight = np.where(fixture, np.clip(40 / np.sqrt(stats[labels, cv2.CC_STAT_AREA]), 1, 6), 1)
    # A lamp's image in a mirror is neither a lamp nor a mistake.
    weight *= (view["roughness"] > MIRROR_ROUGHNESS) | (owner >= 0)
    return np.dstack([fixture, fixture & np.isin(owner, on), weight]).astype(np.float16)


def glimpse_photo(rng: Random, view: View, layers: Layers) -> tuple[np.ndarray, list[int]]:
    """Linear, as a camera shows it; and the sources that are on."""
    mix = layers.mixed(rng, _gains(rng, view, layers))
    # The camera is metered for the room, of which this crop is a bright part or a dark one.
    room = mix.reflected.sum(0) + 0.01 * mix.emission + 1e-7
    room = (room + room.mean((0, 1))) * np.float32(log_uniform(rng, 0.25, 1))
    return Response.metered(rng, room).photograph(mix.image), mix.on


def _take(view: View, layers: Layers, take: int) -> tuple[np.ndarray, np.ndarray]:
    rng, way = view.random(f"lamps {take}"), (-1) ** take
    photo, on = glimpse_photo(rng, view, layers)
    side = min(int(len(photo) * log_uniform(rng, 0.35, 4)), len(photo))  # a small crop is enlarged
    srgb = cv2.resize(degrade(rng, resized(photo[:, ::way], (side, side))), size_of(photo))
    return srgb, _targets(view, layers, on)[:, ::way]


def _takes(view: View) -> Arrays:
    layers = Layers(view)
    takes = (_take(view, layers, take) for take in range(TAKES))
    srgb, target = map(np.stack, zip(*takes, strict=True))
    return {"srgb": srgb, "tokens": stored_tokens(srgb), "target": target}


class LampTask(Task):
    network_class = LampNet
    kinds = ("glimpse",)
    steps = 1600
    rate = 1.5e-3

    def __init__(self, split: Subset) -> None:
        views = list_views(split, *self.kinds)
        self.examples = [
            {name: maps[take] for name, maps in takes.items()}
            for takes in (kept("lamps", view.name, partial(_takes, view)) for view in views)
            for take in range(TAKES)
        ]

    @staticmethod
    def _batch(examples: list[Arrays]) -> list[Tensor]:
        names = "srgb", "tokens", "target"
        return [stacked([torch.from_numpy(each[name]) for each in examples]) for name in names]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        chosen = rng.integers(len(self.examples), size=BATCH)
        srgb, tokens, target = self._batch([self.examples[index] for index in chosen])
        with low_precision():
            logits = network(srgb / 255, thinned(tokens))[:, :LETTERING]
        masks, weight = target.split((2, 1), 1)
        crossed = functional.binary_cross_entropy_with_logits(logits, masks, reduction="none")
        chance = logits.sigmoid()
        shared, total = ((each * weight).sum((2, 3)) for each in (chance * masks, chance + masks))
        # Picture by picture, so that a false lamp of a few pixels costs as much as a missed one.
        overlap = (2 * shared + 10) / (total + 10)
        return {"pixels": 3 * weighted_mean(crossed, weight), "overlap": 0.5 * (1 - overlap).mean()}

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline takes clipped pixels for lit lamps."""
        rows = []
        for example in self.examples:
            srgb, tokens, target = self._batch([example])
            truth, counts = target[0, LIT] > 0, target[0, 2] > 0
            ours = network(srgb / 255, tokens * TOKEN_STEP)[0, LIT] > 0
            for suffix, found in (("", ours & counts), ("_baseline", srgb[0].amin(0) > 250)):
                shared = (found & truth).sum()
                if truth.sum() >= LEAST_AREA:
                    row = {
                        "iou": shared / (found | truth).sum(),
                        "found": shared > FOUND * truth.sum(),
                    }
                else:
                    kind = "unlit" if target[0, 0].sum() >= LEAST_AREA else "other"
                    row = {f"false_on_{kind}": (found & ~truth).sum() >= LEAST_AREA}
                rows.append({name + suffix: float(value) for name, value in row.items()})
        return averaged(rows)
