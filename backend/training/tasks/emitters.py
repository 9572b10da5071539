"""Training EmitterNet on close looks at lamps and windows, lit and unlit."""

from functools import partial

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from roomlight.imaging.ramps import towards_white
from roomlight.imaging.resize import resized
from roomlight.networks.blocks import resize
from roomlight.networks.emitter_net import (
    BACKLIT,
    DARK,
    GLASS,
    EmitterNet,
    log_headroom,
    through_glass,
    unlit_ratio,
)
from roomlight.networks.runtime import low_precision
from roomlight.reconstruction.shares.emitters import Surroundings, rim_of, zone_of
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb, luminance
from training.faults import Response, degrade
from training.gradients import Losses
from training.photos import TOKEN_STEP, Arrays, kept, stored_tokens, thinned
from training.remix import WARMTH, Layers
from training.rooms.parts import Random, log_uniform
from training.tasks.measures import (
    averaged,
    batch_of,
    dilated,
    gradient_error,
    stacked,
    weighted_mean,
)
from training.trainer import Task
from training.views import Split, View, list_views

BATCH = 8
TAKES = 4  # each has other lights, camera settings and view outside; odd ones are mirrored
TOKEN_TAKES = 2  # the later takes borrow the backbone's features of these
CROP = 120  # of a window's picture; a lamp's is used whole
BRIGHTEST = 3.5  # e-folds of headroom, past which no usual dimming tells any apart
GAPS = 1, 3, 8, 16  # pixels over which an error should not change
# The channels of a take's maps, after the two mattes.
ZONE, COLOURS, RAMPS, HEADROOM = slice(2, 3), slice(3, 18), slice(18, 24), slice(24, 27)
MASK = slice(27, 28)
NOT_LIT = 0.12  # of the lamps, since detection takes some of those for lit
LEAST_AREA, LEAST_WALL = 0.002, 0.05  # of the picture


def _gains(rng: Random, view: View, layers: Layers) -> tuple[np.ndarray, list[int]]:
    """And the sources that go off: the lamp, or every window."""
    subject, *others = layers.lit
    is_window = layers.is_window[subject]
    own = np.flatnonzero(layers.is_window).tolist() if is_window else [subject]
    levels = np.sqrt(view["reflected"].mean(-1)).mean((1, 2)) ** 2 + 1e-6
    gains = np.zeros((len(layers.is_window), 3))
    total = log_uniform(rng, 0.15, 8 if is_window else 30) * max(levels[0], 0.3 * levels[1:].mean())
    gains[others] = (total * rng.dirichlet(np.ones(len(others))) / levels[1:]).clip(0, 30)[:, None]
    gains *= np.exp(rng.normal(-0.1, 0.2, (len(gains), 1)) * WARMTH)
    gains[own] = np.exp(rng.normal(0, 0.1) * WARMTH) * (is_window or rng.random() > NOT_LIT)
    return gains, own


def _take(rng: Random, view: View, layers: Layers) -> Arrays:
    gains, own = _gains(rng, view, layers)
    mix, mask = layers.mixed(rng, gains), np.isin(layers.instances - 1, own)
    glass, wall = view["glass"] * mask, ~rim_of(layers.instances > 0)
    # The camera is metered for the room, of which this crop is a part.
    room = mix.reflected.sum(0)
    response = Response.metered(rng, room + 0.3 * room.mean((0, 1)) + 0.02 * mix.emission + 1e-7)
    whole, theirs = (
        response.expose(mix.image),
        response.expose(np.maximum(mix.image - mix.of(own), 0)),
    )
    photo, share = response.tone(whole), theirs / (whole + 1e-9)
    albedo = view["albedo"] * np.float32(np.exp(rng.normal(0, 0.1)))
    around = Surroundings.of(share, np.minimum(whole, 3), albedo, wall, photo, glass)
    is_window = layers.is_window[own[0]]
    through = luminance(mix.emission) / (luminance(mix.image) + 1e-9) * mask * is_window
    cloth = np.clip(2.5 * through - 0.25, 0, 1) * (view["glow"].any(-1)) * (1 - glass)
    # Reflections of single lamps cannot be known, so glass is held to the even one.
    unlit = (
        np.minimum(theirs, 1)
        + glass[..., None]
        * (around.mirrored * photo - np.minimum(theirs, 1))
        * (glass > 0.9)[..., None]
    )
    # A small emitter, or one in a small photo, is enlarged for the look.
    side = min(int(len(photo) * log_uniform(rng, 0.35, 8)), len(photo))
    srgb = cv2.resize(degrade(rng, resized(photo, (side, side))), size_of(photo))
    seen = linear_from_srgb(srgb)
    maps = [
        glass,
        cloth,
        zone_of(mask),
        photo,
        unlit,
        around.share,
        around.shading,
        around.mirrored,
        *towards_white(seen),
        np.log((whole + DARK) / (photo + DARK)).clip(0),
        mask,
    ]
    return {"srgb": srgb, "maps": np.dstack(maps).clip(0, 100).astype(np.float16)}


def _prepare(view: View) -> Arrays:
    """Empty if something hides the subject, or it leaves no wall in view."""
    layers, rng = Layers(view), view.random("takes")
    stored: Arrays = {}
    is_seen = (layers.instances == layers.lit[0] + 1).mean() > LEAST_AREA and len(layers.lit) > 1
    is_framed = (~rim_of(layers.instances > 0)).mean() > LEAST_WALL
    for take in range(TAKES * (is_seen and is_framed)):
        maps = {name: each[:, :: (-1) ** take] for name, each in _take(rng, view, layers).items()}
        if take < TOKEN_TAKES:
            maps["tokens"] = stored_tokens(np.ascontiguousarray(maps["srgb"]))
        stored |= {f"{name}{take}": np.ascontiguousarray(each) for name, each in maps.items()}
    return stored


def _roughly(rng: Random, maps: Tensor) -> Tensor:
    """HxWx1: a take's mask as detection or an artist might give it."""
    mask, side = maps[..., MASK].float().numpy(), len(maps)
    cells = int(rng.integers(3, 10))
    noise = cv2.resize(rng.standard_normal((cells, cells), np.float32), (side, side))
    blurred = cv2.GaussianBlur(mask, None, side * log_uniform(rng, 0.003, 0.03))
    level = np.clip(rng.uniform(0.25, 0.6) + 0.15 * noise, 0.1, 0.9) * blurred.max()
    rough = (blurred > level) & (noise > rng.uniform(-8, -0.3))  # now and then a part is missed
    return torch.from_numpy(cv2.GaussianBlur(np.float32(rough), None, side / 200))[..., None]


def _shown(linear: Tensor) -> Tensor:
    return (linear.clamp(0, 1.1) + 0.002).sqrt()


def _matte_error(logits: Tensor, truth: Tensor) -> Tensor:
    crossed = functional.binary_cross_entropy_with_logits(
        logits[:, :2], truth[:, :2], reduction="none"
    )
    glass = truth[:, GLASS]
    outline = dilated(glass, 5) + dilated(-glass, 5)
    # Doubt that is even over a pane or a curtain does not show, and doubt in patches does.
    patches = gradient_error(logits[:, GLASS].sigmoid() - glass, (1, 2, 4))
    pixels = (crossed[:, GLASS] * (1 + outline)).mean() + 0.4 * crossed[:, BACKLIT].mean()
    return pixels + 2 * patches


def _headroom_error(look: Tensor | None, maps: Tensor) -> tuple[Tensor, Tensor]:
    """In e-folds, and where it counts. No look gives no headroom."""
    ramps, true = maps[:, RAMPS], maps[:, HEADROOM].clamp(max=BRIGHTEST)
    ours = 0 * true if look is None else log_headroom(look, ramps)
    return ours - true, maps[:, ZONE] * ramps[:, :3].amax(1, keepdim=True).sqrt()


def _switching_errors(look: Tensor | None, maps: Tensor) -> tuple[Tensor, Tensor]:
    """With the emitter off, and with it alone. No look keeps the wall's share.

    They are in about sRGB, and the first is relative to the light that is left.
    """
    photo, unlit, share, shading, mirrored = maps[:, COLOURS].split(3, 1)
    ratio = share
    if look is not None:
        solid = unlit_ratio(look, photo, share, shading)
        ratio = through_glass(solid, mirrored, look[:, GLASS].sigmoid())
    ours, whole = ratio * photo, photo * maps[:, HEADROOM].exp()
    level = (shading.mean((1, 2, 3), keepdim=True) + 0.02) ** 0.25
    return (_shown(ours) - _shown(unlit)) / level, _shown(whole - ours) - _shown(whole - unlit)


def _figures(look: Tensor | None, srgb: Tensor, maps: Tensor, kind: str) -> dict[str, float]:
    unlit, alone = (weighted_mean(e.abs(), maps[:, ZONE]) for e in _switching_errors(look, maps))
    figures = {f"{kind}_unlit_l1": unlit, f"{kind}_alone_l1": alone}
    above, highlights = _headroom_error(look, maps)
    if highlights.mean() > 0.002:
        figures[f"{kind}_headroom_error"] = weighted_mean(above.abs(), highlights)
    for name, channel in (("glass", GLASS), ("backlit", BACKLIT)):
        true = maps[:, channel] > 0.5
        found = srgb.mean(1, keepdim=True) > 200 if look is None else look[:, channel] > 0
        if true.float().mean() > 0.01:
            figures[f"{name}_iou"] = (found & true).sum() / (found | true).sum()
    return {name: float(value) for name, value in figures.items()}


class EmitterTask(Task):
    network_class = EmitterNet
    kinds = ("study",)
    steps = 3400
    rate = 1.2e-3

    def __init__(self, split: Split) -> None:
        stored = (
            kept("emitters", view.name, partial(_prepare, view))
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
        self.shapes = [each[0].shape for each in self.examples]

    def losses(self, network: nn.Module, rng: np.random.Generator) -> Losses:
        assert isinstance(network, EmitterNet)
        srgb, tokens, maps = zip(*batch_of(rng, self.examples, self.shapes, BATCH), strict=True)
        masks = [_roughly(rng, each) for each in maps]
        with low_precision():
            survey = network.survey(stacked(srgb) / 255, stacked(masks), thinned(stacked(tokens)))
        side, cells = len(srgb[0]), survey.shape[-1]
        # Three cells of a window's survey are a whole number of pixels.
        length = CROP * cells // side if side > 1.5 * CROP else cells
        y, x = 3 * rng.integers((cells - length) // 3 + 1, size=2)
        top, left, span = (each * side // cells for each in (y, x, length))
        pixels, mask, truth = (
            stacked([each[top : top + span, left : left + span] for each in images])
            for images in (srgb, masks, maps)
        )
        with low_precision():
            look = network.refine(pixels / 255, mask, survey[..., y : y + length, x : x + length])
        (error, alone), zone = _switching_errors(look, truth), truth[:, ZONE]
        mattes = resize(stacked([each[::2, ::2, :2] for each in maps]), (cells, cells))
        patches, alone_patches = (gradient_error(each * zone, GAPS) for each in (error, alone))
        above, bright = _headroom_error(look, truth)
        above = above.abs() + (above - above.mean(1, keepdim=True)).abs() / 2  # hue counts more
        return {
            "headroom": 0.25 * (above * bright).mean() / (bright.mean() + 0.03),
            "rough": 0.3 * _matte_error(survey, mattes),
            "fine": 0.6 * _matte_error(look, truth),
            "unlit": 2 * weighted_mean(error.abs() + 2 * error.square(), zone + 0.02),
            "alone": weighted_mean(alone.abs(), zone + 0.02),
            "edges": (4 * patches + 3 * alone_patches) / (zone.mean() + 0.1),
        }

    def score(self, network: nn.Module) -> dict[str, float]:
        """The baselines take bright pixels for glass and cloth, and keep the wall's share."""
        rows, rng = [], np.random.default_rng(0)
        for example in self.examples:
            srgb, tokens, maps = (stacked([each]) for each in example)
            kind = "window" if len(example[0]) > 1.5 * CROP else "lamp"
            look = network(srgb / 255, stacked([_roughly(rng, example[2])]), tokens * TOKEN_STEP)
            ours = _figures(look, srgb, maps, kind)
            baseline = _figures(None, srgb, maps, kind)
            rows.append(ours | {f"{name}_baseline": value for name, value in baseline.items()})
        return averaged(rows)
