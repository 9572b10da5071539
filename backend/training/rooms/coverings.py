"""Blinds, shutters and curtains, in the wall's space."""

from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from training.rooms import finishes, shapes
from training.rooms.joinery import inset
from training.rooms.parts import Array, Finish, Glow, Part, Random, log_uniform, pick
from training.rooms.shell import Opening

CELL = 0.02, 0.06  # metres between a cloth's vertices: across, and down
Covering = list[Part | Glow]


@dataclass(frozen=True)
class Glazing:
    """What a covering hangs before."""

    opening: Opening
    sashes: list[Opening]
    y: float  # of the glass
    sky: Array  # radiance
    ceiling: float


def _cloth(rng: Random) -> Finish:
    pale = [Finish(finishes.white(rng)), Finish(finishes.tint(rng, (0.1, 0.5), (0.6, 0.9)))]
    return pick(rng, [*pale, finishes.fabric(rng)], [6, 2, 2])


def _sheet(x0: float, x1: float, z0: float, z1: float) -> tuple[Array, Array]:
    spans = ((x0, x1, CELL[0]), (z0, z1, CELL[1]))
    x, z = np.meshgrid(*(np.linspace(a, b, int((b - a) / step) + 4) for a, b, step in spans))
    return x, z


def _backlit(rng: Random, glazing: Glazing, points: Array, weave: Array, cloth: Finish) -> Glow:
    """Cloth through RxCx3 points, on which the sashes show as blurred shadows."""
    x, z, stile = points[..., 0], points[..., 2], rng.uniform(0.02, 0.07)
    panes = (inset(sash, stile) for sash in glazing.sashes)
    lit = np.any([(x > x0) & (x < x1) & (z > z0) & (z < z1) for x0, x1, z0, z1 in panes], 0)
    near, far = (cv2.GaussianBlur(lit * 1.0, None, each) for each in (log_uniform(rng, 0.4, 3), 6))
    pattern = (near + (far - near) * rng.uniform(0.1, 0.9)) * weave
    color = np.asarray(cloth.color) * (1 if cloth.texture is None else cloth.texture.mean((0, 1)))
    through = color**1.3 * glazing.sky * log_uniform(rng, 0.1, 0.8)
    return Glow(Part(shapes.grid(points), cloth), through, pattern.ravel())


def roller(rng: Random, glazing: Glazing) -> Covering:
    """Plain or pleated, partly or fully down; some let no light through."""
    inside = rng.random() < 0.6
    x0, x1, z0, z1 = inset(glazing.opening, 0.01 if inside else -0.06)
    y, hem = glazing.y + 0.085 if inside else 0.04, z0 + (z1 - z0) * max(rng.uniform(-0.2, 0.85), 0)
    x, z = _sheet(x0, x1, hem, z1)
    pleats = np.sin(z * 2 * np.pi / rng.uniform(0.15, 0.4)) * pick(rng, [0, rng.uniform(0, 0.3)])
    points, cloth = np.dstack([x, y + 0.03 * pleats, z]), _cloth(rng)
    rods = [shapes.rod((x0, y, at), (x1, y, at), size) for at, size in ((hem, 0.012), (z1, 0.03))]
    blind = _backlit(rng, glazing, points, 1 + pleats, cloth)
    return [blind if rng.random() < 0.65 else blind.part, Part(shapes.join(rods), cloth)]


def slats(rng: Random, glazing: Glazing) -> Covering:
    """Venetian, or now and then upright."""
    x0, x1, z0, z1 = inset(glazing.opening, 0.01)
    finish = pick(rng, [Finish(finishes.white(rng), 0.5), finishes.hard(rng)], [3, 1])
    y, tilt = glazing.y + 0.08, rng.uniform(-1.2, 1.2)
    if rng.random() < 0.2:
        blade = 0.1 * np.array([np.sin(tilt), np.cos(tilt), 0])
        places = np.arange(x0, rng.uniform(x0 + 0.2, x1 + 1), 0.09).clip(None, x1)
        blades = [shapes.quad((x, y, z0), blade, (0, 0, z1 - z0)) for x in places]
    else:
        pitch, hem = rng.uniform(0.022, 0.08), z0 + (z1 - z0) * max(rng.uniform(-0.8, 0.8), 0)
        blade = pitch * np.array([0, np.cos(tilt), np.sin(tilt)])
        blades = [
            shapes.quad((x0, y, z), (x1 - x0, 0, 0), blade) for z in np.arange(hem, z1, pitch)
        ]
        blades.append(shapes.box((x0, y, hem - 0.025), (x1, y + 0.04, hem)))
    return [
        Part(shapes.join([*blades, shapes.box((x0, y, z1 - 0.05), (x1, y + 0.06, z1))]), finish)
    ]


def shutters(rng: Random, glazing: Glazing) -> Covering:
    """Louvred leaves, over the whole window or its lower part."""
    x0, x1, z0, z1 = inset(glazing.opening, 0.005)
    top, pitch = pick(rng, [z1, (z0 + z1) / 2], [3, 1]), rng.uniform(0.05, 0.11)
    tilt, edges = rng.uniform(-1.1, 1.1), np.linspace(x0, x1, round((x1 - x0) / 0.5) + 2)
    blade = pitch * np.array([0, np.cos(tilt), np.sin(tilt)])
    heights = np.arange(z0 + 0.08, top - 0.05, pitch)
    pieces = [shapes.quad((x0, -0.015, z) - blade / 2, (x1 - x0, 0, 0), blade) for z in heights]
    pieces += [shapes.border(*leaf, z0, top, (-0.03, 0), 0.05) for leaf in pairwise(edges)]
    finish = pick(rng, [Finish(finishes.white(rng), 0.5), finishes.wood(rng)], [3, 1])
    return [Part(shapes.join(pieces), finish)]


def curtains(rng: Random, glazing: Glazing, y: float, sheer: bool) -> Covering:
    """A pair, drawn to any degree and perhaps tied back."""
    x0, x1, z0, z1 = glazing.opening
    rail = min(z1 + rng.uniform(0.08, 0.5), glazing.ceiling - 0.02)
    hem, spare = pick(rng, [0.03, max(z0 - 0.15, 0.03)], [3, 1]), rng.uniform(0.1, 0.45)
    cloth = Finish(finishes.white(rng)) if sheer else pick(rng, [_cloth, finishes.fabric])(rng)
    drawn = pick(rng, [rng.uniform(0, 0.25), rng.uniform(0.25, 0.5), 0.5], [3, 1, 5 * sheer + 0.8])
    tied, glows = rng.uniform(0.3, 0.75) * (rng.random() < 0.2), sheer or rng.random() < 0.5
    clear = pick(rng, [0, rng.uniform(0.03, 0.5)], [1, 3]) * sheer
    rod = shapes.rod((x0 - spare, y, rail), (x1 + spare, y, rail), 0.012)
    pieces: Covering = [Part(rod, finishes.metal(rng))]
    for edge, inward in ((x0 - spare, 1), (x1 + spare, -1)):
        along, z = _sheet(0, spare + drawn * (x1 - x0), hem, rail)
        sway = np.sin(along * rng.uniform(4, 12) + z * rng.uniform(0, 1.5) + rng.uniform(0, 6))
        folds = np.sin(along * rng.uniform(25, 70) + 2.2 * sway)
        x = edge + inward * along * (1 - tied * np.minimum((rail - z) / (rail - 0.9), 1) ** 2)
        points = np.dstack([x, y + folds * rng.uniform(0.012, 0.035), z])
        half = _backlit(rng, glazing, points, np.exp(folds * -rng.uniform(0.05, 0.6)), cloth)
        pieces.append(replace(half, clear=clear) if glows else half.part)
    return pieces


def blind(rng: Random, glazing: Glazing) -> Covering:
    """What is fitted to the opening, if anything."""
    style = pick(rng, [None, roller, slats, shutters], [6.5, 2.2, 1.4, 0.6])
    return style(rng, glazing) if style else []


def drapery(rng: Random, glazing: Glazing) -> Covering:
    """What hangs before the opening, if anything."""
    pieces = curtains(rng, glazing, 0.17, sheer=True) if rng.random() < 0.35 else []
    return pieces + (curtains(rng, glazing, 0.25, sheer=False) if rng.random() < 0.35 else [])
