"""Splitting the photo among its lights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.networks.runtime import infer, to_array, to_tensor
from roomlight.networks.share_net import ShareLogits, ShareNet, with_excess
from roomlight.reconstruction.detection.close_ups import CloseUp
from roomlight.reconstruction.shares.basis import traced_basis
from roomlight.reconstruction.shares.emitters import emitters_headroom, glass_of, with_emitters
from roomlight.reconstruction.shares.inputs import (
    Scenery,
    detail_guides,
    is_monochrome,
    share_inputs,
    share_size,
    white_ramps,
)
from roomlight.reconstruction.shares.scallops import scallops_of
from roomlight.reconstruction.shares.unlit import with_unlit_shades
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.corrections.pools import with_burnt_pools, with_pools
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.camera import size_of
from roomlight.scene.color import is_scene_linear, luminance
from roomlight.scene.lighting.lights import Light

# Of a surface's light: no room is ever quite black. At night a window gives the most of that.
LEAST_AMBIENT, LEAST_BESIDE_DAYLIGHT = 0.015, 0.003
SOFT_SHADING = 2  # times the typical: brighter light is some source's own


@dataclass(frozen=True)
class Decomposition:
    """HxWx3 maps at the working resolution. The shares sum to one."""

    given: list[np.ndarray]  # for each light that was given
    daylight: np.ndarray | None  # out of view; None if the photo shows no sign of it
    hidden_lamp: np.ndarray | None
    ambient: np.ndarray
    headroom: np.ndarray  # the scene's light over the photo's: one but in the highlights
    glass: dict[int, np.ndarray]  # HxW, for each of the given lights that is a window in view


def _enlarged(
    split: ShareLogits, photo: np.ndarray, surfaces: Surfaces, headroom: np.ndarray
) -> np.ndarray:
    """RxHxWx3 shares: doubled by ShareNet's own slopes, and then along the photo's edges.

    Finer detail is mostly texture, which the slopes would flatten.
    """
    height, width = split.logits.shape[2:]
    maps = photo, surfaces.albedo, surfaces.depth
    halfway = [resized(each, (2 * width, 2 * height)) for each in maps]
    shares = split.doubled(to_tensor(detail_guides(*halfway))).softmax(0)
    lookup = edge_lookup(photo, halfway[0])
    shares = torch.cat([to_tensor(looked_up(to_array(share), lookup)) for share in shares])
    return with_excess(shares, to_tensor(headroom)).permute(0, 2, 3, 1).numpy()


def least_ambient(radiance: np.ndarray, albedo: np.ndarray, is_daylit: bool) -> np.ndarray:
    """HxWx1 shares. That light keeps the soft shading, which gives form, but no sun patch."""
    shading = (luminance(radiance) + 1e-3) / (luminance(albedo) + 0.02)
    least = LEAST_BESIDE_DAYLIGHT if is_daylit else LEAST_AMBIENT
    return least * np.minimum(SOFT_SHADING * np.median(shading) / shading, 1)[..., None]


def split_photo(
    photo: np.ndarray,
    tokens: np.ndarray,
    locked: Sequence[Light],
    guesses: Sequence[Light],
    surfaces: Surfaces,
    tracer: Tracer,
    looks: Sequence[tuple[int, CloseUp]],
    least_headroom: np.ndarray | float,
) -> Decomposition:
    """`locked` lights shine as they are, and of `guesses` only the shape counts.

    Each of `looks` comes with the place of its light among those. `least_headroom` is the camera's.
    """
    width, height = share_size(size_of(photo))
    small, lights = surfaces.at((width, height)), [*locked, *guesses]
    exposed = np.abs(resized(photo, surfaces.size)) * exposure_of(photo)
    shown = np.minimum(exposed, 1)
    inputs = share_inputs(
        resized(shown, (2 * width, 2 * height)),
        resized(surfaces.albedo, (2 * width, 2 * height)),
        Scenery.of(small, tokens),
        [traced_basis(light, small, tracer, light in locked) for light in lights],
    )
    split = infer(ShareNet, inputs, method="both_ways")
    headroom = np.maximum(exposed, 1)  # a scene-linear plate brings its own range
    if not is_scene_linear(photo):
        headroom = to_array(split.headroom(white_ramps(shown))[0])
        headroom = emitters_headroom(headroom, shown, [seen for _, seen in looks])
        headroom = np.maximum(headroom, least_headroom)
    *given, rest = _enlarged(split, shown, surfaces, headroom)
    sees_window = any(light.kind == "window" for light in lights)
    present = split.present(sees_window, is_monochrome(shown))
    hidden = [rest * resized(to_array(part), surfaces.size) for part in split.hidden_parts(present)]
    least = least_ambient(shown * headroom, surfaces.albedo, sees_window or bool(present[0]))
    shares = np.stack([*given, *hidden]) * (1 - least)
    shares[-1] += least
    shares = with_emitters(shares, shown, headroom, surfaces.albedo, looks)
    affinity = Affinity.of(photo, None if is_scene_linear(photo) else headroom, surfaces)
    shares = with_burnt_pools(affinity, shares, lights)
    shares = with_pools(affinity, shares, lights, scallops_of(affinity.photo, surfaces, lights))
    shares = with_unlit_shades(affinity, shares, lights)
    *given, daylight, lamp, ambient = shares
    glass = {
        row: glass_of(seen, surfaces.size) for row, seen in looks if lights[row].kind == "window"
    }
    return Decomposition(
        given,
        daylight if present[0] else None,
        lamp if present[1] else None,
        ambient,
        headroom,
        glass,
    )
