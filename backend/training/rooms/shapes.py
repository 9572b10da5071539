"""Procedural meshes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from training.rooms.parts import Array, Random, Shape, aimed, pose


def grid(points: Array, closed: bool = False, fitted_uv: bool = False) -> Shape:
    """A surface through RxCx3 points; `closed` joins the last column to the first."""
    rows, columns = points.shape[:2]
    index = np.arange(rows * columns).reshape(rows, columns)
    if closed:
        index = np.hstack([index, index[:, :1]])
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    uv = np.stack(np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows)), axis=-1)
    return Shape(points.reshape(-1, 3), faces, uv.reshape(-1, 2)[faces] if fitted_uv else None)


def quad(corner: ArrayLike, right: ArrayLike, up: ArrayLike, fitted_uv: bool = False) -> Shape:
    steps = np.array([[[0, 0], [1, 0]], [[0, 1], [1, 1]]], float)
    return grid(np.asarray(corner) + steps @ np.array([right, up]), fitted_uv=fitted_uv)


def panel(x0: float, x1: float, y: float, z0: float, z1: float, fitted_uv: bool = False) -> Shape:
    """An upright rectangle that faces along Y."""
    return quad((x0, y, z0), (x1 - x0, 0, 0), (0, 0, z1 - z0), fitted_uv)


def box(low: ArrayLike, high: ArrayLike) -> Shape:
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
    sides = np.array(
        [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    )
    return Shape(np.where(corners, high, low), sides[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def join(shapes: Sequence[Shape]) -> Shape:
    starts = np.cumsum([0] + [len(shape.vertices) for shape in shapes])
    faces = [shape.faces + start for shape, start in zip(shapes, starts, strict=False)]
    return Shape(np.concatenate([shape.vertices for shape in shapes]), np.concatenate(faces))


def border(x0: float, x1: float, z0: float, z1: float, y: Sequence[float], width: float) -> Shape:
    """Four bars along the inside of an upright rectangle, from y[0] to y[1]."""
    return join(
        [
            box((x0, y[0], z0), (x0 + width, y[1], z1)),
            box((x1 - width, y[0], z0), (x1, y[1], z1)),
            box((x0 + width, y[0], z0), (x1 - width, y[1], z0 + width)),
            box((x0 + width, y[0], z1 - width), (x1 - width, y[1], z1)),
        ]
    )


def lathe(radii: ArrayLike, heights: ArrayLike, sides: int = 20) -> Shape:
    """A profile spun about Z. Four sides give a square section."""
    angle = (np.arange(sides) + 0.5) * 2 * np.pi / sides
    radius, height = np.broadcast_arrays(np.reshape(radii, (-1, 1)), np.reshape(heights, (-1, 1)))
    points = np.stack([radius * np.cos(angle), radius * np.sin(angle), height + 0 * angle], -1)
    return grid(points, closed=True)


def ball(radius: float, centre: ArrayLike = (0, 0, 0), squash: float = 1.0) -> Shape:
    angle = np.linspace(0, np.pi, 11)
    return lathe(radius * np.sin(angle), -radius * squash * np.cos(angle)).moved(pose(centre))


def rod(start: ArrayLike, end: ArrayLike, radius: float) -> Shape:
    axis = np.subtract(end, start)
    length = np.linalg.norm(axis)
    return lathe([0, radius, radius, 0], np.array([0, 0, 1, 1]) * length, 12).moved(
        aimed(start, axis)
    )


def vase(rng: Random, radius: float, height: float) -> Shape:
    along = np.linspace(0, 1, 10)
    swell = 0.62 + 0.38 * np.sin(along * rng.uniform(2, 7) + rng.uniform(0, 2))
    return lathe([0, *(radius * swell), 0], [0, *(height * along), height])


def cushion(size: ArrayLike, squareness: float) -> Shape:
    """A superellipsoid about the origin: round at a squareness of 1, boxy towards 0."""
    tilt, turn = np.meshgrid(
        np.linspace(-np.pi / 2, np.pi / 2, 13), np.arange(24) * np.pi / 12, indexing="ij"
    )
    sphere = np.stack([np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)], -1)
    return grid(np.sign(sphere) * np.abs(sphere) ** squareness * np.divide(size, 2), closed=True)


def drape(rng: Random, x0: float, x1: float, y: float, z0: float, z1: float) -> Shape:
    """Hanging cloth with upright folds."""
    x, z = np.meshgrid(np.linspace(x0, x1, int((x1 - x0) * 50) + 6), np.linspace(z0, z1, 6))
    sway = np.sin(x * rng.uniform(4, 9) + z * rng.uniform(0, 1.2) + rng.uniform(0, 6))
    folds = np.sin(x * rng.uniform(30, 60) + 2.2 * sway) * rng.uniform(0.015, 0.04)
    return grid(np.stack([x, y + folds, z], axis=-1))


def blanket(rng: Random, width: float, y0: float, y1: float, top: float, drop: float) -> Shape:
    """Rumpled cloth over a bed, hanging by `drop` at both sides and at the foot (y1)."""
    across = np.linspace(-width / 2 - drop, width / 2 + drop, 44)
    x, y = np.meshgrid(across, np.linspace(y0, y1 + drop, 36))
    inside = np.stack([x.clip(-width / 2, width / 2), y.clip(None, y1)], axis=-1)
    beyond = np.stack([x, y], axis=-1) - inside
    hang = np.linalg.norm(beyond, axis=-1)
    waves = sum(
        np.sin(x * a + y * b + 2 * np.sin(x * b * 0.4 - y * a * 0.3)) * 0.1 / np.hypot(a, b + 0.1)
        for a, b in rng.uniform(4, 22, (5, 2)) * rng.choice([-1, 1], (5, 2))
    )
    bulge = beyond / (hang[..., None] + 0.05) * (0.07 + 2 * np.abs(waves))[..., None]
    return grid(np.dstack([inside + bulge, top + waves - hang**2 / (hang + 0.05)]))
