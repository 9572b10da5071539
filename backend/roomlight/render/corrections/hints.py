"""Spreading what a few points say about a light's share over the whole picture.

The error of the share's log odds is a Gaussian process. It has a part that is the same everywhere,
parts that go with the shading, its warmth and the share itself, and parts that are local: wide ones
for the room at large, and narrow ones that keep to a surface and to one side of a shadow's edge.
"""

from collections.abc import Sequence

import numpy as np

from roomlight.imaging.resize import picked, resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.corrections.affinity import Affinity
from roomlight.scene.color import luminance
from roomlight.scene.corrections.kinds import Hint
from roomlight.scene.lighting.lights import Light
from roomlight.scene.vectors import dot, unit

SPOT = 0.012  # of the picture's width: a hint is about the mean of this much around it
STROKE_SPACING = 0.025
DOUBT = 0.025  # of a share that is given by eye
EXTREMES = 0.015, 0.975  # "none" and "all" mean at most and at least this
MOST_POINTS, MOST_SHIFT = 160, 6.0
SHIFTS = np.linspace(-MOST_SHIFT, MOST_SHIFT, 49, dtype=np.float32)
# The groups of `_features`: position, depth, normal, shading, warmth, odds, distance, cosine, rise.
GROUPS = np.array([0, 0, 0, 1, 2, 2, 2, 3, 4, 5, 6, 7, 8])
# These were fitted on generated validation rooms.
LEVEL = 1.0  # the deviation of the part that is the same everywhere
# Those of the parts that go with a feature.
SLOPES = np.array([0.1, 0.1, 0.12, 0.45, 0.8, 0.23, 0.3, 0.3, 0.23])
# Each local part's deviation, and how far it reaches along each group.
LOCAL = (
    (1.0, np.array([0.7, 2.0, 3.5, 2.6, 2.5, 3.7, 1.4, 3.0, 1.2])),
    (0.8, np.array([0.2, 0.18, 1.1, 0.9, 0.7, 2.1, 2.0, 3.0, 3.0])),
)


def shifted(share: np.ndarray, shift: np.ndarray | float) -> np.ndarray:
    """The share, with this added to its log odds."""
    raised = share * np.exp(shift, dtype=np.float32)
    return raised / (raised + np.maximum(1 - share, 0) + np.float32(1e-12))


def _given(affinity: Affinity, share: np.ndarray, point: np.ndarray) -> np.ndarray:
    """For each of `SHIFTS`, the part of the photo's brightness there that goes with the light."""
    box = affinity.box_at(point, SPOT)
    left = affinity.shown(1 - shifted(share[box], SHIFTS[:, None, None, None]), box)
    return np.maximum.accumulate(1 - left.mean((1, 2, 3)) / affinity.photo[box].mean()).clip(0, 1)


def brushed(
    affinity: Affinity, share: np.ndarray, source: int, points: np.ndarray, folds: float
) -> Hint:
    """The hint that adds this much to the log odds of the source's share, along a stroke."""
    stroke = Hint((source,), points, np.zeros(len(points)))
    along = np.array([point for point, _ in _spots([stroke], affinity, STROKE_SPACING)])
    # From a share that can be seen to change, or the first strokes would seem to do nothing.
    now = np.clip([_given(affinity, share, point)[len(SHIFTS) // 2] for point in along], 0, 1)
    start = np.maximum(now, 0.08) if folds > 0 else np.minimum(now, 0.92)
    return Hint((source,), along, shifted(start, folds))


def _observed(
    affinity: Affinity, share: np.ndarray, point: np.ndarray, wanted: float
) -> tuple[float, float]:
    """The shift of the log odds that a hint asks for, and the deviation of that."""
    given = _given(affinity, share, point)
    now, target = given[len(SHIFTS) // 2], np.clip(wanted, *EXTREMES)
    if now < target == EXTREMES[0] or now > target == EXTREMES[1]:
        target = now
    low, shift, high = np.interp(target + np.array([-DOUBT, 0, DOUBT]), given, SHIFTS)
    return float(shift), float(np.clip(min(high - shift, shift - low), 0.05, 1))


def _covariance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    slopes = SLOPES[GROUPS].astype(a.dtype)
    total = (a * slopes) @ (b * slopes).T + LEVEL**2
    for deviation, reach in LOCAL:
        x, y = (each / reach[GROUPS].astype(a.dtype) for each in (a, b))
        squared = (x * x).sum(1)[:, None] + (y * y).sum(1) - 2 * x @ y.T
        gap = np.sqrt(3 * np.maximum(squared, 0))
        total += deviation**2 * (1 + gap) * np.exp(-gap)  # Matern's, of order 3/2
    return total


def _spots(
    hints: Sequence[Hint], affinity: Affinity, spacing: float = SPOT
) -> list[tuple[np.ndarray, float]]:
    """Points and shares, no two of them close. Of two that are, the later one counts."""
    every = [pair for hint in hints for pair in zip(hint.points, hint.shares, strict=True)]
    aspect = affinity.surfaces.camera.aspect
    while True:
        spots: list[tuple[np.ndarray, float]] = []
        taken = np.empty((0, 2))
        for point, share in reversed(every):
            if (np.linalg.norm((taken - point) / (1, aspect), axis=1) > spacing).all():
                spots.append((point, share))
                taken = np.vstack([taken, point])
        if len(spots) <= MOST_POINTS:
            return spots
        spacing *= 1.5


def _features(affinity: Affinity, light: Light, share: np.ndarray) -> np.ndarray:
    """Those of `Affinity`; the share's log odds; and the light's log distance, cosine and rise."""
    grey = luminance(resized(share, affinity.size)).clip(0.01, 0.99)
    surfaces = affinity.surfaces
    offset = (light.position - picked(surfaces.points, affinity.size)) / surfaces.median_depth
    towards = unit(offset)
    place = [
        np.log(np.linalg.norm(offset, axis=-1) + 0.05),
        np.maximum(dot(towards, picked(surfaces.normal, affinity.size)), 0),
        towards[..., 2],
    ]
    own = np.dstack([np.log(grey / (1 - grey)), np.dstack(place) * (light.kind != "ambient")])
    return np.dstack([affinity.features, own - own.mean((0, 1))]).astype(np.float32)


def hinted_shift(
    affinity: Affinity, light: Light, share: np.ndarray, hints: Sequence[Hint]
) -> np.ndarray:
    """HxWx1: what to add to the log odds of the light's HxWx3 share."""
    spots, features = _spots(hints, affinity), _features(affinity, light, share)
    shifts, doubts = np.array([_observed(affinity, share, *spot) for spot in spots]).T
    at = np.minimum([point * affinity.size for point, _ in spots], np.subtract(affinity.size, 1))
    known = features[tuple(at.astype(int).T[::-1])]
    exact = known.astype(float)
    weights = np.linalg.solve(_covariance(exact, exact) + np.diag(doubts**2), shifts)
    bands = np.array_split(features.reshape(-1, features.shape[2]), len(spots) // 2 + 1)
    field = np.concatenate([_covariance(band, known) @ weights.astype("f4") for band in bands])
    field = field.reshape(features.shape[:2]).clip(-MOST_SHIFT, MOST_SHIFT)
    return looked_up(field, affinity.lookup)[..., None]
