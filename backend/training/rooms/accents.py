"""Lights that are there for the mood: garlands, candles, strips, coves and wall washers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from roomlight.scene.vectors import UP
from training.rooms import finishes, shapes
from training.rooms.heads import Head, bulb, candle, downlight, globe, panel, shining
from training.rooms.lamps import bulb_color, install
from training.rooms.parts import (
    Array,
    Emitter,
    Finish,
    Interior,
    Part,
    Random,
    log_uniform,
    pick,
    pose,
)
from training.rooms.shell import Wall

FLAME = np.array([1.85, 0.85, 0.3])


def add_garland(rng: Random, room: Interior, wall: Wall) -> None:
    """Bare bulbs or fairy lights, in swags or hanging, each with its own pool on the wall."""
    count, swags = int(log_uniform(rng, 6, 48)), rng.integers(1, 4)
    along, (x0, x1) = (
        np.linspace(0, 1, count),
        wall.length * rng.uniform((0.05, 0.55), (0.45, 0.95)),
    )
    top, sag = rng.uniform(1.3, room.height - 0.1), rng.uniform(0.05, 0.6)
    x, z = x0 + (x1 - x0) * along, top - sag * np.abs(np.sin(along * swags * np.pi))
    if rng.random() < 0.4:
        x, z = x0 + sag * np.sin(along * swags * np.pi) * 0.5, top * (1 - 0.75 * along)
    radius = rng.uniform(0.015, 0.035) * min(9 / count, 1) ** 0.6
    y = radius + log_uniform(rng, 0.02, 0.15) * rng.uniform(0.5, 1.5, count)
    points = [
        wall.point(*at)
        for at in np.column_stack([x, y, z]) + rng.normal(0, 0.03, (count, 3)) * (1, 0, 1)
    ]
    wire = [
        shapes.rod(a + UP * 2 * radius, b + UP * 2 * radius, 0.003) for a, b in pairwise(points)
    ]
    room.parts.append(Part(shapes.join(wire), finishes.paint(rng)))
    head, color = pick(rng, [globe, bulb, bulb])(rng, radius), pick(rng, [bulb_color(rng), FLAME])
    install(
        rng,
        room,
        replace(head, style="garland"),
        list(map(pose, points)),
        log_uniform(rng, 1, 10),
        color,
    )


def add_candles(rng: Random, room: Interior, at: Array) -> None:
    head = candle(rng, rng.uniform(0.01, 0.045))
    spread = rng.normal(0, 0.12, (rng.integers(1, 4), 3)) * (1, 1, 0)
    places = [pose(at + each + UP * head.top) for each in spread]
    install(rng, room, head, places, log_uniform(rng, 0.1, 1.5), FLAME ** rng.uniform(0.6, 1.3))


def add_strip(rng: Random, room: Interior, place: Array, length: float) -> None:
    head = panel(rng.uniform(0.015, 0.05), length)
    install(rng, room, head, [place], log_uniform(rng, 3, 12) * length)


def add_ceiling_strip(rng: Random, room: Interior, wall: Wall) -> None:
    along_ceiling = pose((wall.length / 2, log_uniform(rng, 0.04, 1), room.height))
    add_strip(rng, room, wall.world_from_wall @ along_ceiling, wall.length * rng.uniform(0.4, 0.95))


def add_cove(rng: Random, room: Interior, wall: Wall) -> None:
    """A strip behind a ledge, which washes the top of a wall. Its glow is the wall just above."""
    z, depth = room.height - rng.uniform(0.15, 0.4), rng.uniform(0.1, 0.3)
    length, white = wall.length, Finish(finishes.white(rng))
    middle = wall.world_from_wall @ pose((length / 2, 0, z))
    ledge = shapes.box((-length / 2, 0, -rng.uniform(0.03, 0.12)), (length / 2, depth, 0))
    room.parts.append(Part(ledge.moved(middle), white))
    band = shapes.panel(-length / 2, length / 2, 0.02, 0, (room.height - z) * 0.7)
    strip = Emitter("rectangle", pose((0, depth / 2, 0.01)), (length * 0.98, 0.03), (1, 1, 1))
    glow = replace(shining(band, 1.5 * length, white), pattern=1.0 * (band.vertices[:, 2] == 0))
    install(rng, room, Head("cove", strip, [glow]), [middle], log_uniform(rng, 3, 12) * length)


def add_washers(rng: Random, room: Interior, wall: Wall) -> None:
    """Downlights that throw scallops on a wall."""
    count, gap = rng.integers(1, 5), rng.uniform(0.2, 0.6)
    places = [
        pose(wall.point(wall.length * (each + 0.5) / count, gap, room.height))
        for each in range(count)
    ]
    install(
        rng, room, downlight(rng, rng.uniform(0.03, 0.06)), places, log_uniform(rng, 3, 12) * count
    )


# How many rooms have each.
ALONG_WALLS = {add_garland: 0.25, add_cove: 0.17, add_ceiling_strip: 0.12, add_washers: 0.17}
