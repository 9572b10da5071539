"""Training EmitterNet on close looks at lamps and windows, lit and unlit."""

from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import resize
from roomlight.networks.emitter_net import (
    GLASS,
    GLOWS,
    MATTES,
    EmitterNet,
    log_headroom,
    others_share,
)
from roomlight.networks.runtime import low_precision
from roomlight.networks.share_net import MOST_HEADROOM
from roomlight.scene.shoulder import as_photographed
from training.gradients import Losses
from training.photos import TOKEN_STEP, kept, thinned
from training.rooms.parts import pick
from training.tasks.emitter_examples import TAKES, TOKEN_TAKES, Truth, prepare, rough_mask
from training.tasks.measures import (
    DIMMED,
    averaged,
    dilated,
    gradient_error,
    stacked,
    weighted_mean,
)
from training.trainer import Task
from training.views import Subset, list_views

BATCH = 8
CROP = 120  # of a window's picture; a lamp's is used whole
BRIGHTEST = 3.5  # e-folds of headroom, past which no usual dimming tells any apart
GAPS = 1, 3, 8, 16  # pixels over which an error should not change
HUE, STEPS = 1.0, 2.0  # the weights of errors in colour, and of steps in a dimmed highlight


def _shown(gain: Tensor | float, photo: Tensor, headroom: Tensor) -> Tensor:
    """About sRGB, with the scene's light times this. `headroom` is in e-folds."""
    above = headroom.clamp(max=MOST_HEADROOM).exp()
    return (
        as_photographed(gain * photo * above + 1e-4, photo + 1e-4, above).clamp(min=0) + 0.002
    ).sqrt()


def _matte_error(logits: Tensor, truth: Tensor) -> Tensor:
    crossed = functional.binary_cross_entropy_with_logits(
        logits[:, :MATTES], truth, reduction="none"
    )
    glass = truth[:, GLASS]
    outline = dilated(glass, 5) + dilated(-glass, 5)
    patches = gradient_error(logits[:, GLASS].sigmoid() - glass, (1, 2, 4))
    pixels = (crossed[:, GLASS] * (1 + outline)).mean() + 0.4 * crossed[:, GLOWS].mean()
    return pixels + 2 * patches


def _headroom(look: Tensor | None, truth: Truth) -> Tensor:
    """In e-folds. No look gives none."""
    return 0 * truth.headroom if look is None else log_headroom(look, truth.ramps)


def _headroom_errors(look: Tensor | None, truth: Truth) -> tuple[Tensor, Tensor, Tensor]:
    """In e-folds; in about sRGB with every light dimmed; and where they count."""
    pair = [each.clamp(max=BRIGHTEST) for each in (_headroom(look, truth), truth.headroom)]
    ours, true = (_shown(DIMMED, truth.photo, each) for each in pair)
    return pair[0] - pair[1], ours - true, truth.zone * truth.ramps[:, :1].sqrt()


def _switching_errors(look: Tensor | None, truth: Truth) -> tuple[Tensor, Tensor]:
    """With the emitter off, and with it alone. No look keeps the wall's share.

    They are in about sRGB, and the first is relative to the light that is left.
    """
    photo, above, true = truth.photo, _headroom(look, truth).detach(), truth.root_share.square()
    around = (
        truth.share,
        truth.shading,
        truth.albedo,
        truth.mirrored * (truth.headroom - above).exp(),
    )
    share = truth.share if look is None else others_share(look, photo * above.exp(), *around)
    level = (truth.shading.mean((1, 2, 3), keepdim=True) + 0.02) ** 0.25
    unlit = _shown(share, photo, above) - _shown(true, photo, truth.headroom)
    return unlit / level, _shown(1 - share, photo, above) - _shown(1 - true, photo, truth.headroom)


def _with_hue(error: Tensor) -> Tensor:
    """A wrong colour shows more than a wrong level."""
    return error.abs() + HUE * (error - error.mean(1, keepdim=True)).abs()


def _figures(look: Tensor | None, srgb: Tensor, truth: Truth, kind: str) -> dict[str, float]:
    unlit, alone = (weighted_mean(e.abs(), truth.zone) for e in _switching_errors(look, truth))
    figures = {f"{kind}_unlit_l1": unlit, f"{kind}_alone_l1": alone}
    _, dimmed, highlights = _headroom_errors(look, truth)
    if highlights.mean() > 0.002:
        figures[f"{kind}_dimmed_l1"] = weighted_mean(dimmed.abs(), highlights)
    for name, channel in (("glass", GLASS), (f"{kind}_glow", GLOWS)):
        true = truth.mattes[:, channel] > 0.5
        found = srgb.mean(1, keepdim=True) > 200 if look is None else look[:, channel] > 0
        if true.float().mean() > 0.01:
            figures[f"{name}_iou"] = (found & true).sum() / (found | true).sum()
    return {name: float(value) for name, value in figures.items()}


class EmitterTask(Task):
    network_class = EmitterNet
    kinds = ("study",)
    steps = 4400
    batches = 2
    rate = 1.2e-3

    def __init__(self, split: Subset) -> None:
        stored = (
            kept("emitters", view.name, partial(prepare, view))
            for view in list_views(split, *self.kinds)
        )
        self.examples = [
            [
                torch.from_numpy(each[key])
                for key in (f"srgb{take}", f"tokens{take % TOKEN_TAKES}", f"maps{take}")
            ]
            for each in stored
            for take in range(TAKES * bool(each))
        ]
        sides = sorted({len(each[0]) for each in self.examples})
        self.groups = [[each for each in self.examples if len(each[0]) == side] for side in sides]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, EmitterNet)
        group = pick(rng, self.groups)  # windows are fewer than lamps, and as important
        srgb, tokens, maps = zip(*(pick(rng, group) for _ in range(BATCH)), strict=True)
        masks = [rough_mask(rng, each) for each in maps]
        with low_precision():
            survey = network.survey(stacked(srgb) / 255, stacked(masks), thinned(stacked(tokens)))
        side, cells = len(srgb[0]), survey.shape[-1]
        # Three cells of a window's survey are a whole number of pixels.
        length = CROP * cells // side if side > 1.5 * CROP else cells
        y, x = 3 * rng.integers((cells - length) // 3 + 1, size=2)
        top, left, span = (each * side // cells for each in (y, x, length))
        pixels, mask, cropped = (
            stacked([each[top : top + span, left : left + span] for each in images])
            for images in (srgb, masks, maps)
        )
        with low_precision():
            look = network.refine(pixels / 255, mask, survey[..., y : y + length, x : x + length])
        mattes = resize(stacked([each[::2, ::2, :MATTES] for each in maps]), (cells, cells))
        # Every other row teaches as much.
        rows = np.s_[..., rng.integers(2) :: 2, :]
        sparse, fewer = look[rows].contiguous(), Truth.of(cropped[rows].contiguous())
        (error, alone), zone = _switching_errors(sparse, fewer), fewer.zone + fewer.mask
        above, dimmed, bright = _headroom_errors(sparse, fewer)
        patches = gradient_error(torch.cat([4 * error, 3 * alone], 1) * zone, GAPS)
        steps = gradient_error(dimmed * fewer.zone, GAPS[:2])
        highlights = ((0.1 * above.abs() + _with_hue(dimmed)) * bright).mean() + STEPS * steps
        return {
            "headroom": highlights / (bright.mean() + 0.03),
            "rough": 0.3 * _matte_error(survey, mattes),
            "fine": 0.6 * _matte_error(look, cropped[:, :MATTES]),
            "unlit": 2 * weighted_mean(_with_hue(error) + 2 * error.square(), zone + 0.02),
            "alone": weighted_mean(_with_hue(alone), zone + 0.02),
            "edges": 2 * patches / (zone.mean() + 0.1),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baselines take bright pixels for glass and cloth, and keep the wall's share."""
        rows, rng = [], np.random.default_rng(0)
        for example in self.examples:
            srgb, tokens, maps = (stacked([each]) for each in example)
            kind = "window" if len(example[0]) > 1.5 * CROP else "lamp"
            look = network(srgb / 255, stacked([rough_mask(rng, example[2])]), tokens * TOKEN_STEP)
            ours, baseline = (_figures(each, srgb, Truth.of(maps), kind) for each in (look, None))
            rows.append(ours | {f"{name}_baseline": value for name, value in baseline.items()})
        return averaged(rows)
