"""Splitting the photo among its lights."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import torch

from roomlight.networks.runtime import to_array, to_tensor, trained
from roomlight.networks.share_net import ShareNet
from roomlight.reconstruction.evidence import CLIPPED
from roomlight.render.emitters import emitters_of
from roomlight.render.resample import edge_lookup, grown, guided, looked_up, resized
from roomlight.render.stage import QUALITIES
from roomlight.render.surfaces import Surfaces
from roomlight.render.tracer import Tracer
from roomlight.render.transport import room_light, transport
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import luminance
from roomlight.scene.lights import Light, Window

LEAST_SHARE = (
    1e-3  # keeps logarithms finite, and lets the network raise a light that the model missed
)
CLIP_MARGIN = (
    3  # working pixels: further than an edge lookup can move, so no unclipped pixel reads an excess
)


@dataclass(frozen=True)
class Modelled:
    """What the model makes of one light in view, or of all the others together. HxWxC maps."""

    radiance: np.ndarray
    # Log of the direct and unshadowed parts of its shading, its mask, its nearness, and 1 for a
    # window, -1 for the others.
    traits: np.ndarray


def modelled_layers(
    lights: Sequence[Light], surfaces: Surfaces, tracer: Tracer, size: Size
) -> tuple[list[Modelled], list[np.ndarray]]:
    """A `Modelled` per light in view and then one for the rest, and the radiance of each of the
    rest.
    """
    quality = QUALITIES["preview"]
    small, albedo = surfaces.shrunk(quality.pixels), resized(surfaces.albedo, size)

    def parts(light: Light) -> np.ndarray:
        emitters = emitters_of(light, surfaces.reach)
        # Where a hidden light's shadows fall is too uncertain to be worth any detail.
        on, rays = (small.coarse, 4 * quality.rays) if light.mask is None else (small, quality.rays)
        lit = transport(emitters, on, room_light(emitters, on, tracer, rays))
        maps = np.dstack([lit.shading, lit.direct, lit.unshadowed])
        maps = maps if on is small else guided(maps, on.guide, small.guide, 2)
        return np.stack(
            [resized(each, size) * light.strength for each in np.split(maps, 3, axis=2)]
        )

    def described(shadings: np.ndarray, light: Light | None) -> Modelled:
        whole, direct, unshadowed = luminance(shadings) + 1e-12
        mask, nearness = np.zeros((2, *whole.shape), np.float32)
        if light is not None and light.mask is not None:
            mask = resized(light.mask, size)
            nearness = (
                3
                - np.log(
                    1
                    + cv2.distanceTransform(
                        (mask < mask.max() / 2).astype(np.uint8), cv2.DIST_L2, 3
                    )
                )
                * 0.6
            )
        kind = np.full_like(whole, -1 if light is None else isinstance(light, Window))
        return Modelled(
            shadings[0] * albedo,
            np.dstack([direct / whole, np.log1p(unshadowed / whole), mask, nearness, kind]),
        )

    hidden = [parts(light) for light in lights if light.mask is None]
    visible = [described(parts(light), light) for light in lights if light.mask is not None]
    return [*visible, described(np.sum(hidden, axis=0), None)], [each[0] for each in hidden]


def share_inputs(
    photo: np.ndarray, surfaces: np.ndarray, layers: Sequence[Modelled]
) -> torch.Tensor:
    """One row per layer. `surfaces` is from `surface_maps`."""
    total = np.sum([layer.radiance for layer in layers], axis=0)
    # An emitter's own pixels are whatever the other lights do not account for, and at least half.
    own = np.maximum(photo - total, photo / 2)
    radiances = [layer.radiance + own * layer.traits[..., 2:3] for layer in layers]
    floor = 0.02 * float(photo.mean()) + 1e-6
    whole, emitters = (
        np.sum(radiances, axis=0) + 1e-12,
        np.sum([layer.traits[..., 2] for layer in layers], axis=0),
    )
    common = to_tensor(
        np.log(photo + 0.004) / 2 + 1,
        np.log((photo + floor) / (total + floor)).clip(-3, 3),
        photo.min(-1) > CLIPPED,
        emitters,
        surfaces,
    )
    rows = []
    for layer, radiance in zip(layers, radiances, strict=True):
        level = np.log(luminance(radiance) + 0.004) / 2 + 1
        rows.append(
            torch.cat(
                [
                    to_tensor(np.log(radiance / whole + LEAST_SHARE) / 2, level, layer.traits),
                    common,
                ],
                1,
            )
        )
    return torch.cat(rows)


def surface_maps(surfaces: Surfaces, size: Size) -> np.ndarray:
    return np.dstack(
        [
            np.log(resized(surfaces.albedo, size) + 0.02) / 2 + 0.5,
            resized(surfaces.in_view(surfaces.normal), size),
        ]
    )


def deep_in_white(photo: np.ndarray, size: Size) -> np.ndarray:
    """HxWx3 in 0..1: above zero only where that channel is clipped all around, at the photo's full
    size.
    """
    if photo.max() > 1:
        return np.zeros((size[1], size[0], 3), np.float32)
    clipped = (resized(photo[..., channel] >= 1, size) > 1 - 1e-6 for channel in range(3))
    return np.dstack(
        [cv2.blur(grown(each, -CLIP_MARGIN - 1).astype(np.float32), (3, 3)) for each in clipped]
    )


@torch.no_grad()
def split_photo(
    photo: np.ndarray,
    small: np.ndarray,
    lights: Sequence[Light],
    surfaces: Surfaces,
    tracer: Tracer,
    learned: bool = True,
) -> list[np.ndarray]:
    """Each light's share, at the size of `surfaces`.

    `small` is the photo as the networks see it.
    """
    size = size_of(small)
    layers, hidden = modelled_layers(lights, surfaces, tracer, size)
    inputs = share_inputs(small, surface_maps(surfaces, size), layers)
    shares, excesses = (
        trained(ShareNet)(inputs)
        if learned
        else ((2 * inputs[:, :3]).softmax(0), 0 * inputs[:, :3])
    )
    lookup = edge_lookup(resized(photo, surfaces.size), resized(photo, size))
    white = deep_in_white(photo, surfaces.size)
    *visible, rest = (
        looked_up(to_array(share), lookup) + white * looked_up(to_array(excess), lookup)
        for share, excess in zip(shares, excesses, strict=True)
    )
    # Nothing in the photo tells hidden lights apart as sharply as the model does, and its edges
    # would show.
    soft = [resized(cv2.GaussianBlur(each, None, 1.5), surfaces.size) + 1e-12 for each in hidden]
    unseen, seen = (rest * each / np.sum(soft, axis=0) for each in soft), iter(visible)
    return [next(unseen if light.mask is None else seen).astype(np.float16) for light in lights]
