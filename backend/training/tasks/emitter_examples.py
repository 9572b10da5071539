"""EmitterNet's examples: close looks at lamps and windows, lit afresh and photographed."""

from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor

from roomlight.imaging.ramps import highlight_ramps
from roomlight.imaging.resize import resized
from roomlight.networks.emitter_net import (
    DARK,
    MATTES,
)
from roomlight.networks.share_net import MOST_HEADROOM
from roomlight.reconstruction.detection.close_ups import rim_of, zone_of
from roomlight.reconstruction.shares.emitters import Surroundings, wall_of
from roomlight.scene.camera import size_of
from roomlight.scene.color import linear_from_srgb, luminance
from training.faults import Response, degrade
from training.photos import Arrays, stored_tokens
from training.remix import WARMTH, Layers
from training.rooms.parts import Random, log_uniform
from training.views import View, path_of

TAKES = 4  # each has other lights and camera settings; odd ones are mirrored
TOKEN_TAKES = 2  # the later takes borrow the backbone's features and the view outside of these
VERANDAS, EXACT_MASKS = 0.25, 0.25  # how often
NOT_LIT = 0.12  # of the lamps, since detection takes some of those for lit
LEAST_AREA, LEAST_WALL = 0.002, 0.05  # of the picture


class Truth(NamedTuple):
    """A take's maps, in the order of their channels. The last four are its `Surroundings`."""

    mattes: Tensor
    mask: Tensor
    zone: Tensor  # the mask and its rim
    ramps: Tensor
    photo: Tensor
    headroom: Tensor  # in e-folds
    root_share: Tensor  # the other lights', whose square would underflow in half precision
    share: Tensor
    shading: Tensor
    albedo: Tensor
    mirrored: Tensor

    @staticmethod
    def of(maps: Tensor) -> "Truth":
        return Truth(*maps.split((MATTES, 1, 1, 2, 3, 3, 3, 3, 3, 1, 3), 1))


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


def _porch(rng: Random, view: View) -> np.ndarray | None:
    """Now and then, another study of the room."""
    path = path_of(view.room, view.kind, view.index + int(rng.integers(1, 3)))
    if rng.random() > VERANDAS or not path.exists():
        return None
    picture = np.sum([each / (each.mean() + 1e-9) for each in View(path)["reflected"]], 0)
    return picture / (np.median(picture) + 0.1)


def _take(rng: Random, view: View, layers: Layers, outdoors: str) -> Arrays:
    """Takes with the same name for `outdoors` have the same view outside."""
    gains, own = _gains(rng, view, layers)
    is_window, outside = layers.is_window[own[0]], view.random(outdoors)
    mix = layers.mixed(outside, gains, _porch(outside, view) if is_window else None)
    mask, lit = np.isin(layers.instances - 1, own), mix.of(own)
    # The camera is metered for the room, of which this crop is a bright part.
    ignored = rng.uniform(0, 0.6 if is_window else 0.95)
    room = mix.reflected.sum(0) - ignored * mix.reflected[own].sum(0)
    response = Response.metered(rng, room + 0.3 * room.mean((0, 1)) + 0.01 * mix.emission + 1e-7)
    whole, theirs = response.expose(mix.image), response.expose(np.maximum(mix.image - lit, 0))
    photo, glass = response.tone(whole), layers.glass * mask
    headroom = ((whole + DARK) / (photo + DARK)).clip(1, np.exp(MOST_HEADROOM))
    share = np.minimum(theirs / (np.minimum(whole, (photo + DARK) * headroom) + 1e-9), 1)
    albedo = view["albedo"] * np.float32(np.exp(rng.normal(0, 0.1)))
    wall = wall_of(layers.instances > 0, photo, share)
    around = Surroundings.of(share, photo, headroom, albedo, wall, glass)
    glows = mask.astype(np.float32)
    if is_window:
        through = luminance(mix.emission) / (luminance(mix.image) + 1e-9) * mask
        glows = np.clip(2.5 * through - 0.25, 0, 1) * view["glow"].any(-1) * (1 - glass)
    # Reflections of single lamps cannot be known, so glass is held to the even one.
    share = np.where(glass[..., None] > 0.9, around.mirrored, share)
    # A small emitter, or one in a small photo, is enlarged for the look.
    side = min(int(len(photo) * log_uniform(rng, 0.35, 8)), len(photo))
    srgb = cv2.resize(degrade(rng, resized(photo, (side, side))), size_of(photo))
    ramps = highlight_ramps(linear_from_srgb(srgb))
    truths = glass, glows, mask, zone_of(mask), ramps, photo, np.log(headroom), np.sqrt(share)
    return {"srgb": srgb, "maps": np.dstack([*truths, *around]).clip(0, 100).astype(np.float16)}


def prepare(view: View) -> Arrays:
    """Empty if something hides the subject, or it leaves no wall in view."""
    layers, rng = Layers(view), view.random("takes")
    stored: Arrays = {}
    is_seen = (layers.instances == layers.lit[0] + 1).mean() > LEAST_AREA and len(layers.lit) > 1
    is_framed = (~rim_of(layers.instances > 0)).mean() > LEAST_WALL
    for take in range(TAKES * (is_seen and is_framed)):
        maps = _take(rng, view, layers, f"outdoors {take % TOKEN_TAKES}")
        maps = {name: each[:, :: (-1) ** take] for name, each in maps.items()}
        if take < TOKEN_TAKES:
            maps["tokens"] = stored_tokens(np.ascontiguousarray(maps["srgb"]))
        stored |= {f"{name}{take}": np.ascontiguousarray(each) for name, each in maps.items()}
    return stored


def rough_mask(rng: Random, maps: Tensor) -> Tensor:
    """HxWx1: a take's mask as detection or an artist might give it."""
    mask, side = maps[..., MATTES].float().numpy(), len(maps)
    if rng.random() < EXACT_MASKS:
        return torch.from_numpy(
            cv2.GaussianBlur(mask, None, side * log_uniform(rng, 0.003, 0.015))
        )[..., None]
    cells = int(rng.integers(3, 10))
    noise = cv2.resize(rng.standard_normal((cells, cells), np.float32), (side, side))
    blurred = cv2.GaussianBlur(mask, None, side * log_uniform(rng, 0.003, 0.03))
    level = np.clip(rng.uniform(0.25, 0.6) + 0.15 * noise, 0.1, 0.9) * blurred.max()
    rough = (blurred > level) & (noise > rng.uniform(-8, -0.3))  # now and then a part is missed
    return torch.from_numpy(cv2.GaussianBlur(np.float32(rough), None, side / 200))[..., None]
