"""The shares on lamps and windows themselves, where a small error shows once they are off.

An emitter's own glare hides what the other lights do there. EmitterNet says what kind of thing each
pixel is, and the other lights' part is carried in from the surfaces around.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import towards_white
from roomlight.networks.emitter_net import DARK, GLASS, log_headroom, through_glass, unlit_ratio
from roomlight.networks.runtime import to_array, to_tensor
from roomlight.networks.share_net import MOST_HEADROOM
from roomlight.reconstruction.detection.close_ups import CloseUp
from roomlight.scene.camera import Size
from roomlight.scene.color import luminance

RIM, AROUND = 0.05, 0.07  # of a crop's side: how far glare reaches, and what counts as nearby
MIRRORED = 0.06  # the reflectance of two panes, at a slant


def rim_of(mask: np.ndarray) -> np.ndarray:
    """The mask of a crop, with the glare and the doubt around it."""
    return grown(mask, round(RIM * max(mask.shape)) + 1)


def zone_of(mask: np.ndarray) -> np.ndarray:
    """hxw: one on the mask, and fading over its rim."""
    return cv2.GaussianBlur(np.float32(rim_of(mask)), None, 0.4 * RIM * max(mask.shape) + 0.3)


def glass_of(window: CloseUp, size: Size) -> np.ndarray:
    """How much of each pixel of the whole picture is the view through this window."""
    glass = np.zeros(size[::-1], np.float16)
    glass[window.box] = to_tensor(window.look)[0, GLASS].sigmoid()[0].numpy() * zone_of(window.mask)
    return glass.clip(0, 1)


def emitters_headroom(
    headroom: np.ndarray, photo: np.ndarray, close_ups: Sequence[CloseUp]
) -> np.ndarray:
    """ShareNet's HxWx3 headroom, with EmitterNet's on the lamps and windows."""
    logarithm = np.log(headroom)
    for seen in close_ups:
        own = log_headroom(to_tensor(seen.look), to_tensor(*towards_white(photo[seen.box])))
        local = logarithm[seen.box]
        local += (to_array(own[0].clamp(max=MOST_HEADROOM)) - local) * zone_of(seen.mask)[..., None]
    return np.exp(logarithm)


@dataclass(frozen=True)
class Surroundings:
    """hxwx3 maps of what the other lights do, carried in over an emitter."""

    share: np.ndarray
    shading: np.ndarray
    mirrored: np.ndarray  # as a factor on the photo, for glass

    @staticmethod
    def of(
        share: np.ndarray,
        radiance: np.ndarray,
        albedo: np.ndarray,
        wall: np.ndarray,
        photo: np.ndarray,
        glass: np.ndarray,
    ) -> "Surroundings":
        """`share` is theirs of `radiance`; `wall` and `glass` are hxw weights."""
        radius, theirs = AROUND * max(wall.shape), share * radiance
        maps = filled(np.dstack([share, theirs, albedo]), wall + np.float32(1e-4), radius)
        shading = maps[..., 3:6] / (luminance(maps[..., 6:])[..., None] + 0.02)
        # Over a smooth level, so that the view's own edges neither vanish nor ring.
        view = filled(luminance(photo)[..., None], glass + np.float32(1e-4), radius) + DARK
        return Surroundings(maps[..., :3], shading, MIRRORED * 0.4 * shading.mean((0, 1)) / view)


def others_share(
    ratio: np.ndarray, headroom: np.ndarray, around: np.ndarray, mask: np.ndarray
) -> np.ndarray:
    """Of the scene's light in a crop, from the other lights' `ratio` to the photo.

    On the emitter, all that lies above the photo is its own. Beside it, a surface that the others
    have made white keeps the share `around`, or a weak lamp would wear its headroom as a halo.
    """
    share, grey = ratio / headroom, ratio.mean(-1, keepdims=True).clip(0, 1)
    beside = 1 - cv2.GaussianBlur(np.float32(mask), None, 1)[..., None]
    claim = grey**3 / (grey**3 + (1 - grey) ** 3)  # as in `with_excess`
    return share + np.clip(around - share, 0, 1 - 1 / headroom) * claim * beside


def with_emitters(
    shares: np.ndarray,
    photo: np.ndarray,
    headroom: np.ndarray,
    albedo: np.ndarray,
    close_ups: Sequence[tuple[int, CloseUp]],
) -> None:
    """Change RxHxWx3 shares in place. Each close-up comes with the row of its light."""
    owners = np.full(photo.shape[:2], -1)
    for row, seen in close_ups:
        owners[seen.box][seen.mask] = row
    for row, seen in close_ups:
        local, owner = shares[:, seen.box[0], seen.box[1]], owners[seen.box]
        rest, look, above = np.arange(len(shares)) != row, to_tensor(seen.look), headroom[seen.box]
        glass, wall, shown = look[:, GLASS].sigmoid(), ~rim_of(owner >= 0), photo[seen.box]
        theirs = local[rest].sum(0)
        around = Surroundings.of(
            theirs, shown * above, albedo[seen.box], wall, shown, to_array(glass[0])[..., 0]
        )
        solid = unlit_ratio(look, *map(to_tensor, (shown, around.share, around.shading)))
        ratio = to_array(through_glass(solid, to_tensor(around.mirrored), glass)[0])
        stays = others_share(ratio, above, around.share, seen.mask)
        parts = filled(np.dstack(local[rest]), wall + np.float32(1e-4), AROUND * max(wall.shape))
        parts = np.stack(np.split(parts + 1e-9, rest.sum(), axis=2))
        zone = (zone_of(seen.mask) * (seen.mask | (owner < 0)))[..., None]
        local[rest] += (np.minimum(stays, 1) * parts / parts.sum(0) - local[rest]) * zone
        local[row] = np.maximum(1 - local[rest].sum(0), 0)
