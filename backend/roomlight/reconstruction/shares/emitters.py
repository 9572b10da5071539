"""The shares on lamps and windows themselves, where a small error shows once they are off.

An emitter's own glare hides what the other lights do there. EmitterNet says what kind of thing each
pixel is, and the other lights' part is carried in from the surfaces around.
"""

from collections.abc import Iterable, Sequence
from itertools import starmap
from typing import NamedTuple

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import highlight_ramps, smoothstep
from roomlight.networks.emitter_net import DARK, log_headroom, others_share
from roomlight.networks.runtime import to_array, to_tensor
from roomlight.networks.share_net import MOST_HEADROOM
from roomlight.reconstruction.detection.close_ups import RIM, CloseUp, rim_of, zone_of
from roomlight.scene.camera import Size
from roomlight.scene.color import luminance

AROUND = 0.07  # of a crop's side: what counts as nearby
ON_MASK = 100  # a light's claim to its mask, over that to a pixel which it alone lights
BURNT = 0.6, 0.95  # of the strongest channel
MIRRORED = 0.06  # the reflectance of two panes, at a slant


def glass_of(window: CloseUp, size: Size) -> np.ndarray:
    """How much of each pixel of the whole picture is the view through this window."""
    glass = np.zeros(size[::-1], np.float16)
    glass[window.box] = window.glass * zone_of(window.mask)
    return glass.clip(0, 1)


class Inset(NamedTuple):
    """What one close-up would put into a map."""

    seen: CloseUp
    values: np.ndarray  # ...xhxwx3
    share: np.ndarray | float = 0.0  # hxw: its light's, before


def _patched(image: np.ndarray, patches: Iterable[Inset]) -> np.ndarray:
    """Where patches overlap, a pixel goes by its mask, or else by the light that it has most of."""
    total, (weights, cover) = np.zeros_like(image), np.zeros((2, *image.shape[-3:-1], 1), "f4")
    for seen, values, share in patches:
        zone = zone_of(seen.mask)[..., None]
        claim = ON_MASK * cv2.GaussianBlur(np.float32(seen.mask), None, 0.7) + share**2 + 0.01
        weight = zone * claim[..., None]
        total[..., *seen.box, :] += values * weight
        weights[seen.box] += weight
        cover[seen.box] = np.maximum(cover[seen.box], zone)
    return image + (total / (weights + np.float32(1e-20)) - image) * cover.clip(0, 1)


def emitters_headroom(
    headroom: np.ndarray, photo: np.ndarray, close_ups: Sequence[CloseUp]
) -> np.ndarray:
    """ShareNet's HxWx3 headroom, with EmitterNet's on the lamps and windows."""

    def patch(seen: CloseUp) -> Inset:
        own = log_headroom(to_tensor(seen.look), to_tensor(highlight_ramps(photo[seen.box])))
        return Inset(seen, to_array(own[0].clamp(max=MOST_HEADROOM)))

    return np.exp(_patched(np.log(headroom), map(patch, close_ups)).clip(0))


def wall_of(emitting: np.ndarray, photo: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """hxw weights of the surfaces by which to judge the other lights, whose share is `theirs`.

    It leaves out every emitter's glare, and what this one has burnt out.
    """
    burnt = smoothstep(photo.max(-1), *BURNT) * smoothstep(1 - luminance(theirs), 0.4, 0.8)
    pool = 1.5 * cv2.GaussianBlur(burnt, None, 0.4 * RIM * max(burnt.shape))
    return ~rim_of(emitting) * np.maximum(1 - pool, 0)


class Surroundings(NamedTuple):
    """hxwx3 maps of what the other lights do, carried in over an emitter."""

    share: np.ndarray
    shading: np.ndarray  # with the surfaces' hue, which is hard to tell from the light's
    albedo: np.ndarray  # hxwx1
    mirrored: np.ndarray  # their share on glass

    @staticmethod
    def of(
        share: np.ndarray,
        photo: np.ndarray,
        headroom: np.ndarray,
        albedo: np.ndarray,
        wall: np.ndarray,
        glass: np.ndarray,
    ) -> "Surroundings":
        """`share` is theirs of the photo with its headroom; `wall` and `glass` are hxw weights."""
        # Where their share is small, a small error in it is most of their light.
        radius, weight = AROUND * max(wall.shape), wall * (luminance(share) + 0.1) + 1e-4
        maps = np.dstack([share, share * np.minimum(photo * headroom, 3), albedo])
        share, theirs, albedo = np.split(filled(maps, weight / weight.max(), radius), 3, axis=2)
        grey = luminance(albedo)[..., None] + 0.02
        shading = theirs / grey
        # Over a smooth level, so that the view's own edges neither vanish nor ring.
        view = filled(luminance(photo)[..., None], glass + np.float32(1e-4), radius) + DARK
        return Surroundings(
            share, shading, grey, MIRRORED * 0.4 * shading.mean((0, 1)) / (view * headroom)
        )


def with_emitters(
    shares: np.ndarray,
    photo: np.ndarray,
    headroom: np.ndarray,
    albedo: np.ndarray,
    close_ups: Sequence[tuple[int, CloseUp]],
) -> np.ndarray:
    """RxHxWx3 shares with EmitterNet's in them. Each close-up comes with the row of its light."""
    emitting = np.zeros(photo.shape[:2], bool)
    for _, seen in close_ups:
        emitting[seen.box] |= seen.mask

    def patch(row: int, seen: CloseUp) -> Inset:
        others = np.delete(shares[:, *seen.box], row, 0)
        theirs, shown, above = others.sum(0), photo[seen.box], headroom[seen.box]
        wall = wall_of(emitting[seen.box], shown, theirs)
        around = Surroundings.of(theirs, shown, above, albedo[seen.box], wall, seen.glass)
        stays = to_array(others_share(*map(to_tensor, (seen.look, shown * above, *around)))[0])
        parts = filled(np.dstack([*others]), wall + np.float32(1e-4), AROUND * max(wall.shape))
        parts = np.stack(np.split(parts + 1e-9, len(others), axis=2))
        stays = np.minimum(stays, 1)
        values = np.insert(stays * parts / parts.sum(0), row, 1 - stays, 0)
        return Inset(seen, values, 1 - luminance(theirs))

    return _patched(shares, starmap(patch, close_ups)).clip(0)
