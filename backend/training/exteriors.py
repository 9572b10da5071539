"""Pictures of the outdoors, to put behind a window's glass."""

import cv2
import numpy as np

from roomlight.imaging.resize import resized
from training.rooms import finishes
from training.rooms.parts import Array, Random, log_uniform, pick

SIDE = finishes.SIDE


def _photographed(rng: Random) -> Array:
    sky = finishes.panorama(pick(rng, finishes.DAY_SKIES))[::-1]
    side = int(log_uniform(rng, 80, 260))
    top = int(len(sky) / 2 - side * rng.uniform(0.25, 0.8))
    view = np.roll(sky, rng.integers(sky.shape[1]), axis=1)[top : top + side, :side]
    view = cv2.resize(
        np.minimum(view / np.median(view), 8), (SIDE, SIDE), None, 0, 0, cv2.INTER_CUBIC
    )
    return np.maximum(view, 0) ** rng.uniform(0.5, 1)


def _add_building(rng: Random, view: Array) -> None:
    width, top = int(SIDE * log_uniform(rng, 0.08, 0.8)), int(SIDE * rng.uniform(0, 0.6))
    left = rng.integers(SIDE - width)
    y, x = np.indices((SIDE - top, width)) / (width / rng.uniform(3, 9))
    panes = (x % 1 > rng.uniform(0.2, 0.6)) & ((y + x * rng.normal(0, 0.1)) % 1.3 > 0.55)
    facade = finishes.tint(rng, (0, 0.5), (0.5, 1)) * (1 + 0.1 * finishes.noise(rng, 90, 90))
    view[top:, left : left + width] = facade[top:, :width] * (1 - 0.7 * panes[..., None])


def _add_branch(rng: Random, view: Array, start: Array, angle: float, length: float) -> None:
    end = start + length * np.array([np.sin(angle), -np.cos(angle)])
    ends = (tuple(map(int, each)) for each in (start, end))
    cv2.line(view, *ends, (0.2, 0.17, 0.13), max(int(length / 16), 1))  # type: ignore[call-overload]
    for _ in range(rng.integers(2, 4) * (length > 14)):
        _add_branch(rng, view, end, angle + rng.normal(0, 0.5), length * rng.uniform(0.5, 0.8))


def _add_foliage(rng: Random, view: Array) -> None:
    bumps, leaves = int(rng.integers(3, 9)), int(rng.integers(30, 110))
    dapple = finishes.noise(rng, leaves, leaves) + 0.6 * finishes.noise(rng, 16, 16)
    lower = np.linspace(-1.5, 1, SIDE)[:, None, None] * rng.uniform(0, 2)
    covered = finishes.noise(rng, bumps, bumps) + 0.4 * finishes.noise(rng, leaves, leaves) + lower
    green = np.array([rng.uniform(0.3, 1.1), 1, rng.uniform(0.1, 0.6)]) * log_uniform(
        rng, 0.08, 0.6
    )
    view[:] = np.where(covered > 0, green * np.exp(0.6 * dapple), view)


def _drawn(rng: Random) -> Array:
    blue = np.linspace(1, 0.2, SIDE)[:, None, None] * rng.uniform(0, 0.8) * np.array([1, 0.5, 0])
    view = (1 - blue * (1 + 0.4 * finishes.noise(rng, 5, 9)).clip(0, 1.2)) * rng.uniform(1, 3)
    view[int(SIDE * rng.uniform(0.5, 1.2)) :] = finishes.tint(rng, (0, 0.6), (0.4, 0.9))
    for _ in range(rng.integers(7) * (rng.random() < 0.6)):
        _add_building(rng, view)
    for _ in range(rng.integers(5) * (rng.random() < 0.4)):
        _add_branch(rng, view, np.array([rng.random(), 1]) * SIDE, 0, SIDE * rng.uniform(0.2, 0.45))
    if rng.random() < 0.5:
        _add_foliage(rng, view)
    if rng.random() < 0.2:  # a balcony's railing
        top = int(SIDE * rng.uniform(0.5, 0.7))
        view[top : top + 4] = view[top:, :: rng.integers(5, 14)] = finishes.any_color(rng)
    return cv2.GaussianBlur(view, None, log_uniform(rng, 0.4, 2))


def _add_nearby(rng: Random, view: Array) -> None:
    """Eaves, posts, fences and neighbours' walls: in the shade, and much like things indoors."""
    finish = pick(rng, [finishes.planks, finishes.bricks, finishes.wood, finishes.concrete])(rng)
    assert finish.texture is not None
    surface = resized(finish.texture[..., :3], (SIDE, SIDE)) * finish.color
    surface *= log_uniform(rng, 0.05, 0.7) / (surface.mean() + 1e-3)
    y, x = np.indices((SIDE, SIDE)) / SIDE
    down, across = y + rng.normal(0, 0.2) * (x - 0.5), x + rng.normal(0, 0.1) * (y - 0.5)
    covered = pick(
        rng,
        [
            down < rng.uniform(0.25, 0.55),
            down > rng.uniform(0.45, 0.75),
            across < rng.uniform(0.3, 0.9),
            (across + rng.random()) % rng.uniform(0.08, 0.4) < rng.uniform(0.01, 0.06),
        ],
    )
    view[covered] = (surface * np.exp(0.3 * finishes.noise(rng, 6, 6)))[covered]


def exterior(rng: Random, side: int) -> Array:
    """HxWx3 radiance of about one: clear, hazy, or as blank as frosted glass."""
    view = pick(rng, [_photographed, _drawn])(rng)[:, :: pick(rng, [1, -1])]
    for _ in range(rng.integers(1, 4) * (rng.random() < 0.4)):
        _add_nearby(rng, view)
    haze = pick(rng, [0, rng.random(), 1], [6, 3, 1])
    return cv2.resize(view + (1 - view) * haze, (side, side)).astype(np.float32)
