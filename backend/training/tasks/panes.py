"""Training PaneNet on close looks at windows."""

from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.resize import resized
from roomlight.networks.blocks import resize
from roomlight.networks.pane_net import BACKLIT, GLASS, SIDE, PaneNet
from roomlight.networks.runtime import low_precision
from roomlight.scene.color import luminance
from training.faults import Response, degrade
from training.outlooks import outlook
from training.photos import TOKEN_STEP, Arrays, kept, stored_tokens, thinned
from training.rooms.parts import log_uniform
from training.tasks.measures import averaged, gradient_error, stacked
from training.trainer import Losses, Task
from training.views import Split, View, list_views

BATCH = 8
TAKES = range(4)  # each has other camera settings and another view outside; odd ones are mirrored
CROP_CELLS = 18  # of the survey's 36


def _retouched(rng: np.random.Generator, linear: np.ndarray) -> np.ndarray:
    """Published interiors are often bright and flat, and their whites stop short of white."""
    lifted = linear ** rng.uniform(0.55, 1) if rng.random() < 0.4 else linear
    return lifted * rng.uniform(0.75, 1, 1).repeat(3) ** (rng.random() < 0.3)


def _photographed(view: View, take: int) -> Arrays:
    rng, flip = view.random(f"take {take}"), np.s_[:, :: (-1) ** take]
    image, glass, backlit = (view[key][flip] for key in ("image", "glass", "backlit"))
    room = np.maximum(image - backlit, 0)
    # The camera is metered for the room, of which this crop is a part.
    response = Response.metered(rng, room + 0.1 * room.mean() + 1e-6)
    level = 1 / response.gain.mean((0, 1))
    outside = outlook(rng, SIDE) * level * log_uniform(rng, 0.3, 6)
    outside *= np.exp(rng.normal(0.08, 0.12) * np.array([-1, 0, 1]))
    reflection = resized(room[:, ::-1], (SIDE, SIDE)) * rng.uniform(0, 0.15)
    if backlit.any():
        backlit = backlit * level.mean() * log_uniform(rng, 0.25, 4) / max(backlit.max(), 0.2)
    radiance = room + backlit + glass[..., None] * (outside + reflection)
    photo = _retouched(rng, response.tone(response.expose(radiance.astype(np.float32))))
    # A small window, or one in a small photo, is enlarged for the look.
    side = min(int(log_uniform(rng, 80, 1200)), SIDE)
    srgb = cv2.resize(degrade(rng, resized(photo, (side, side))), (SIDE, SIDE))
    through = np.clip(luminance(backlit) / (luminance(radiance) + 1e-9) * 2.5 - 0.25, 0, 1)
    truth = (np.dstack([glass, through * (1 - glass)]).clip(0, 1) * 255).round().astype(np.uint8)
    return {"srgb": srgb, "tokens": stored_tokens(srgb), "truth": truth}


def _error(logits: Tensor, truth: Tensor) -> Tensor:
    crossed = functional.binary_cross_entropy_with_logits(logits, truth, reduction="none")
    glass = truth[:, GLASS, None]
    outline = functional.max_pool2d(glass, 5, 1, 2) + functional.max_pool2d(-glass, 5, 1, 2)
    return (crossed[:, GLASS, None] * (1 + outline)).mean() + 0.4 * crossed[:, BACKLIT].mean()


def _faded(srgb: Tensor) -> Tensor:
    """Each picture with another contrast, which is often low."""
    fade, gamma = torch.rand(2, len(srgb), 1, 1, 1)
    return torch.lerp(srgb ** (0.6 + 0.7 * gamma), srgb.mean((1, 2, 3), True), 0.7 * fade**3)


class PaneTask(Task):
    network_class = PaneNet
    steps = 7000

    def __init__(self, split: Split) -> None:
        self.examples = [
            kept("panes", f"{view.name}-{take}", partial(_photographed, view, take))
            for view in list_views(split, folder="windows")
            for take in TAKES
        ]

    def _batch(self, indices: np.ndarray) -> list[Tensor]:
        return [
            stacked([torch.from_numpy(self.examples[index][name]) for index in indices])
            for name in ("srgb", "tokens", "truth")
        ]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, PaneNet)
        srgb, tokens, truth = self._batch(rng.integers(len(self.examples), size=BATCH))
        with low_precision():
            survey = network.survey(thinned(tokens))
        cells = survey.shape[-1]
        # Three cells are a whole number of pixels.
        y, x = 3 * rng.integers((cells - CROP_CELLS) // 3 + 1, size=2)

        def crop(image: Tensor) -> Tensor:
            top, left, side = (each * image.shape[-1] // cells for each in (y, x, CROP_CELLS))
            return image[..., top : top + side, left : left + side]

        with low_precision():
            logits = network.refine(_faded(crop(srgb) / 255), crop(survey))
        return {
            "rough": 0.5 * _error(survey[:, :2], resize(truth, (cells, cells)) / 255),
            "fine": _error(logits, crop(truth) / 255),
            "edges": 2 * gradient_error(logits.sigmoid() - crop(truth) / 255, (1, 2)),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baseline takes bright pixels for glass, and for backlit cloth too."""
        rows = []
        for index in range(len(self.examples)):
            srgb, tokens, truth = self._batch(np.array([index]))
            found, bright = network(srgb / 255, tokens * TOKEN_STEP)[0] > 0, srgb[0].mean(0) > 200
            for name, channel in (("glass", GLASS), ("backlit", BACKLIT)):
                true = truth[0, channel] > 127
                for suffix, guess in (("", found[channel]), ("_baseline", bright)):
                    if true.float().mean() > 0.01:
                        overlap = (guess & true).sum() / (guess | true).sum()
                        rows.append({f"{name}_iou{suffix}": float(overlap)})
        return averaged(rows)
