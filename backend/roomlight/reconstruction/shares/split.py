"""Splitting the photo among its lights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
import torch

from roomlight.imaging.exposure import CLIPPED, exposure_of
from roomlight.imaging.guided import guided
from roomlight.imaging.masks import grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.runtime import infer, to_array, to_tensor
from roomlight.networks.share_net import ShareNet, modelled_shares
from roomlight.reconstruction.shares.emitter_shares import with_emitters
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.transport.per_light import is_ambient, matte_shading, room_light
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light, Window

# Keeps logarithms finite, and lets the network raise a light that the model missed.
LEAST_SHARE = 1e-3
# Working pixels: further than an edge lookup can move, so no unclipped pixel reads an excess.
CLIP_MARGIN = 3
LAYER_PIXELS, LAYER_RAYS = 224 * 168, 4
# Estimated roughness misses many glossy floors, so the model marks every highlight that could be.
GLOSSY = 0.35


@dataclass(frozen=True)
class Modelled:
    """What the model makes of one light in view, or of all the others together. HxWxC maps."""

    radiance: np.ndarray
    # Its mask; the direct, unshadowed and glossy light, each relative to its whole; its nearness;
    # 1 for a window and -1 for the others; and 1 for a lamp of several heads.
    features: np.ndarray


def _has_several_heads(mask: np.ndarray) -> bool:
    pieces = cv2.connectedComponents(grown(mask, 4).astype(np.uint8))[0] - 1
    return pieces > 1


def _described(parts: np.ndarray, albedo: np.ndarray, light: Light | None) -> Modelled:
    """`parts` is 4xHxWx3: the whole shading, its direct and unshadowed light, and the gloss."""
    whole, direct, unshadowed, gloss = luminance(parts) + 1e-12
    mask, nearness, kind, heads = np.zeros((4, *whole.shape), np.float32)
    if light is None or light.mask is None:
        kind -= 1
    else:
        mask = resized(light.mask, size_of(whole))
        gap = cv2.distanceTransform((mask < mask.max() / 2).astype(np.uint8), cv2.DIST_L2, 3)
        nearness = 3 - 0.6 * np.log1p(gap)
        kind += isinstance(light, Window)
        heads += not isinstance(light, Window) and _has_several_heads(light.mask)
    ratios = direct / whole, np.log1p(unshadowed / whole), np.log1p(5 * gloss / whole)
    return Modelled(parts[0] * albedo, np.dstack([mask, *ratios, nearness, kind, heads]))


def modelled_layers(
    lights: Sequence[Light], surfaces: Surfaces, tracer: Tracer, size: Size
) -> tuple[list[Modelled], list[np.ndarray]]:
    """A `Modelled` per light in view and one for the rest; and the shading of each of those."""
    small, albedo = surfaces.shrunk(LAYER_PIXELS), resized(surfaces.albedo, size)
    small = replace(small, roughness=np.full_like(small.roughness, GLOSSY))

    def parts(light: Light) -> np.ndarray:
        emitters = emitters_of(light, surfaces.median_depth)
        # Where a hidden light's shadows fall is too uncertain to be worth any detail.
        on, rays = (small.coarse, 4 * LAYER_RAYS) if light.mask is None else (small, LAYER_RAYS)
        lit = room_light(emitters, on, tracer, rays)
        direct = lit.shading * (not is_ambient(emitters))
        maps = np.dstack(
            [matte_shading(emitters, on, lit), direct, lit.traced.unshadowed, lit.gloss]
        )
        maps = maps if on is small else guided(maps, on.guide, small.guide, 2)
        return (
            np.stack([resized(each, size) for each in np.split(maps, 4, axis=2)]) * light.strength
        )

    hidden = [parts(light) for light in lights if light.mask is None]
    seen = [_described(parts(light), albedo, light) for light in lights if light.mask is not None]
    return [*seen, _described(np.sum(hidden, axis=0), albedo, None)], [each[0] for each in hidden]


def share_inputs(
    photo: np.ndarray, surfaces: np.ndarray, layers: Sequence[Modelled]
) -> torch.Tensor:
    """One row per layer. `surfaces` is from `surface_maps`."""
    radiance, features = (
        torch.from_numpy(np.stack([getattr(layer, name) for layer in layers])).permute(0, 3, 1, 2)
        for name in ("radiance", "features")
    )
    seen, described, mask = to_tensor(photo), to_tensor(surfaces), features[:, :1]
    total, floor = radiance.sum(0, keepdim=True), 0.02 * seen.mean() + 1e-6
    # An emitter's own pixels are whatever the other lights do not account for, and at least half.
    radiance = radiance + torch.maximum(seen - total, seen / 2) * mask
    shading = seen / (2 * described[:, :3] - 1).exp()
    columns = (
        (radiance / (radiance.sum(0) + 1e-12) + LEAST_SHARE).log() / 2,
        shading / (shading[..., ::4, ::4].mean() + 1e-6),
        (radiance.mean(1, keepdim=True) + 0.004).log() / 2 + 1,
        features,
        (seen + 0.004).log() / 2 + 1,
        ((seen + floor) / (total + floor)).log().clamp(-3, 3),
        (seen > CLIPPED).float().mean(1, keepdim=True),
        mask.sum(0, keepdim=True),
        described,
    )
    return torch.cat(
        [each.expand(len(layers), -1, -1, -1).movedim(1, 3) for each in columns], 3
    ).movedim(3, 1)


def surface_maps(surfaces: Surfaces, size: Size) -> np.ndarray:
    return np.dstack(
        [
            np.log(resized(surfaces.albedo, size) + 0.02) / 2 + 0.5,
            resized(surfaces.in_view(surfaces.normal), size),
        ]
    )


def deep_in_white(photo: np.ndarray, size: Size) -> np.ndarray:
    """HxWx3 in 0..1: above zero only where the full-size photo's channel is clipped all around."""
    if photo.max() > 1:
        return np.zeros((size[1], size[0], 3), np.float32)
    clipped = (resized(photo[..., channel] >= 1, size) > 1 - 1e-6 for channel in range(3))
    return np.dstack(
        [cv2.blur(grown(each, -CLIP_MARGIN - 1).astype(np.float32), (3, 3)) for each in clipped]
    )


def split_photo(
    photo: np.ndarray,
    small: np.ndarray,
    lights: Sequence[Light],
    surfaces: Surfaces,
    tracer: Tracer,
    glazed: np.ndarray,
    learned: bool = True,
) -> list[np.ndarray]:
    """Each light's share, at the size of `surfaces`.

    `small` is the photo as the networks see it, and `glazed` is from `glazing`.
    """
    size = size_of(small)
    layers, hidden = modelled_layers(lights, surfaces, tracer, size)
    inputs = share_inputs(small, surface_maps(surfaces, size), layers)
    shares, excesses = (
        infer(ShareNet, inputs) if learned else (modelled_shares(inputs), 0 * inputs[:, :3])
    )
    working = resized(photo, surfaces.size)
    lookup = edge_lookup(working, resized(photo, size))
    white = deep_in_white(photo, surfaces.size)
    fine, beyond = (
        np.stack([looked_up(to_array(row), lookup) for row in each]) for each in (shares, excesses)
    )
    *visible, rest = with_emitters(
        fine, white * beyond, working * exposure_of(photo), surfaces.albedo, lights, glazed
    )
    # Nothing in the photo tells hidden lights apart as sharply as the model does, and its edges
    # would show.
    soft = [resized(cv2.GaussianBlur(each, None, 1.5), surfaces.size) + 1e-12 for each in hidden]
    unseen, seen = (rest * each / np.sum(soft, axis=0) for each in soft), iter(visible)
    return [next(unseen if light.mask is None else seen).astype(np.float16) for light in lights]
