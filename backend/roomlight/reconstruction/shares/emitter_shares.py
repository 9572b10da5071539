"""The shares on lamps and windows themselves, where a small error shows once they are off.

An emitter's own glare hides what the other lights do there. So their light is carried in from the
surfaces around. Shares are LxHxWx3: a row for each light in view, in order, and one for the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.masks import box_around, emitter_pixels, grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.networks.pane_net import BACKLIT, GLASS
from roomlight.scene.camera import size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light, Window

# In working pixels.
WALL_REACH, MARGIN, FOLD = 12, 30, 5
RIM = 3  # how far a mask's outline may be from the true one

SPARSE = 0.02  # a mean of less weight than this gives way to a wider one
MIRRORED = 0.04  # the reflectance of glass
PALEST, SHADE = 0.75, 0.6  # the albedos of white paint or cloth, and of a lampshade


def _spread(values: np.ndarray, weight: np.ndarray, reach: float) -> np.ndarray:
    """The mean of HxWxC values by an HxW weight, over about `reach` pixels or as far as need be."""

    def filled(sums: np.ndarray, reach: float) -> np.ndarray:
        rows, columns = sums.shape[:2]
        if min(rows, columns) < 4:
            mean = sums[..., :-1].sum((0, 1)) / (sums[..., -1].sum() + 1e-20)
            return np.broadcast_to(mean, sums[..., :-1].shape)
        far = filled(resized(sums, (columns // 2, rows // 2)), max(reach / 2, 1))
        far = np.atleast_3d(resized(far, (columns, rows)))
        if reach > 2:
            return far
        near = cv2.GaussianBlur(sums, None, reach)
        return (near[..., :-1] + SPARSE * far) / (near[..., -1:] + SPARSE)

    return filled(np.dstack([values * weight[..., None], weight]).astype(np.float32), reach)


@dataclass(frozen=True)
class _Place:
    """HxW and HxWxC maps of the box around one emitter."""

    others: np.ndarray  # the other lights' shares
    photo: np.ndarray
    albedo: np.ndarray
    wall: np.ndarray  # the pixels that are clear of every emitter

    @cached_property
    def brightness(self) -> np.ndarray:
        return luminance(self.photo) + 1e-4

    def around(self, values: np.ndarray) -> np.ndarray:
        """HxWxC values, as they are on the nearest wall."""
        return _spread(values, self.wall, WALL_REACH)

    @cached_property
    def shading_around(self) -> np.ndarray:
        """By the other lights together."""
        return self.around(self.others.sum(0) * self.photo) / (self.around(self.albedo) + 0.01)

    def level(self, weight: np.ndarray, reach: float) -> np.ndarray:
        """The photo's typical brightness among the nearby pixels that have weight."""
        return np.exp(_spread(np.log(self.brightness)[..., None], weight, reach)[..., 0])


def _on_lamp(place: _Place) -> np.ndarray:
    """The geometric mean of ShareNet's word and a pale shade, which beats either alone."""
    share = place.others.sum(0) + 1e-6
    pale = SHADE * place.shading_around / (place.photo + 1e-4)
    most = np.maximum(share, place.around(share))
    return place.others * np.minimum(np.sqrt(share * pale), most) / share


def _on_window(place: _Place, parts: np.ndarray, mirrored: np.ndarray) -> np.ndarray:
    """Frames and cloth are lit like the wall, and glass only shows each light's `mirrored`."""
    glass, cloth, brightness = parts[..., GLASS], parts[..., BACKLIT], place.brightness
    on_wall = np.stack([place.around(share) for share in place.others])
    # Beside the glass, a frame holds glare and a part of the view.
    glare = np.minimum(4 * cv2.GaussianBlur(glass, None, 1.2), 1)
    own = brightness * np.minimum(place.level((1 - glare) ** 2, 1.5) / brightness, 1) ** glare
    folds = 1 + cloth * (own / place.level(cloth + 1e-3, FOLD) - 1)
    # Backlit cloth has patches of the sky's colour, which go with the daylight.
    hue = (place.photo + 1e-3) / (brightness[..., None] + 1e-3)
    evened = (_spread(hue, cloth**2, WALL_REACH) / hue).clip(0.5, 2) ** cloth[..., None]
    solid = on_wall * (own / brightness)[..., None] * evened
    palest = PALEST * place.shading_around * folds[..., None]
    solid *= np.minimum(palest / (solid.sum(0) * place.photo + 1e-9), 1)
    mirrored = np.minimum(mirrored / place.level(glass, WALL_REACH)[..., None], solid)
    # Mixed as they will be shown, or a pane would look smaller at night.
    return (np.sqrt(solid) + (np.sqrt(mirrored) - np.sqrt(solid)) * glass[..., None]) ** 2


def with_emitters(
    shares: np.ndarray,
    excesses: np.ndarray,
    photo: np.ndarray,
    albedo: np.ndarray,
    lights: Sequence[Light],
    parts: np.ndarray,
) -> np.ndarray:
    """The shares plus their excesses beyond white, both changed. `parts` are from `glazing`."""
    seen, photo = [light for light in lights if light.mask is not None], np.abs(photo)
    masks = [resized_mask(np.asarray(light.mask), size_of(photo)) for light in seen]
    emitting = emitter_pixels(masks, size_of(photo))
    wall = ~grown(emitting | (parts.max(-1) > 0.5), RIM)
    mirrored = MIRRORED * (shares[:, ::4, ::4] * photo[::4, ::4]).mean((1, 2), keepdims=True)
    for row, (light, mask) in enumerate(zip(seen, masks, strict=True)):
        box = box_around(mask, MARGIN)
        if not wall[box].any():
            continue
        own, beyond = (each[:, box[0], box[1]] for each in (shares, excesses))
        rest = np.arange(len(shares)) != row
        place = _Place(own[rest], photo[box], albedo[box], wall[box])
        if isinstance(light, Window):
            inside = cv2.GaussianBlur(grown(mask[box], 3 * RIM).astype(np.float32), None, 1.3 * RIM)
            inside = (inside * (mask | ~emitting)[box])[..., None]
            wanted = _on_window(place, parts[box], mirrored[rest])
            beyond[rest] *= 1 - inside
        else:
            inside = cv2.GaussianBlur(mask[box].astype(np.float32), None, 0.7)[..., None]
            wanted = _on_lamp(place)
        own[rest] += (wanted - place.others) * inside
        own[rest] /= np.maximum(own[rest].sum(0), 1)
        own[row] = np.maximum(1 - own[rest].sum(0), 0)
    return shares + excesses
