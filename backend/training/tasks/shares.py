"""Training ShareNet, by how its edits compare with the camera's photos of the same edits."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import resize
from roomlight.networks.runtime import low_precision
from roomlight.networks.share_net import Inputs, ShareLogits, ShareNet, with_excess
from roomlight.scene.shoulder import as_photographed
from training.gradients import Losses
from training.rooms.parts import log_uniform, pick
from training.tasks.measures import DIMMED, HIGHLIGHT, averaged, batch_of, gradient_error
from training.tasks.share_examples import Example, Picture
from training.trainer import Task
from training.views import Subset, list_views

PICTURES_PER_BATCH = 8
TRAINED_LOOKS = [1, 2, 2]
MOST_SWITCHED = 2  # of a picture's lights, one at a time
ON_EMITTERS = 0.1  # the weight of pixels on which EmitterNet has the last word
NEGLIGIBLE = 2e-4  # as a mean square error
TERMS = "value", "pattern", "edges", "spots", "pools", "shares", "shapes", "headroom", "presence"
SCORED_PICTURES = 3  # of each view


def _shown(linear: Tensor) -> Tensor:
    """About sRGB."""
    return (linear.clamp(max=1.05) + 0.003).sqrt()


def _edits(picture: Picture) -> dict[str, list[np.ndarray]]:
    """Gains on the picture's layers."""
    is_window, each = np.array(picture.is_window, bool), np.eye(len(picture.layers))
    night, lamps = np.append(~is_window, [0, 1, 1]), np.append(~is_window, [0, 0, 0])
    return {
        "lamp_off": [1 - each[row] for row in np.flatnonzero(~is_window)],
        "window_off": [1 - each[row] for row in np.flatnonzero(is_window)],
        "others_off": [lamps] if lamps.any() else [],
        "night": [night],
    }


def _shares(picture: Picture, split: ShareLogits, headroom: Tensor, present: Tensor) -> Tensor:
    rows = with_excess(split.doubled(picture.guides).softmax(0), headroom)
    return torch.cat([rows[:-1], rows[-1:] * resize(split.hidden_parts(present), rows.shape[2:])])


def _outcomes(
    picture: Picture, shares: Tensor, headroom: Tensor, gains: np.ndarray
) -> tuple[Tensor, Tensor]:
    """Ours and the camera's, as Ex3xHxW, for Ex(L + 3) gains."""
    gains = gains.astype(np.float32)
    factor = torch.einsum("el,lcyx->ecyx", torch.from_numpy(gains), shares)
    ours = as_photographed(factor * (picture.photo * headroom), picture.photo, headroom)
    layers = torch.from_numpy(picture.layers)
    exposed = torch.tensordot(torch.from_numpy(gains), layers, 1).movedim(1, -1)
    return ours, torch.from_numpy(picture.response.tone(exposed.numpy())).movedim(-1, 1)


def _shape_error(shares: Tensor, truth: Tensor, away: Tensor) -> Tensor:
    """Of the log odds of each light in view, whatever its level.

    A wrong level adds a constant to them. It is often unknowable, and would drown this signal.
    """
    ours, true = (((each[:-3] + 0.01) / (1.01 - each[:-3])).log() for each in (shares, truth))
    weight = (truth[:-3] * (1 - truth[:-3])).clamp(min=0).sqrt() * away
    error, total = ours - true, weight.sum((2, 3), keepdim=True) + 1
    error = error - (error * weight).sum((2, 3), keepdim=True) / total
    return (error.abs() * weight).sum() / (3 * away.numel())


def _rescaled_error(ours: Tensor, truth: Tensor, weight: Tensor) -> Tensor:
    """Each of E shown pictures' mean square error, at its best gain per channel."""
    gain = (weight * ours * truth).sum((2, 3), True) / (weight * ours * ours).sum((2, 3), True)
    return (weight * (gain.detach() * ours - truth).square()).mean((1, 2, 3))


def _local_error(error: Tensor, weight: Tensor) -> Tensor:
    """Under an HxW weight, of what differs from the picture's mean error, as a stain does."""
    return ((error - error.mean((2, 3), True)).abs() * weight).mean() / (weight.mean() + 0.005)


def _logarithm(square_errors: Tensor) -> Tensor:
    """So that a clear case counts as much as a hopeless one, and is not answered by halves."""
    return (square_errors / NEGLIGIBLE + 1).log().mean()


def _losses(picture: Picture, split: ShareLogits, rng: np.random.Generator) -> Tensor:
    edits, headroom = _edits(picture), split.headroom(picture.ramps)
    singles = [*rng.permutation(edits["lamp_off"]), *rng.permutation(edits["window_off"])]
    dimmed = np.full(len(picture.layers), log_uniform(rng, 1 / 24, 1 / 3))
    gains = np.stack([*singles[:MOST_SWITCHED], *edits["others_off"], *edits["night"], dimmed])
    rows = np.s_[..., rng.integers(2) :: 2, :]  # half of them teach as much
    shares, headroom = (
        each[rows].contiguous()
        for each in (_shares(picture, split, headroom, picture.present), headroom)
    )
    picture = replace(
        picture,
        photo=picture.photo[rows].contiguous(),
        layers=np.ascontiguousarray(picture.layers[rows]),
        emitting=picture.emitting[rows],
        pools=picture.pools[rows],
    )
    ours, truth = _outcomes(picture, shares, headroom, gains)
    ours, truth, counts = _shown(ours), _shown(truth), 1 - (1 - ON_EMITTERS) * picture.emitting
    error = ours - truth
    switched = error[:-1] * counts
    bright = picture.ramps[:1][rows].amax(1, keepdim=True)
    # A light's image in a mirror or a floor, or a sun patch, is small, and plain if it stays.
    spots = bright * (1 - picture.emitting)
    layers = torch.from_numpy(picture.layers)
    true_shares = layers / (layers.sum(0) + 1e-6)
    crossed = -true_shares * (shares + 1e-3).log()
    return torch.stack(
        [
            0.025 * _logarithm(switched.square().mean((1, 2, 3))),
            0.035 * _logarithm(_rescaled_error(ours[:-1], truth[:-1], counts**2)),
            3 * gradient_error(switched, (1, 3, 7)),
            0.15 * (switched.abs() * spots).mean() / (spots.mean() + 0.01),
            0.8 * _local_error(error[:-1], picture.pools),
            0.05 * crossed.sum(0).mean(),
            0.3 * _shape_error(shares, true_shares, 1 - picture.emitting),
            0.15 * (error[-1].abs() * (bright + 0.02)).mean() / (bright.mean() + 0.02),
            0.06
            * functional.binary_cross_entropy_with_logits(split.presence, picture.present.float()),
        ]
    )


def _lead(ours: Tensor, photo: Tensor, truth: Tensor, away: Tensor) -> float:
    """Decibels over a dimmer, when each gets its best gain per channel."""
    errors = _rescaled_error(_shown(torch.stack([photo, ours])), _shown(truth), away)
    dimmers, own = errors / away.float().mean() + 1e-4
    return float(10 * (dimmers / own).log10())


class ShareTask(Task):
    network_class = ShareNet
    kinds = ("small", "large", "medium", "mirror")
    steps = 1800
    batches = 2
    rate = 6e-4

    def __init__(self, split: Subset) -> None:
        self.examples = [Example(view) for view in list_views(split, *self.kinds)]
        self.shapes = [each.shape for each in self.examples]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        examples = batch_of(rng, self.examples, self.shapes, PICTURES_PER_BATCH)
        pictures = [each.picture(rng) for each in examples]
        with low_precision():
            splits = network(
                Inputs.joined([each.inputs for each in pictures]), pick(rng, TRAINED_LOOKS)
            )
        terms = [_losses(*pair, rng) for pair in zip(pictures, splits, strict=True)]
        return dict(zip(TERMS, torch.stack(terms).mean(0), strict=True))

    def score(self, network: nn.Module) -> dict[str, float]:
        """Away from the emitters. The baselines are the linear fit's shares, and no headroom."""
        assert isinstance(network, ShareNet)
        rows = []
        for index in range(SCORED_PICTURES * len(self.examples)):
            picture = self.examples[index // SCORED_PICTURES].picture(np.random.default_rng(index))
            split, away = network.both_ways(picture.inputs), picture.emitting == 0
            headroom, present = split.headroom(picture.ramps), split.present(any(picture.is_window))
            shares = _shares(picture, split, headroom, present)
            fitted = resize((2 * picture.inputs.rows[:, :3]).softmax(0), away.shape)
            fitted = torch.cat([fitted[:-1], fitted[-1:].expand(3, -1, -1, -1) / 3])
            rows.append({"hidden_kinds_right": float((present == picture.present).float().mean())})
            dimmed, bright = np.full((1, len(shares)), DIMMED), picture.photo[0].amax(0) > HIGHLIGHT
            for suffix, own, above in (
                ("", shares, headroom),
                ("_baseline", fitted, 0 * headroom + 1),
            ):
                for name, edits in _edits(picture).items():
                    for gains in edits if away.any() else ():
                        (ours,), (truth,) = _outcomes(picture, own, above, gains[None])
                        errors = _shown(ours) - _shown(truth)
                        error, pool = (
                            errors[:, away].square().mean(),
                            _local_error(errors[None], picture.pools),
                        )
                        rows.append(
                            {
                                f"{name}_psnr{suffix}": float(-10 * (error + 1e-4).log10()),
                                f"{name}_pools{suffix}": float(pool),
                                f"{name}_lead{suffix}": _lead(ours, picture.photo[0], truth, away),
                            }
                        )
                if bright.sum() > 20:
                    ours, truth = map(_shown, _outcomes(picture, own, above, dimmed))
                    rows.append(
                        {f"dimmed_error{suffix}": float((ours - truth)[0][:, bright].abs().mean())}
                    )
        return averaged(rows)
