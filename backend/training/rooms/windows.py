"""Windows: where they go, what hangs in and stands before them, and the daylight that comes in."""

from dataclasses import dataclass

import numpy as np

from roomlight.scene.vectors import UP, unit
from training.rooms import furniture, shapes
from training.rooms.coverings import Glazing, blind, drapery
from training.rooms.joinery import joinery, sashes
from training.rooms.parts import (
    Array,
    Emitter,
    Glow,
    Interior,
    Part,
    Random,
    Source,
    aimed,
    bounds_of,
    log_uniform,
    pick,
    pose,
)
from training.rooms.shell import Opening, Wall

PROFILE_STEPS = 17
IN_FRONT = furniture.either(furniture.plant, furniture.plant, furniture.chair, furniture.oddment)


@dataclass(frozen=True)
class Weather:
    sky: Array  # radiance
    ground: Array  # radiance
    sun: Array  # irradiance; zero when overcast
    to_sun: Array


def random_weather(rng: Random, outward: Array) -> Weather:
    """The sun is mostly on the side that `outward` points to, since photographers wait for it."""
    level = log_uniform(rng, 1.5, 8)
    sky = level * (1 + rng.uniform(-0.05, 0.28) * np.array([-1, -0.15, 1]))
    ground = level * rng.uniform(0.15, 0.8) * (1 + rng.uniform(-0.15, 0.15, 3))
    elevation, azimuth = rng.uniform(0.12, 0.95), rng.normal(np.arctan2(*outward[1::-1]), 1.2)
    to_sun = np.array(
        [*(np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)])), np.sin(elevation)]
    )
    warmth = rng.uniform(0.02, 0.5) * (1 - elevation)
    sun = level * log_uniform(rng, 1, 8) * np.array([1, 1 - 0.6 * warmth, 1 - 1.5 * warmth])
    return Weather(sky, ground, sun * (rng.random() < 0.6), to_sun)


def _openings(rng: Random, room: Interior, wall: Wall) -> list[Opening]:
    count = int(pick(rng, [1, 2, 3], [7, 2 * (wall.length > 2.6), wall.length > 3.4]))
    width = min(
        log_uniform(rng, 0.9 if room.airy else 0.5, 3.2), (wall.length - 0.5) / count - 0.15
    )
    pitch = min(width + rng.uniform(0.12, 0.7), (wall.length - 0.3) / count)
    top = min(rng.uniform(1.95, 2.8), room.height - 0.12)
    bottom = pick(rng, [rng.uniform(0.5, 1.2), 0.04, top - rng.uniform(0.5, 0.9)], [6, 2.5, 0.7])
    start = (wall.length - pitch * (count - 1) - width) * rng.uniform(0.15, 0.85)
    return [(x, x + width, bottom, top) for x in start + pitch * np.arange(count)]


def _put_in_front(rng: Random, room: Interior, wall: Wall, opening: Opening) -> None:
    x0, x1, z0, _ = opening

    def put(parts: list[Part], y: float, z: float) -> None:
        low, high = bounds_of(parts)
        at = pose((rng.uniform(x0, x1) - (low[0] + high[0]) / 2, y - low[1], z - low[2]))
        placed = [part.moved(wall.world_from_wall @ at) for part in parts]
        room.put(placed)
        room.obstacles.append(bounds_of(placed))

    if rng.random() < 0.3:
        put(IN_FRONT(rng), rng.uniform(0.3, 0.45), 0)
    for _ in range(rng.integers(1, 4) * (z0 > 0.4 and rng.random() < 0.3)):
        put(furniture.ornament(rng), -0.05, z0)


def add_windows(rng: Random, room: Interior, wall: Wall, weather: Weather) -> None:
    """One to three like windows in this wall."""
    style = rng.integers(1 << 30)
    for opening in _openings(rng, room, wall):
        x0, x1, bottom, top = opening
        wall.openings.append(opening)
        room.obstacles.append(wall.bounds((x0, 0, max(bottom, 0.5) + 0.25), (x1, 0.3, top)))
        room.sources.append(window(np.random.default_rng(style), room, wall, opening, weather))
        _put_in_front(rng, room, wall, opening)


def window(rng: Random, room: Interior, wall: Wall, opening: Opening, weather: Weather) -> Source:
    y, leaves = -rng.uniform(0.09, wall.thickness - 0.005), sashes(rng, opening)
    glazing, to_world = Glazing(opening, leaves, y, weather.sky, room.height), wall.world_from_wall
    inside = [
        piece.moved(to_world) for piece in (*joinery(rng, opening, leaves, y), *blind(rng, glazing))
    ]
    before = [piece.moved(to_world) for piece in drapery(rng, glazing)]
    room.parts += [piece for piece in before if isinstance(piece, Part)]
    glows = [piece for piece in (*inside, *before) if isinstance(piece, Glow)]
    veil = np.asarray(glows[0].radiance) / np.max(glows[0].radiance) if glows else None
    return Source(
        "window",
        "veiled" if glows else "clear",
        daylight(wall, opening, weather, y - 0.004, not glows or rng.random() < 0.25, veil),
        glows,
        [piece for piece in inside if isinstance(piece, Part)],
        shapes.panel(*opening[:2], y, *opening[2:]).moved(to_world),
    )


def next_door(middle: Array, wall: Wall, weather: Weather) -> Source:
    """Daylight in the room behind this wall, from a window that is never seen."""
    across = wall.world_from_wall[:3, 0]
    sky = Emitter(
        "rectangle",
        aimed(middle + 1.5 * UP - 0.6 * across, across),
        (0.8, 1.2),
        weather.sky * 3,
        UP,
        np.ones((2, 3)),
    )
    return Source("window", "next door", [sky], [])


def daylight(
    wall: Wall,
    opening: Opening,
    weather: Weather,
    y: float,
    sunny: bool,
    veil: Array | None = None,
) -> list[Emitter]:
    """What comes in at depth `y` in the wall. `veil` is the colour of a cloth that scatters it."""
    x0, x1, z0, z1 = opening
    size, inward = (x1 - x0, z1 - z0), wall.world_from_wall[:3, 1]
    centre = wall.point((x0 + x1) / 2, y, (z0 + z1) / 2)
    from_ground = np.clip(np.linspace(-1, 1, PROFILE_STEPS) * 4 + 0.5, 0, 1)[:, None]
    radiance = weather.sky + (weather.ground - weather.sky) * from_ground
    if veil is not None:
        radiance = 0.3 * radiance + 0.4 * weather.sky * veil
    watts = np.pi * size[0] * size[1] * radiance.max()
    sky = Emitter(
        "rectangle", aimed(centre, inward), size, (watts,) * 3, UP, radiance / radiance.max()
    )
    if sunny and weather.sun.any() and weather.to_sun @ inward < -0.2:
        return [sky, sunbeam(sky, weather.to_sun, weather.sun)]
    return [sky]


def sunbeam(sky: Emitter, to_sun: Array, irradiance: Array) -> Emitter:
    """A beam just wide enough for this window, so that its sun patch is this window's alone."""
    matrix = aimed(sky.world_from_emitter[:3, 3], -unit(to_sun))
    half_axes = matrix[:3, :3].T @ (sky.world_from_emitter[:3, :2] * sky.size) / 2
    width, height, standoff = np.abs(half_axes).sum(1) + 0.04
    matrix[:3, 3] += to_sun * standoff
    return Emitter("beam", matrix, (2 * width, 2 * height), irradiance * 4 * width * height)
