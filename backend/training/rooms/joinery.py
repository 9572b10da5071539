"""A window's woodwork, in the detail that a close look needs. All is in the wall's space."""

from itertools import pairwise, product

import numpy as np

from training.rooms import finishes, shapes
from training.rooms.parts import Finish, Part, Random, Shape, log_uniform, pick
from training.rooms.shell import Opening

NO_BARS = 9.0  # a pitch of glazing bars that is wider than any sash


def inset(opening: Opening, by: float) -> Opening:
    x0, x1, z0, z1 = opening
    return x0 + by, x1 - by, z0 + by, z1 - by


def sashes(rng: Random, opening: Opening) -> list[Opening]:
    """Casements side by side, perhaps in two tiers."""
    x0, x1, z0, z1 = opening
    columns = max(round((x1 - x0) / rng.uniform(0.45, 1.4)), 1)
    split = pick(rng, [[], [0.5], [rng.uniform(0.65, 0.8)], [rng.uniform(0.2, 0.35)]], [4, 4, 2, 1])
    heights = z0 + (z1 - z0) * np.array([0, *(split if z1 - z0 > 0.9 else []), 1])
    cells = product(pairwise(np.linspace(x0, x1, columns + 1)), pairwise(heights))
    return [(*across, *up) for across, up in cells]


def _bars(sash: Opening, y: float, pitch: tuple[float, float], half: float) -> list[Shape]:
    x0, x1, z0, z1 = sash
    xs, zs = (
        np.linspace(low, high, max(round((high - low) / step), 1) + 1)[1:-1]
        for low, high, step in ((x0, x1, pitch[0]), (z0, z1, pitch[1]))
    )
    uprights = [shapes.box((x - half, y, z0), (x + half, y + 2 * half, z1)) for x in xs]
    return uprights + [shapes.box((x0, y, z - half), (x1, y + 1.9 * half, z + half)) for z in zs]


def _arch(opening: Opening, y: tuple[float, float], rise: float) -> list[Shape]:
    """What fills the corners above a round head."""
    x0, x1, _, z1 = opening
    angle = np.linspace(0, np.pi, 17)
    x, z = x0 + (x1 - x0) * (1 - np.cos(angle)) / 2, z1 - rise * (1 - np.sin(angle))
    edges = ((y[0], z), (y[1], z), (y[1], z1))
    return [shapes.grid(np.array([np.stack(np.broadcast_arrays(x, *each), -1) for each in edges]))]


def joinery(rng: Random, opening: Opening, leaves: list[Opening], y: float) -> list[Part]:
    """The frame and its sashes around glass at `y`, and what trims them."""
    x0, x1, z0, z1 = opening
    white, dark = Finish(finishes.white(rng), 0.4), Finish((0.02,) * 3, 0.4)
    paint = pick(rng, [white, finishes.wood(rng), finishes.paint(rng), dark], [6, 2, 1, 1.5])
    stile, depth = log_uniform(rng, 0.02, 0.11), rng.uniform(0.015, 0.05)
    frame = [shapes.border(*opening, (y, y + 0.075), rng.uniform(0.02, 0.06))]
    pitch = pick(rng, [NO_BARS, rng.uniform(0.18, 0.45), rng.uniform(0.07, 0.15)], [6, 3.5, 0.7])
    pitches, half = (
        (pitch, pitch * rng.uniform(0.9, 1.8)),
        min(rng.uniform(0.005, 0.016), pitch / 15),
    )
    movable = []
    for leaf in leaves:
        front = y + depth + rng.uniform(0, 0.025)
        movable += [shapes.border(*leaf, (y, front), stile), *_bars(leaf, y, pitches, half)]
        if leaf[2] < 0.3 and stile > 0.05:  # a door's bottom rail
            movable.append(shapes.box((leaf[0], y, z0), (leaf[1], front + 0.002, z0 + 3 * stile)))
    parts = [Part(shapes.join(movable), pick(rng, [paint, dark], [8, 1]))]
    if rng.random() < 0.4:
        at = np.array([leaves[0][1] - stile / 2, y + 0.09, (leaves[0][2] + leaves[0][3]) / 2])
        parts.append(Part(shapes.rod(at, at - (0, 0, 0.12), 0.01), finishes.metal(rng)))
    if rng.random() < 0.1:
        frame += _arch(opening, (y, 0.0), min(x1 - x0, z1 - z0) * rng.uniform(0.15, 0.5))
    casing = rng.uniform(0.04, 0.16)
    trim = [shapes.border(*inset(opening, -casing), (-0.002, 0.022), casing + 0.002)]
    trim += [shapes.border(*opening, (y, 0.0), 0.006)]
    sill = [shapes.box((x0 - 0.08, y, z0 - 0.03), (x1 + 0.08, rng.uniform(0.03, 0.12), z0 + 0.008))]
    trimmings = trim * (rng.random() < 0.55) + sill * (rng.random() < 0.6)
    if trimmings:
        parts.append(Part(shapes.join(trimmings), pick(rng, [paint, white])))
    return [*parts, Part(shapes.join(frame), paint)]
