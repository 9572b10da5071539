"""ShareNet: whose light each pixel is, and how far above white its highlights are.

A picture has a row for each light in view, and a last one for all that is hidden. The same weights
see every row, and a softmax makes them compete. The network then looks again at what its answer
would leave of the room, where a pool that stays behind is plain to see.
`reconstruction.shares.inputs` makes the inputs.
"""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.networks.blocks import UNet, resize, silent
from roomlight.networks.pretrained import backbone

PIXELS = 64 * 48  # it works on about this many, and judges detail on four times as many
STRIDE = 8  # its sides are multiples of this
FINE_INPUTS, PICTURE_INPUTS, ROW_INPUTS, GUIDES, RAMPS = 5, 19, 20, 4, 3
REVIEW_INPUTS, LOOKS = 7, 2
SHADING, NORMAL_X, FITTED_LEVEL = slice(3, 6), 9, slice(3, 4)  # of the picture, and of a row
DAYLIGHT, HIDDEN_LAMP, AMBIENT = range(3)  # what the last row is made of
MOST_HEADROOM = 5.0  # e-folds
LAMP_DOUBT = 0.4  # off a hidden lamp's logit beside a window: a false one keeps the day at night
# It learned to tell a hidden lamp from daylight by its warmth. Without colour it mostly guesses.
GREY_DOUBT = 2.0


@dataclass(frozen=True)
class Inputs:
    """P pictures with R rows in all, at h by w."""

    fine: Tensor  # PxCx2hx2w
    picture: Tensor  # PxCxhxw
    tokens: Tensor  # PxCx(h/8)x(w/8), less their mean
    rows: Tensor  # RxCxhxw; the first three channels are half the log of the fitted share
    counts: list[int]  # of each picture's rows

    @property
    def device(self) -> torch.device:
        return self.rows.device

    def mirrored(self) -> "Inputs":
        fine, picture, tokens, rows = (
            each.flip(-1) for each in (self.fine, self.picture, self.tokens, self.rows)
        )
        picture[:, NORMAL_X] *= -1
        return Inputs(fine, picture, tokens, rows, self.counts)

    @staticmethod
    def joined(batch: list["Inputs"]) -> "Inputs":
        *maps, counts = zip(*(vars(each).values() for each in batch), strict=True)
        return Inputs(*map(torch.cat, maps), [n for each in counts for n in each])  # type: ignore[call-arg, arg-type]


@dataclass(frozen=True)
class ShareLogits:
    """One picture's outputs, at h by w."""

    logits: Tensor  # Rx3, for the rows
    slopes: Tensor  # RxGUIDES: how a logit changes with detail that is finer than h by w
    hidden: Tensor  # 3x3: logits for the parts of the last row
    ramps: Tensor  # RAMPSx3: the log headroom that each ramp towards white stands for
    presence: Tensor  # 2 logits: whether there is hidden daylight, and a hidden lamp

    def present(self, sees_window: bool, is_monochrome: bool = False) -> Tensor:
        """Whether to have hidden daylight, and a hidden lamp.

        A lamp must be likely. Without one, what is left is daylight if there is any sign of day.
        """
        daylight, lamp = self.presence
        daylight, lamp = daylight + GREY_DOUBT * is_monochrome, lamp - GREY_DOUBT * is_monochrome
        is_day, lamp = (daylight > lamp) | sees_window, lamp - LAMP_DOUBT * sees_window
        return torch.stack([(daylight > 0) | is_day & (lamp <= 0), lamp > 0])

    def doubled(self, guides: Tensor) -> Tensor:
        """The logits at the size of the 1xGUIDESx2hx2w guides."""
        detail = guides - resize(functional.avg_pool2d(guides, 2), guides.shape[2:])
        logits, slopes = (resize(each, guides.shape[2:]) for each in (self.logits, self.slopes))
        return logits + (slopes * detail.clamp(-1.5, 1.5)).sum(1, keepdim=True)

    def hidden_parts(self, present: Tensor) -> Tensor:
        """3x3xhxw, summing to one, for two booleans like those of `present`."""
        absent = functional.pad(~present, (0, 1))[:, None, None, None]
        return (self.hidden - 30 * absent).softmax(0)

    def headroom(self, ramps: Tensor) -> Tensor:
        """1x3xHxW factors on the photo, for its RAMPSx3xHxW ramps."""
        # The ramps bring all the detail. In a blank white area, any of the network's would show.
        smooth = functional.avg_pool2d(self.ramps, 2)
        smooth = functional.avg_pool2d(smooth, 3, 1, 1, count_include_pad=False)
        logarithm = (resize(smooth, ramps.shape[2:]) * ramps).sum(0, keepdim=True)
        # Cameras differ in how they bend a hue towards white. Undoing a guess turns warm pools red.
        return logarithm.mean(1, keepdim=True).clamp(max=MOST_HEADROOM).exp().repeat(1, 3, 1, 1)


def with_excess(shares: Tensor, headroom: Tensor) -> Tensor:
    """Rx3xHxW shares of the scene's light, from those of the photo's.

    What lies above the photo goes mostly to the strongest light. Spread evenly, its rings would
    stay behind when that light is off.
    """
    grey = shares.mean(1, keepdim=True)
    claims = grey * grey * grey + 1e-9
    return torch.lerp(claims / claims.sum(0), shares, 1 / headroom)


def _reviewed(logits: Tensor, shading: Tensor, fitted_level: Tensor, is_own: bool) -> Tensor:
    """For each of a picture's rows, the log shading that stays without it, and that is its own."""
    shares, shading = logits.softmax(0), shading.exp()
    left = ((1 - shares) * shading + 0.02).log()
    own, grey = ((each.mean(1, keepdim=True) + 0.02).log() for each in (shares * shading, shares))
    shape = 2 * (left - left.mean((2, 3), keepdim=True))
    return torch.cat(
        [shape, left.mean(1, keepdim=True), own - 2 * fitted_level, grey + 2, 0 * own + is_own], 1
    )


class ShareNet(nn.Module):
    WIDTHS = (48, 64, 128)
    OUTPUTS = (3, GUIDES, 9, 3 * RAMPS, 2)

    def __init__(self) -> None:
        super().__init__()
        width = self.WIDTHS[0]
        self.fine = nn.Conv2d(FINE_INPUTS, width, 6, 4, 1)
        self.picture = nn.Conv2d(PICTURE_INPUTS, width, 2, 2)
        self.rows = nn.Conv2d(ROW_INPUTS, width, 2, 2)
        self.review = silent(nn.Conv2d(REVIEW_INPUTS, width, 2, 2))
        self.tokens = nn.Sequential(
            nn.Dropout2d(0.3),
            nn.Conv2d(backbone.WIDTH, 16, 1, bias=False),
            nn.Tanh(),
            nn.Conv2d(16, self.WIDTHS[-1], 1, bias=False),
        )
        self.unet = UNet(width, 4 * sum(self.OUTPUTS), self.WIDTHS, attend=3, pool_batch=True)

    def forward(self, inputs: Inputs, looks: int = LOOKS) -> list[ShareLogits]:
        """Only the last look has gradients."""
        pictures = [index for index, count in enumerate(inputs.counts) for _ in range(count)]
        shared, context = (
            each[pictures]
            for each in (
                self.fine(inputs.fine) + self.picture(inputs.picture),
                0.3 * self.tokens(inputs.tokens),
            )
        )
        given, rows = shared + self.rows(inputs.rows), inputs.rows.split(inputs.counts)
        logits = [2 * each[:, :3] for each in rows]
        for look in range(looks):
            seen = [
                _reviewed(answer, picture[SHADING], own[:, FITTED_LEVEL], look > 0)
                for answer, picture, own in zip(logits, inputs.picture, rows, strict=True)
            ]
            with torch.set_grad_enabled(torch.is_grad_enabled() and look == looks - 1):
                features = functional.silu(2 * (given + self.review(torch.cat(seen))))
                outputs = functional.pixel_shuffle(self.unet(features, context, inputs.counts), 2)
                splits = list(map(self._split, outputs.split(inputs.counts), rows))
            logits = [each.logits for each in splits]
        return splits

    def both_ways(self, inputs: Inputs) -> ShareLogits:
        """For one picture: the mean of the answers to it and to its mirror image."""
        ours, mirrored = (vars(each) for each in self(Inputs.joined([inputs, inputs.mirrored()])))
        back = (each if name == "presence" else each.flip(-1) for name, each in mirrored.items())
        return ShareLogits(*((a + b) / 2 for a, b in zip(ours.values(), back, strict=True)))

    def _split(self, outputs: Tensor, rows: Tensor) -> ShareLogits:
        logits, slopes, hidden, ramps, presence = outputs.split(self.OUTPUTS, 1)

        def colours(raw: Tensor) -> Tensor:
            """Mostly grey: a colour has to be insisted on."""
            return 0.5 * raw + 0.5 * raw.mean(1, keepdim=True)

        hidden, ramps = (colours(each[-1].unflatten(0, (-1, 3))) for each in (hidden, ramps))
        return ShareLogits(
            1.5 * rows[:, :3] + colours(logits),
            0.5 * slopes,
            hidden - hidden.new_tensor([0, 0, 4])[:, None, None, None],
            functional.softplus(ramps - 0.3),
            2 * presence[-1].mean((1, 2)),
        )
