"""Lamps as people own them.

A fixture's glow is seen but lights nothing. Its light comes from emitters whose angular profile
stands in for the shade, which converges in a few samples where a translucent shade would not.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene.vectors import UP, transform, unit
from training.rooms import finishes, shapes
from training.rooms.parts import (
    Array,
    Emitter,
    Finish,
    Glow,
    Interior,
    Part,
    Random,
    Shape,
    Source,
    aimed,
    log_uniform,
    pick,
    pose,
)

COSINES = np.linspace(-1, 1, 32)  # a Cycles colour ramp holds at most 32 stops
MOST_EMITTERS = 8
OPAL = Finish((0.75, 0.75, 0.72), 0.35)
KELVIN_COLORS = {
    2200: (1, 0.33, 0.05),
    2700: (1, 0.45, 0.13),
    4000: (1, 0.68, 0.4),
    6500: (1, 0.97, 1),
}


@dataclass(frozen=True)
class Head:
    """The shining part of a lamp, about its own origin, for one white watt."""

    style: str
    emitter: Emitter
    glows: list[Glow]
    top: float = 0.0  # where a cord or an arm joins it


def bulb_color(rng: Random) -> Array:
    """A black body's colour, partly white-balanced away as a camera would."""
    kelvin = pick(rng, [rng.uniform(2200, 3300), rng.uniform(3300, 6500)])
    table = np.array(list(KELVIN_COLORS.values()))
    color = np.array([np.interp(kelvin, list(KELVIN_COLORS), channel) for channel in table.T])
    color **= rng.uniform(0.35, 1)
    return color / color.mean()


def _cone(cosines: Array, half_angle: float, softness: float) -> Array:
    return np.clip((cosines - np.cos(half_angle)) / softness + 0.5, 0, 1)[:, None]


def _sphere(radius: float, profile: Array | None = None) -> Emitter:
    if profile is not None:
        profile = profile * np.ones(3)
    return Emitter("sphere", pose(), (2 * radius, 2 * radius), (1, 1, 1), UP, profile)


def _shining(shape: Shape, area: float, finish: Finish = OPAL) -> Glow:
    """A diffuser that spreads the watt over this area."""
    return Glow(Part(shape, finish), np.full(3, 1 / (np.pi * area)))


def shade(rng: Random, radius: float) -> Head:
    """A drum or cone of cloth, open at both ends."""
    height, taper = radius * rng.uniform(0.9, 1.7), pick(rng, [1, rng.uniform(0.45, 0.95)])
    along = np.linspace(-0.5, 0.5, 7)
    shape = shapes.lathe(
        radius * (1 + (taper - 1) * (along + 0.5)), height * along, pick(rng, [20, 4], [6, 1])
    )
    colors = [
        finishes.white(rng),
        finishes.tint(rng, (0.1, 0.45), (0.7, 0.92)),
        finishes.any_color(rng),
    ]
    cloth = pick(rng, colors, [5, 3, 2])
    through = cloth * rng.uniform(0.15, 0.6)
    ends = _cone(COSINES, np.arctan2(radius * taper, height / 2) * 0.85, 0.15)
    ends = ends + _cone(-COSINES, np.arctan2(radius, height / 2) * 0.85, 0.15)
    hot_spot = 0.35 + np.exp(-((shape.vertices[:, 2] / height + 0.1) ** 2) * rng.uniform(2, 14))
    glow = Glow(
        Part(shape, Finish(cloth)),
        through * log_uniform(rng, 0.1, 1) / (8 * np.pi * radius * height),
        hot_spot,
    )
    bulb = _shining(shapes.ball(0.03), 0.05)
    return Head(
        "shade", _sphere(rng.uniform(0.03, 0.08), through + (1 - through) * ends), [glow, bulb]
    )


def globe(rng: Random, radius: float) -> Head:
    shape = shapes.ball(radius, squash=pick(rng, [1, rng.uniform(0.6, 1.4)]))
    if rng.random() < 0.2:
        shape = shapes.lathe(
            [0, radius, radius, 0], np.array([-1, -1, 1, 1]) * radius * 1.3, pick(rng, [4, 20])
        )
    return Head(
        "globe",
        _sphere(radius),
        [_shining(shape, 4 * np.pi * radius**2 * log_uniform(rng, 1, 4))],
        radius * 0.5,
    )


def dome(rng: Random, radius: float) -> Head:
    """An opaque reflector that shines along -Z."""
    height, along = radius * rng.uniform(0.6, 1.6), np.linspace(0, 1, 8)
    radii = radius * pick(rng, [np.sqrt(1 - 0.97 * along**2), 1 - 0.8 * along, 1 - 0.98 * along**8])
    outer = Part(
        shapes.lathe(radii, height * along), pick(rng, [finishes.paint, finishes.metal])(rng)
    )
    inner = _shining(shapes.lathe(radii * 0.96, height * along * 0.96), 12 * radius**2)
    bulb = _shining(shapes.ball(radius * 0.3, (0, 0, radius * rng.uniform(0, 0.4))), 3 * radius**2)
    profile = 0.01 + 3 * _cone(-COSINES, rng.uniform(0.6, 1.3), rng.uniform(0.1, 0.5))
    return Head("dome", _sphere(radius * 0.4, profile), [Glow(outer), inner, bulb], height * 0.9)


def bowl(rng: Random, radius: float) -> Head:
    """An uplighter."""
    along = np.linspace(0.1, 1, 6)
    shape = shapes.lathe(radius * np.sqrt(along), radius * 0.6 * (along - 1))
    return Head(
        "bowl",
        _sphere(0.05, 0.2 + 1.6 * _cone(COSINES, 1.25, 0.3)),
        [_shining(shape, 30 * radius**2)],
    )


def flush(rng: Random, radius: float) -> Head:
    angle = np.linspace(0, np.pi / 2, 6)
    drop = rng.uniform(0.03, 0.12)
    shape = shapes.lathe(
        radius * np.sin(angle) ** 0.6, -drop * np.cos(angle), pick(rng, [20, 4], [4, 1])
    )
    rim = Part(shapes.lathe([radius * 1.05] * 2, [-0.02, 0]), finishes.metal(rng))
    profile = rng.uniform(0.02, 0.4) + 2 * np.clip(-COSINES, 0, 1)[:, None]
    emitter = replace(_sphere(0.08, profile), world_from_emitter=pose((0, 0, -0.1)))
    return Head("flush", emitter, [_shining(shape, 6 * radius**2), Glow(rim)])


def downlight(rng: Random, radius: float) -> Head:
    disc = shapes.lathe([0, radius], [-0.008, -0.008])
    ring = Part(shapes.lathe([radius, radius * 1.3], [-0.009, 0]), OPAL)
    profile = 4 * _cone(-COSINES, rng.uniform(0.5, 1.2), rng.uniform(0.1, 0.6))
    emitter = replace(_sphere(0.03, profile), world_from_emitter=pose((0, 0, -0.05)))
    return Head("downlight", emitter, [_shining(disc, 60 * radius**2), Glow(ring)])


def panel(width: float, length: float) -> Head:
    """A ceiling panel, or when narrow a tube or a strip."""
    shape = shapes.box((-length / 2, -width / 2, -min(width, 0.04)), (length / 2, width / 2, 0))
    emitter = Emitter("rectangle", aimed((0, 0, -0.045), -UP), (length, width), (1, 1, 1))
    return Head(
        "panel" if width > 0.15 else "tube",
        emitter,
        [_shining(shape, 2 * max(width, 0.05) * length)],
    )


def install(rng: Random, room: Interior, head: Head, places: list[Array], watts: float) -> None:
    """Copies of a head, on one switch. Of a great many, a few shine for all."""
    shining = places[:: -(-len(places) // MOST_EMITTERS)]
    power = bulb_color(rng) * watts / len(places)
    emitters = [
        replace(
            head.emitter,
            world_from_emitter=place @ head.emitter.world_from_emitter,
            axis=place[:3, 2],
            power=power * len(places) / len(shining),
        )
        for place in shining
    ]
    glows = [
        replace(glow.moved(place), radiance=np.multiply(glow.radiance, power))
        for place in places
        for glow in head.glows
    ]
    room.sources.append(Source("lamp", head.style, emitters, glows))


def _stand(rng: Random, room: Interior, *pieces: Shape) -> None:
    room.parts.append(Part(shapes.join(pieces), pick(rng, [finishes.hard, finishes.metal])(rng)))


def _foot(at: ArrayLike, radius: float) -> Shape:
    return shapes.lathe([radius, radius, 0], [0, 0.02, 0.03]).moved(pose(at))


def add_table_lamp(rng: Random, room: Interior, at: Array) -> None:
    style, radius = pick(rng, [shade, dome, globe], [5, 3.5, 1.5]), rng.uniform(0.09, 0.2)
    rise = rng.uniform(0.25, 0.55)
    if style is dome:
        lean = unit(np.append(rng.normal(size=2), 0))
        elbow, tip = at + UP * rise * 0.6 - lean * 0.1, at + UP * (rise + 0.1) + lean * 0.15
        head, place = dome(rng, radius * 0.6), aimed(tip, UP - lean * rng.uniform(0, 1.6))
        joint = transform(place, UP * head.top)
        _stand(
            rng,
            room,
            _foot(at, 0.08),
            shapes.rod(at, elbow, 0.009),
            shapes.rod(elbow, joint, 0.009),
        )
    else:
        rise = radius + 0.02 if style is globe else rise
        head, place = style(rng, radius), pose(at + UP * rise)
        body = shapes.vase(rng, rng.uniform(0.02, 0.09), max(rise - radius * 0.8, 0.03))
        _stand(rng, room, _foot(at, 0.06), body.moved(pose(at)))
    install(rng, room, head, [place], log_uniform(rng, 4, 25))


def add_floor_lamp(rng: Random, room: Interior, at: Array) -> None:
    head = pick(rng, [shade, bowl, globe, dome], [6, 2, 1.5, 1])(rng, rng.uniform(0.12, 0.26))
    top = at + UP * rng.uniform(1.25, 1.8)
    neck = top - UP * 0.1
    tripod = [
        shapes.rod(at + 0.25 * np.array([np.cos(a), np.sin(a), 0]), neck, 0.013)
        for a in (0, 2.1, 4.2)
    ]
    _stand(rng, room, *pick(rng, [[_foot(at, 0.15), shapes.rod(at, neck, 0.012)], tripod], [3, 1]))
    install(rng, room, head, [pose(top)], log_uniform(rng, 10, 50))


def add_orb(rng: Random, room: Interior, at: Array) -> None:
    """A glowing ball with nothing that holds it, as a cordless lamp or a paper lantern looks."""
    install(rng, room, globe(rng, rng.uniform(0.06, 0.22)), [pose(at)], log_uniform(rng, 6, 50))


def add_sconces(rng: Random, room: Interior, points: list[Array], inward: Array) -> None:
    head = pick(rng, [shade, globe, bowl, dome])(rng, rng.uniform(0.06, 0.13))
    for at in points:
        _stand(
            rng,
            room,
            shapes.rod(at - UP * 0.18, at + inward * 0.17 - UP * 0.08, 0.012),
            shapes.ball(0.05, at - UP * 0.18),
        )
    install(rng, room, head, [pose(at + inward * 0.17) for at in points], log_uniform(rng, 5, 25))


def add_string(rng: Random, room: Interior, start: Array, end: Array) -> None:
    """A festoon of bare bulbs, or fairy lights."""
    count = int(log_uniform(rng, 4, 32))
    along = np.linspace(0, 1, count)[:, None]
    points = start + (end - start) * along - UP * along * (1 - along) * rng.uniform(0.3, 2)
    points[:, 2] += rng.normal(0, rng.uniform(0, 0.05), count)
    install(
        rng,
        room,
        globe(rng, rng.uniform(0.02, 0.035) * min(9 / count, 1) ** 0.6),
        [pose(at) for at in points],
        log_uniform(rng, 3, 14),
    )


def add_strip(rng: Random, room: Interior, place: Array, length: float) -> None:
    install(
        rng,
        room,
        panel(rng.uniform(0.015, 0.05), length),
        [place],
        log_uniform(rng, 3, 12) * length,
    )


def add_cove(rng: Random, room: Interior, world_from_wall: Array, length: float) -> None:
    """A strip behind a ledge, which washes the top of a wall. Its glow is the wall just above."""
    z, depth = room.height - rng.uniform(0.15, 0.4), rng.uniform(0.1, 0.25)
    white, middle = Finish(finishes.white(rng)), world_from_wall @ pose((length / 2, 0, z))
    ledge = shapes.box((-length / 2, 0, -rng.uniform(0.03, 0.12)), (length / 2, depth, 0))
    room.parts.append(Part(ledge.moved(middle), white))
    band = shapes.panel(-length / 2, length / 2, 0.02, 0, depth * 0.5)
    strip = Emitter("rectangle", pose((0, depth / 2, 0.01)), (length * 0.98, 0.03), (1, 1, 1))
    head = Head("cove", strip, [_shining(band, 1.5 * length, white)])
    install(rng, room, head, [middle], log_uniform(rng, 3, 12) * length)


def add_ceiling_light(rng: Random, room: Interior, at: Array) -> None:
    at = at + UP * room.height
    official = 4 if room.kind in ("office", "corridor", "store") else 0.6
    style = pick(
        rng,
        ["pendant", "chandelier", "flush", "downlights", "panels", "spots"],
        [4, 1.5, 2, 3.2, official, 0.8],
    )
    axis = np.eye(3)[rng.integers(2)]

    def row(count: int, spacing: float) -> list[Array]:
        points = [at + axis * spacing * (i - (count - 1) / 2) for i in range(count)]
        return [point for point in points if room.contains(point, 0.2)] or [at]

    hang = UP * rng.uniform(0.3, room.height - 1.6)
    if style == "pendant":
        head = pick(rng, [shade, globe, dome], [3, 3, 4])(rng, log_uniform(rng, 0.04, 0.3))
        points = row(pick(rng, [1, 2, 3], [6, 1, 1.5]), 0.7)
        _stand(
            rng, room, *(shapes.rod(point, point - hang + UP * head.top, 0.005) for point in points)
        )
        places = [pose(point - hang) for point in points]
    elif style == "chandelier":
        head = pick(rng, [shade, globe, bowl])(rng, rng.uniform(0.035, 0.08))
        count = rng.integers(3, 7)
        hub, reach = at - hang * 0.7 - UP * 0.15, rng.uniform(0.18, 0.4)
        tips = [
            hub + reach * np.array([np.cos(a), np.sin(a), 0.15])
            for a in np.arange(count) * 2 * np.pi / count
        ]
        _stand(
            rng, room, shapes.rod(at, hub, 0.012), *(shapes.rod(hub, tip, 0.009) for tip in tips)
        )
        places = [pose(tip + UP * 0.08) for tip in tips]
    elif style == "flush":
        head, places = flush(rng, rng.uniform(0.12, 0.3)), [pose(at)]
    elif style == "downlights":
        head = downlight(rng, rng.uniform(0.04, 0.08))
        across = np.cross(UP, axis) * rng.uniform(1, 1.8)
        points = row(int(rng.integers(2, 5)), rng.uniform(0.9, 1.6))
        places = [
            pose(point)
            for point in points + [p + across for p in points if room.contains(p + across, 0.2)]
        ]
    elif style == "panels":
        head = panel(*pick(rng, [(0.58, 0.58), (0.28, 1.2), (0.05, 1.3)]))
        places = [pose(point) for point in row(int(rng.integers(1, 4)), rng.uniform(1.6, 2.4))]
    else:
        head, points = dome(rng, 0.05), row(3, 0.35)
        _stand(
            rng, room, shapes.rod(at - axis * 0.5 - UP * 0.03, at + axis * 0.5 - UP * 0.03, 0.02)
        )
        places = [
            aimed(point - UP * 0.12, UP + np.append(rng.normal(0, 0.5, 2), 0)) for point in points
        ]
    install(rng, room, head, places, log_uniform(rng, 15, 80))
