"""Close looks at windows, for PaneNet: a sparse room with another window in each wall.

| Key | Shape | Meaning |
|---|---|---|
| `image` | HxWx3 | the denoised render, with nothing seen through the glass |
| `glass` | HxW | how much of each pixel is a clear view outside |
| `backlit` | HxWx3 | the part of `image` that comes through a blind or a curtain |
| `sky` | 3 | the radiance of the daylight |
"""

from collections.abc import Iterator

import numpy as np

from roomlight.networks.pane_net import SIDE
from roomlight.scene.vectors import UP
from training.rooms import finishes, furniture, lamps, shapes, shell, truths, windows
from training.rooms.cameras import Shot
from training.rooms.coverings import Glazing, coverings
from training.rooms.joinery import joinery, sashes
from training.rooms.parts import (
    Finish,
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
from training.rooms.stage import Stage

IN_FRONT = furniture.either(
    furniture.plant, furniture.plant, furniture.cushioned_sofa, furniture.chair, furniture.oddment
)


def _openings(rng: Random, wall: Wall, height: float) -> list[Opening]:
    count = int(pick(rng, [1, 2, 3], [7, 2 * (wall.length > 2.6), wall.length > 3.4]))
    width = min(log_uniform(rng, 0.5, 2.8), (wall.length - 0.5) / count - 0.15)
    pitch = min(width + rng.uniform(0.12, 0.7), (wall.length - 0.3) / count)
    top = min(rng.uniform(1.95, 2.8), height - 0.12)
    bottom = pick(rng, [rng.uniform(0.5, 1.2), 0.04, top - rng.uniform(0.5, 0.9)], [6, 2.5, 1])
    span = pitch * (count - 1) + width
    start = (wall.length - span) * rng.uniform(0.15, 0.85)
    return [(x, x + width, bottom, top) for x in start + pitch * np.arange(count)]


def _window(
    rng: Random, room: Interior, wall: Wall, opening: Opening, weather: windows.Weather
) -> Source:
    y, leaves = -rng.uniform(0.09, wall.thickness - 0.005), sashes(rng, opening)
    pane = Part(shapes.panel(*opening[:2], y, *opening[2:]), Finish((0.0,) * 3, 0.03))
    pieces = [
        Glow(pane, outside=weather.sky[None, None]),
        *joinery(rng, opening, leaves, y),
        *coverings(rng, Glazing(opening, leaves, y, weather.sky, room.height)),
    ]
    placed = [piece.moved(wall.world_from_wall) for piece in pieces]
    glows, parts = ([each for each in placed if isinstance(each, kind)] for kind in (Glow, Part))
    emitters = windows.daylight(wall, opening, weather, y - 0.004, sunny=len(glows) == 1)
    return Source("window", "study", emitters, glows, parts)  # type: ignore[arg-type]


def _surround(rng: Random, room: Interior, wall: Wall) -> None:
    """Things before the window, and things beside it that could be taken for one."""
    x0, x1, z0, _ = wall.openings[0]

    def put(parts: list[Part], x: float, y: float, z: float) -> None:
        low, high = bounds_of(parts)
        at = pose((x - (low[0] + high[0]) / 2, y - low[1], z - low[2]))
        room.parts += [part.moved(wall.world_from_wall @ at) for part in parts]

    for _ in range(rng.integers(3)):
        put(IN_FRONT(rng), rng.uniform(x0 - 0.4, x1 + 0.4), rng.uniform(0.3, 0.6), 0)
    for _ in range(rng.integers(1, 4) * (z0 > 0.4 and rng.random() < 0.35)):
        put(furniture.ornament(rng), rng.uniform(x0, x1), -0.05, z0)
    style, width = pick(rng, ["picture", "mirror", "screen"]), rng.uniform(0.3, 0.9)
    if rng.random() < 0.5 and x0 > width + 0.15:
        hung = furniture.framed(rng, width, rng.uniform(0.4, 1.1), style)
        put(hung, x0 - width / 2 - 0.15, 0.002, rng.uniform(0.9, 1.3))
    if rng.random() < 0.25:
        lamps.add_floor_lamp(rng, room, wall.point(rng.uniform(x0 - 0.3, x1 + 0.3), 0.55, 0))


def design_study(rng: Random) -> tuple[Interior, list[tuple[Wall, range]], windows.Weather]:
    """Also each wall that has windows, with the indices of the sources at it."""
    room, walls = shell.empty_room(rng, "living_room")
    weather, glazed = windows.random_weather(rng), []
    lamps.add_ceiling_light(rng, room, room.random_point(rng, 1.1))
    for wall in (wall for wall in walls if wall.length > 1.5):
        first, style = len(room.sources), rng.integers(1 << 30)
        wall.openings = _openings(rng, wall, room.height)
        room.sources += [
            _window(np.random.default_rng(style), room, wall, opening, weather)
            for opening in wall.openings
        ]
        _surround(rng, room, wall)
        glazed.append((wall, range(first, len(room.sources))))
    shell.close(rng, room, walls, Finish(finishes.white(rng), 0.4))
    return room, glazed, weather


def _shot(rng: Random, room: Interior, wall: Wall) -> Shot:
    """Framed about as an import crops a window that it has found."""
    x0, x1, z0, z1 = pick(rng, wall.openings)
    centre, inward = wall.point((x0 + x1) / 2, 0, (z0 + z1) / 2), wall.world_from_wall[:3, 1]
    stands = [room.random_point(rng, 0.9) + UP * rng.uniform(0.9, 1.7) for _ in range(5)]
    origin = max(stands, key=lambda at: min((at - centre) @ inward, 1.8) + rng.random())
    distance = float(np.linalg.norm(centre - origin))
    span = max((x1 - x0) * (origin - centre) @ inward / distance, z1 - z0) * rng.uniform(1, 1.8)
    forward = centre + rng.normal(0, 0.1, 3) * span - origin
    fov = min(float(np.degrees(2 * np.arctan(span / 2 / distance))), 75)
    return Shot(aimed(origin, -forward) @ pose(turn=rng.normal(0, 0.02)), fov, (SIDE, SIDE))


def window_studies(rng: Random, count: int) -> Iterator[truths.Truths]:
    room, glazed, weather = design_study(rng)
    stage, is_window = Stage(room), np.array([0, *(each.kind == "window" for each in room.sources)])
    for index in range(count):
        (wall, sources), gains = glazed[index % len(glazed)], np.zeros(len(room.sources))
        gains[sources] = 1
        # Light from within the room, which can make the wall as bright as the view.
        gains[0] = log_uniform(rng, 0.1, 12) * (rng.random() < 0.8)
        gains[pick(rng, [others for other, others in glazed if other is not wall])] = rng.random()
        stage.aim(_shot(rng, room, wall))
        stage.switch(gains, screens=True)
        passes = stage.render(truths.SAMPLES)
        instances = passes["IndexOB"].astype(int)
        view = passes["Glass"][..., None] * weather.sky * np.append(1, gains)[instances, None]
        view = np.minimum(view, passes["Emit"])
        yield {
            "image": np.maximum(truths.cleaned(passes) - view, 0),
            "glass": passes["Glass"],
            "backlit": (passes["Emit"] - view) * is_window[instances, None],
            "sky": weather.sky,
        }
