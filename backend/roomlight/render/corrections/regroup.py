"""Dividing a light's share between its two parts, and mending a window's glass."""

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import resized_mask
from roomlight.imaging.ramps import smoothstep
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.color import luminance
from roomlight.scene.corrections.kinds import Mend
from roomlight.scene.lighting.lights import Light
from roomlight.scene.vectors import dot

BOUNCED = 0.15  # a part's light by way of the room, over its direct light at the median depth
OWN_GLARE = 0.01  # of the picture's width
ALIKE = 0.12  # the brush keeps to what is this near in colour to its path, in square roots
MIRRORED = 0.02  # what the room's lights give to glass, over what they give to the wall around
AROUND = 0.03  # of the picture's width


def split_off(surfaces: Surfaces, kept: Light, born: Light) -> np.ndarray:
    """HxWx1: the part of their common share that goes to `born`. Each shines by its area."""
    lit = []
    for light in (kept, born):
        mask = resized_mask(np.asarray(light.mask), surfaces.size)
        offset = (light.position - surfaces.points) / surfaces.median_depth
        squared = dot(offset, offset) + 1e-3
        facing = np.maximum(dot(offset, surfaces.normal), 0) / np.sqrt(squared)
        gap = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 3)
        glare = 1e6 * np.exp(-6 * gap / (OWN_GLARE * surfaces.size[0] + 1))
        lit.append(mask.sum() * ((facing + 0.1) / squared + BOUNCED) + glare * mask.size)
    return (lit[1] / (lit[0] + lit[1]))[..., None].astype(np.float32)


def _brushed(affinity: Affinity, mend: Mend) -> np.ndarray:
    """HxW: how much the stroke covers each pixel."""
    size, roots = affinity.surfaces.size, np.sqrt(np.minimum(affinity.photo, 1))
    path = np.ones(size[::-1], np.uint8)
    at = np.minimum(np.multiply(mend.points, size), np.subtract(size, 1)).astype(np.int32)
    cv2.polylines(path, [np.vstack([at, at[-1:]])], False, 0)
    gap, nearest = cv2.distanceTransformWithLabels(
        path, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    unlike = np.linalg.norm(roots - roots[path == 0][nearest - 1], axis=-1) / np.sqrt(3)
    unlike = cv2.medianBlur(unlike.astype(np.float32), 5)  # or twigs and noise would leave specks
    reach = max(mend.radius * size[0], 1)
    return (1 - smoothstep(gap, 0.7 * reach, reach)) * (1 - smoothstep(unlike, ALIKE / 2, ALIKE))


def mended(
    affinity: Affinity, shares: np.ndarray, glass: np.ndarray, emitting: np.ndarray, mend: Mend
) -> np.ndarray:
    """The window's new glass. The RxHxWx3 shares change in place, to suit it.

    Glass shows next to nothing of the room's own lights, and all else is lit as the wall around.
    """
    row, cover = mend.sources[0], _brushed(affinity, mend)
    new = glass + (mend.glass - glass) * cover
    change = np.minimum(np.abs(new - glass) / np.maximum(np.abs(mend.glass - glass), 1e-3), 1)
    change = (change * smoothstep(np.abs(mend.glass - glass), 0, 0.2))[..., None]
    wall, reach = ~emitting * (1 - cover) + np.float32(1e-4), AROUND * glass.shape[1]
    around = np.stack([filled(share * affinity.radiance, wall, reach) for share in shares])
    # What is darker than the wall keeps its own looks.
    level = np.maximum(luminance(affinity.radiance), luminance(around.sum(0)))[..., None]
    wanted = around / level * (1 + (np.sqrt(MIRRORED) - 1) * mend.glass) ** 2
    others = np.arange(len(shares)) != row
    shares[others] += (wanted - shares)[others] * change
    shares[others] /= np.maximum(shares[others].sum(0), 1)
    shares[row] = 1 - shares[others].sum(0)
    return new.astype(np.float32)
