"""Giving a lamp's pools and scallops to the lamp, so that they go when it is switched off.

On one plain surface the other lights' part is smooth. So that part is carried in from where the
lamps matter less, and the lamps get whatever the photo has above it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.render.corrections.affinity import Affinity
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.mattes.alpha import coverage
from roomlight.render.smoothing import evened, highest_steps
from roomlight.scene.color import greatest, luminance
from roomlight.scene.corrections.kinds import Even
from roomlight.scene.lighting.lights import Light

WHOLE = np.s_[:, :]
DARK = np.float32(0.003)
# Chosen on validation rooms. Lengths in the picture are over the root of its area.
REACH = 0.07
PAINT_STEP, SHAPE_STEP, PHOTO_STEP = 0.04, 0.2, 0.6  # the steps that halve the reach
LEAK = 0.3, 0.7  # the albedo's step over the photo's: from a scallop's edge to one in the paint
MATTERS = 0.08, 0.3  # the lamps' share, from which on their pattern shows
MOST_LOST = 0.45  # of that share
SCALLOP_STEP = 0.3  # as `PAINT_STEP`, where a scallop's edge is known to be
BURNT, BURNT_BY = (0.7, 0.95), (0.3, 0.6)  # a channel of the photo; and the lamps' share
NEAR = 0.15, 0.35  # median depths from a lamp, over which its scallops fade


class Scallops(NamedTuple):
    """HxW maps of the walls, from the shades that were fitted to the lit lamps."""

    lit: np.ndarray  # one where an opening shines
    edges: np.ndarray  # and where its light ends


def _plainness(affinity: Affinity, edges: np.ndarray) -> np.ndarray:
    """HxW: zero where the paint or the shape changes, and one where only the light may."""
    surfaces, dark = affinity.surfaces, np.float32(0.02)
    paint, photo, shape = (
        highest_steps(image)
        for image in (np.log(surfaces.albedo + dark), np.log(affinity.photo + dark), surfaces.guide)
    )
    paint *= smoothstep(paint / (photo + np.float32(0.01)), *LEAK)
    shape *= smoothstep(photo, 0.01, 0.05)
    paint, shape = paint * (PAINT_STEP / SCALLOP_STEP) ** edges, shape * (1 - edges)
    steps = (paint / PAINT_STEP) ** 2 + (shape / SHAPE_STEP) ** 2 + (photo / PHOTO_STEP) ** 2
    return 1 / (1 + steps * steps)


def leaving(
    affinity: Affinity,
    parts: np.ndarray,
    rows: Sequence[int],
    wanted: np.ndarray,
    amount: np.ndarray,
) -> np.ndarray:
    """RxHxWx3 shares that leave this picture without these rows, wherever `amount` is not zero."""
    inside = np.isin(np.arange(len(parts)), rows)
    rest = parts[~inside].sum(0) + np.float32(1e-9)
    left = affinity.part_left(wanted.clip(1e-9) / affinity.photo).clip(
        rest / 8, np.maximum(rest, 0.995)
    )
    left = np.where(amount[..., None] > 0, left, rest)
    ours = parts[inside] + np.float32(1e-9)
    parts = parts * (left / rest)
    parts[inside] = ours / ours.sum(0) * np.maximum(1 - left, 0)
    return parts


def _evened_out(
    affinity: Affinity,
    parts: np.ndarray,
    rows: Sequence[int],
    plain: np.ndarray,
    trust: np.ndarray,
    amount: np.ndarray,
) -> np.ndarray:
    """RxHxWx3 shares, in which the picture without these rows is even by an HxW `amount`.

    It is averaged by `trust`, within what is `plain`. What is not changes as its surroundings do.
    """
    rest, reach = np.delete(parts, rows, 0).sum(0), REACH * np.sqrt(plain.size) * plain
    shown = np.log(affinity.shown(rest, WHOLE) + DARK)
    change = evened(shown, trust * plain, reach) - shown
    beside = cv2.GaussianBlur(np.dstack([change * plain[..., None], plain]), None, 1.5)
    change += (beside[..., :3] / (beside[..., 3:] + 0.1) - change) * (1 - plain[..., None])
    return leaving(affinity, parts, rows, np.exp(shown + change * amount[..., None]) - DARK, amount)


def _by_lamps(surfaces: Surfaces, lamps: np.ndarray) -> np.ndarray:
    """HxW: one on the walls and the ceiling near to these pixels."""
    maps, blur = (surfaces.points, surfaces.normal, surfaces.depth), 0.015 * np.sqrt(lamps.size)
    walls = [each.likeness(*maps) for each in surfaces.planes if each.kind in ("wall", "ceiling")]
    on = smoothstep(np.max([np.zeros_like(surfaces.depth), *walls], axis=0), 0.1, 0.5)
    heads = surfaces.points[lamps][:: lamps.sum() // 64 + 1]
    gap = np.linalg.norm(surfaces.coarse.points[:, :, None] - heads, axis=-1).min(-1)
    near = resized(1 - smoothstep(gap / surfaces.median_depth, *NEAR), surfaces.size)
    return smoothstep(cv2.GaussianBlur(on * near, None, blur), 0.02, 0.6)


def with_pools(
    affinity: Affinity, parts: np.ndarray, lights: Sequence[Light], scallops: Scallops
) -> np.ndarray:
    """RxHxWx3 shares, of which the first are those of `lights`, with the lamps' pools in them."""
    size = affinity.surfaces.size
    rows = [row for row, each in enumerate(lights) if each.kind == "lamp" and each.mask is not None]
    if not rows:
        return parts
    is_surface = ~emitter_pixels([each.mask for each in lights], size)
    share, side = luminance(parts[rows].sum(0)), np.sqrt(is_surface.size)
    around = cv2.dilate(share * is_surface, np.ones((int(0.05 * side) | 1,) * 2))
    amount = smoothstep(cv2.GaussianBlur(around, None, 0.02 * side), *MATTERS) * is_surface
    amount *= _by_lamps(affinity.surfaces, emitter_pixels([lights[row].mask for row in rows], size))
    known = smoothstep(cv2.GaussianBlur(np.maximum(*scallops), None, 0.015 * side), 0, 0.4)
    amount = np.maximum(amount, known * is_surface)
    plain = _plainness(affinity, scallops.edges) * grown(is_surface, -1)
    trust = (1.02 - share) ** 2 * (1 - np.float32(0.95) * np.maximum(*scallops))
    even = _evened_out(affinity, parts, rows, plain, trust, amount)
    # What would leave a hole in the lamps' own light is another light's shadow, or paint.
    lost = 1 - even[rows].sum(0) / (parts[rows].sum(0) + np.float32(1e-9))
    most = MOST_LOST + (1 - MOST_LOST) * known
    return parts + (even - parts) * (most / np.maximum(greatest(lost), most))[..., None]


def with_burnt_pools(affinity: Affinity, parts: np.ndarray, lights: Sequence[Light]) -> np.ndarray:
    """As `with_pools`, where a lamp has burnt a surface out, and so the photo lacks its colour."""
    surfaces = affinity.surfaces
    rows = [row for row, each in enumerate(lights) if each.kind == "lamp" and each.mask is not None]
    is_surface = ~emitter_pixels([each.mask for each in lights], surfaces.size)
    burnt = smoothstep(greatest(affinity.photo), *BURNT)
    amount = burnt * smoothstep(luminance(parts[rows].sum(0)), *BURNT_BY) * is_surface
    if not amount.any():
        return parts
    paint = highest_steps(np.log(surfaces.albedo + np.float32(0.02)))
    steps = (highest_steps(surfaces.guide) / SHAPE_STEP) ** 2 + (paint / SCALLOP_STEP) ** 2
    reach = REACH * np.sqrt(steps.size) / (1 + steps) ** 2
    shown = np.log(affinity.shown(np.delete(parts, rows, 0).sum(0), WHOLE) + DARK)
    trust = (1 - burnt) ** 2 * is_surface
    change = evened(shown, trust, reach) - shown
    change -= luminance(change)[..., None]
    return leaving(affinity, parts, rows, np.exp(shown + change * amount[..., None]) - DARK, amount)


def brushed_even(affinity: Affinity, parts: np.ndarray, even: Even) -> np.ndarray:
    """The rest of the surface says how the other lights fall under the stroke."""
    size = affinity.surfaces.size
    surface = smoothstep(coverage(even.surface, size), 0.5, 0.95)
    line = np.ones(size[::-1], np.uint8)
    points = np.minimum(even.points * size, np.subtract(size, 1)).astype(np.int32)
    cv2.polylines(line, [np.vstack([points[:1], points])], False, 0)
    gap = cv2.distanceTransform(line, cv2.DIST_L2, 5) / np.float32(even.radius * size[0])
    stroke = 1 - smoothstep(gap, 1, 1.6)
    amount = stroke * smoothstep(coverage(even.surface, size), 0, 0.5)
    return _evened_out(affinity, parts, even.sources, surface, 1.001 - stroke, amount)
