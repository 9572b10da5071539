"""Flat things that barely stand out from the wall or the floor. They are in the wall's space."""

import numpy as np
from numpy.typing import ArrayLike

from training.rooms import finishes, shapes
from training.rooms.parts import Finish, Part, Random, aimed, log_uniform, pick


def _paint(rng: Random, ground: Finish) -> Finish:
    """White, or within a few percent of a plain wall's own colour."""
    alike = np.multiply(ground.color, np.exp(rng.normal(0.03, 0.05))).clip(0, 0.92)
    return Finish(pick(rng, [finishes.white(rng), alike]), rng.uniform(0.4, 0.9))


def mounted_print(rng: Random, wall: Finish) -> list[Part]:
    """A wide, pale mount, often in a thin frame that is as pale."""
    half, depth = rng.uniform(0.13, 0.45), log_uniform(rng, 0.005, 0.03)
    edges = -half, half, 0.0, min(2 * half * rng.uniform(0.7, 1.5), 1.1)
    sheet = shapes.panel(-half, half, depth / 3, *edges[2:], fitted_uv=True)
    mount = shapes.border(*edges, (0, depth / 2), min(half, edges[3] / 2) * rng.uniform(0.15, 0.55))
    left, right, foot, top = np.add(edges, (-1e-3, 1e-3) * 2)
    frame = shapes.border(left, right, foot, top, (0, depth), rng.uniform(0.006, 0.03))
    return [
        Part(sheet, Finish((1, 1, 1), 0.6, finishes.picture(rng))),
        Part(mount, _paint(rng, wall)),
        Part(frame, pick(rng, [_paint(rng, wall), finishes.hard(rng)], [3, 1])),
    ]


def round_mirror(rng: Random, wall: Finish) -> list[Part]:
    """Or a clock's face, in a rim whose front edge is pale."""
    radius, depth, rim = rng.uniform(0.15, 0.45), rng.uniform(0.02, 0.1), rng.uniform(0.008, 0.04)
    hung, inner = aimed((0, 0, radius), (0, 1, 0)), radius - rim
    face = pick(rng, [Finish((0.9,) * 3, 0.02, metal=True), _paint(rng, wall)], [3, 1])
    side = pick(rng, [finishes.hard(rng), _paint(rng, wall)])
    profiles: list[tuple[ArrayLike, ArrayLike, Finish]] = [
        ((0, inner), 0.01, face),
        ((inner, radius), depth, _paint(rng, wall)),
        (inner, (0, depth), side),
        (radius, (0, depth), side),
    ]
    return [
        Part(shapes.lathe(radii, heights, 48).moved(hung), finish)
        for radii, heights, finish in profiles
    ]


def flush_door(rng: Random, wall: Finish) -> list[Part]:
    """A door or a fitted cupboard, in a casing of one to three shallow steps."""
    half, top, trim = rng.uniform(0.35, 0.6), rng.uniform(1.9, 2.2), _paint(rng, wall)
    width, depth = rng.uniform(0.04, 0.14), log_uniform(rng, 0.005, 0.025)
    steps = np.linspace(1, 0.3, rng.integers(1, 4))
    casings = [
        shapes.border(-half, half, -width, top, (0, depth * (2 - step)), width * step)
        for step in steps
    ]
    gloom = Finish(finishes.any_color(rng))
    leaf = shapes.panel(width - half, half - width, depth / 2, 0, top - width)
    return [
        Part(shapes.join(casings), trim),
        Part(leaf, pick(rng, [trim, gloom, finishes.hard(rng)])),
    ]


def rug(rng: Random, floor: Finish) -> list[Part]:
    """About the floor's own colour, with a weave or a pattern of its own."""
    half, weave = rng.uniform(0.5, 1.4, 2), finishes.pattern(rng)
    texture = (weave / weave.mean((0, 1))) ** rng.uniform(0.05, 0.5)
    texture *= 1 + rng.uniform(0, 0.2) * finishes.noise(rng, 128, 128)
    usual = np.multiply(floor.color, 1 if floor.texture is None else floor.texture.mean((0, 1))[:3])
    color = pick(rng, [usual * np.exp(rng.normal(0, 0.25)), finishes.white(rng) * 0.8])
    shape = shapes.box((*-half, 0), (*half, rng.uniform(0.003, 0.007)))
    return [Part(shape, Finish(color.clip(0, 0.8), 0.9, texture.clip(0, 1.2), rng.uniform(0.7, 4)))]
