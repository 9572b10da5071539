"""Windows: frames, curtains and blinds, the view outside, and the daylight that comes in."""

from dataclasses import dataclass

import numpy as np

from roomlight.scene.vectors import UP, unit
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
)
from training.rooms.shell import Opening, Wall

PROFILE_STEPS = 17


@dataclass(frozen=True)
class Weather:
    sky: Array  # radiance
    ground: Array  # radiance
    sun: Array  # irradiance; zero when overcast
    to_sun: Array
    view: Array  # what the camera sees outside


def random_weather(rng: Random) -> Weather:
    level = log_uniform(rng, 1.5, 8)
    sky = level * (1 + rng.uniform(-0.05, 0.28) * np.array([-1, -0.15, 1]))
    ground = level * rng.uniform(0.15, 0.8) * (1 + rng.uniform(-0.15, 0.15, 3))
    elevation, azimuth = rng.uniform(0.12, 0.95), rng.uniform(0, 2 * np.pi)
    to_sun = np.array(
        [*(np.cos(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)])), np.sin(elevation)]
    )
    warmth = rng.uniform(0.02, 0.5) * (1 - elevation)
    sun = level * log_uniform(rng, 1, 8) * np.array([1, 1 - 0.6 * warmth, 1 - 1.5 * warmth])
    view = finishes.panorama(pick(rng, finishes.DAY_SKIES))
    view = np.roll(view, rng.integers(view.shape[1]), axis=1)
    view = np.minimum(view / np.median(view[190:330]), 12)
    haze = pick(rng, [0, rng.random(), 1], [5, 3, 1])
    # Photographers blend exposures to keep the view, so it may be far dimmer than its light.
    view = (view * (1 - haze) + haze) * sky * log_uniform(rng, 0.06, 1)
    return Weather(sky, ground, sun * (rng.random() < 0.7), to_sun, view)


def add_windows(rng: Random, room: Interior, wall: Wall, weather: Weather, trim: Finish) -> None:
    """One to three like windows in this wall."""
    count = int(pick(rng, [1, 2, 3], [6, 3 * (wall.length > 2.6), wall.length > 4]))
    bay = (wall.length - 0.3) / count
    width = min(log_uniform(rng, 0.6, 3), bay - 0.25)
    bottom = pick(rng, [rng.uniform(0.6, 1.15), rng.uniform(0.04, 0.4)], [3, 1])
    top = min(rng.uniform(1.9, 2.7), room.height - 0.15)
    shift, style = rng.uniform(0.1, bay - width - 0.1), rng.integers(1 << 30)
    for index in range(count):
        x0 = 0.15 + index * bay + shift
        opening = (x0, x0 + width, bottom, top)
        wall.openings.append(opening)
        room.obstacles.append(wall.bounds((x0, 0, max(bottom, 0.5) + 0.25), (x0 + width, 0.3, top)))
        room.sources.append(
            window(np.random.default_rng(style), room, wall, opening, weather, trim)
        )


def _glazing_bars(rng: Random, opening: Opening, y: float) -> Shape:
    x0, x1, z0, z1 = opening
    bars = [shapes.border(x0, x1, z0, z1, (y, y + 0.05), rng.uniform(0.03, 0.08))]
    pane, half = log_uniform(rng, 0.22, 1.4), rng.uniform(0.008, 0.03)
    for x in np.linspace(x0, x1, max(round((x1 - x0) / pane), 1) + 1)[1:-1]:
        bars.append(shapes.box((x - half, y, z0), (x + half, y + 0.04, z1)))
    for z in np.linspace(z0, z1, max(round((z1 - z0) / pane / rng.uniform(0.9, 2)), 1) + 1)[1:-1]:
        bars.append(shapes.box((x0, y, z - half), (x1, y + 0.035, z + half)))
    return shapes.join(bars)


def _slats(rng: Random, opening: Opening) -> Shape:
    x0, x1, z0, z1 = opening
    pitch, tilt = rng.uniform(0.035, 0.09), rng.uniform(-0.7, 0.7)
    blade = 0.8 * pitch * np.array([0, np.cos(tilt), np.sin(tilt)])
    heights = np.arange(z1 - 0.03, pick(rng, [z0, rng.uniform(z0, z1 - 0.3)]), -pitch)
    return shapes.join([shapes.quad((x0, -0.04, z), (x1 - x0, 0, 0), blade) for z in heights])


def window(
    rng: Random,
    room: Interior,
    wall: Wall,
    opening: Opening,
    weather: Weather,
    trim: Finish,
) -> Source:
    x0, x1, z0, z1 = opening
    outside, to_world = -wall.thickness, wall.world_from_wall
    joinery = pick(rng, [trim, finishes.hard(rng), Finish((0.02,) * 3, 0.4)], [5, 2, 2])
    frame = [Part(_glazing_bars(rng, opening, outside + 0.012), joinery)]
    pane = shapes.panel(x0, x1, outside + 0.01, z0, z1).moved(to_world)
    glows = [Glow(Part(pane, Finish((0.01,) * 3, 0.05)), (1, 1, 1), outside=weather.view)]
    if rng.random() < 0.5:
        wall.put(
            room,
            shapes.border(x0 - 0.08, x1 + 0.08, z0 - 0.08, z1 + 0.08, (0, 0.022), 0.082),
            joinery,
        )
    if rng.random() < 0.5:
        wall.put(
            room,
            shapes.box((x0 - 0.1, outside + 0.02, z0 - 0.03), (x1 + 0.1, 0.06, z0 + 0.004)),
            trim,
        )
    hem = pick(rng, [0.03, max(z0 - 0.15, 0.03)], [3, 1])
    rail = min(z1 + rng.uniform(0.08, 0.4), room.height)
    if rng.random() < 0.45:
        cloth, cover = finishes.fabric(rng), rng.uniform(0, 0.2) * (x1 - x0)
        for left, right in ((x0 - 0.25, x0 + cover), (x1 - cover, x1 + 0.25)):
            wall.put(
                room, shapes.drape(rng, left, right, 0.18 + rng.uniform(0, 0.02), hem, rail), cloth
            )
        wall.put(
            room,
            shapes.rod((x0 - 0.3, 0.18, rail), (x1 + 0.3, 0.18, rail), 0.012),
            finishes.metal(rng),
        )

    style = pick(rng, ["clear", "slats", "sheer", "blind"], [6, 1.5, 2, 1.3])
    cloth = Finish(
        pick(rng, [finishes.white(rng), finishes.tint(rng, (0.1, 0.5), (0.7, 0.9))], [4, 1])
    )
    through = np.asarray(cloth.color) * weather.sky * log_uniform(rng, 0.06, 0.5)
    if style == "slats":
        frame.append(Part(_slats(rng, opening), pick(rng, [trim, joinery])))
    elif style == "blind":
        blind = shapes.panel(x0, x1, -0.03, rng.uniform(z0, z1 - 0.2), z1)
        glows.append(Glow(Part(blind.moved(to_world), cloth), through))
    elif style == "sheer":
        sheer = shapes.drape(rng, x0 - 0.03, x1 + 0.03, 0.1, z0, z1)
        x, y, _ = sheer.vertices.T
        bars = 1 - rng.uniform(0, 0.5) * np.exp(-(((x - (x0 + x1) / 2) / 0.06) ** 2))
        folds = np.exp((0.1 - y) * rng.uniform(5, 25))
        glows.append(Glow(Part(sheer.moved(to_world), cloth), through, bars * folds))
        for low, high in ((hem, z0), (z1, rail)):
            wall.put(room, shapes.drape(rng, x0 - 0.03, x1 + 0.03, 0.1, low, high), cloth)

    veil = np.asarray(cloth.color) if style == "sheer" else None
    emitters = daylight(wall, opening, weather, outside, style in ("clear", "slats"), veil)
    return Source("window", style, emitters, glows, [part.moved(to_world) for part in frame])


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
