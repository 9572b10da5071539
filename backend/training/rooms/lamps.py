"""Lamps as people own them: where their heads hang or stand, and what holds them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene.vectors import UP, transform, unit
from training.rooms import finishes, shapes
from training.rooms.heads import (
    Head,
    bowl,
    bulb,
    dome,
    downlight,
    flush,
    globe,
    lantern,
    panel,
    shade,
)
from training.rooms.parts import (
    Array,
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

MOST_EMITTERS = 24
KELVIN_COLORS = {
    2200: (1, 0.33, 0.05),
    2700: (1, 0.45, 0.13),
    4000: (1, 0.68, 0.4),
    6500: (1, 0.97, 1),
}


def bulb_color(rng: Random) -> Array:
    """A black body's colour, partly white-balanced away as a camera would."""
    kelvin = pick(rng, [rng.uniform(2200, 3300), rng.uniform(3300, 6500)])
    table = np.array(list(KELVIN_COLORS.values()))
    color = np.array([np.interp(kelvin, list(KELVIN_COLORS), channel) for channel in table.T])
    color **= rng.uniform(0.35, 1)
    return color / color.mean()


def install(
    rng: Random,
    room: Interior,
    head: Head,
    places: list[Array],
    watts: float,
    color: Array | None = None,
) -> None:
    """Copies of a head, on one switch. Of a great many, a few shine for all."""
    shining = places[:: -(-len(places) // MOST_EMITTERS)]
    power = (bulb_color(rng) if color is None else color) * watts / len(places)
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
    style, radius = (
        pick(rng, [shade, dome, globe, lantern], [6, 3, 1.3, 0.6]),
        rng.uniform(0.09, 0.2),
    )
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
        rise = radius + 0.02 if style in (globe, lantern) else rise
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
    head = pick(rng, [shade, globe, bowl, dome, bulb, lantern], [4, 2, 2, 2, 1, 1])(
        rng, rng.uniform(0.06, 0.13)
    )
    for at in points:
        _stand(
            rng,
            room,
            shapes.rod(at - UP * 0.18, at + inward * 0.17 - UP * 0.08, 0.012),
            shapes.ball(0.05, at - UP * 0.18),
        )
    install(rng, room, head, [pose(at + inward * 0.17) for at in points], log_uniform(rng, 5, 25))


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
        head = pick(rng, [shade, globe, dome, bulb, lantern], [3, 2.5, 3.5, 1.5, 2])(
            rng, log_uniform(rng, 0.04, 0.3)
        )
        points = row(pick(rng, [1, 2, 3], [6, 1, 1.5]), 0.7)
        _stand(
            rng, room, *(shapes.rod(point, point - hang + UP * head.top, 0.005) for point in points)
        )
        places = [pose(point - hang) for point in points]
    elif style == "chandelier":
        head = pick(rng, [shade, globe, bowl, bulb, lantern])(rng, rng.uniform(0.035, 0.08))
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
