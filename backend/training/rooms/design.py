"""A seed becomes a whole room."""

import numpy as np

from roomlight.scene.vectors import UP
from training.rooms import accents, finishes, furniture, heads, lamps, shell, windows
from training.rooms.furnish import Decorator
from training.rooms.parts import Finish, Interior, Part, Random, pick, pose

KINDS = {
    "bedroom": 5,
    "living_room": 6,
    "kitchen": 3.5,
    "office": 2.5,
    "corridor": 1.5,
    "bathroom": 1,
    "store": 2,
}


def design_room(rng: Random) -> Interior:
    room, walls = shell.empty_room(rng, pick(rng, list(KINDS), list(KINDS.values())))
    room.airy = rng.random() < 0.4
    trim = Finish(finishes.white(rng), 0.4) if rng.random() < 0.7 else finishes.hard(rng)
    spare = [walls[index] for index in rng.permutation(len(walls)) if walls[index].length > 1.25]
    weather = windows.random_weather(rng, -spare[-1].world_from_wall[:3, 1])
    for _ in range(pick(rng, [0, 1, 2], [1.2 * (not room.airy), 5, 3.5])):
        windows.add_windows(rng, room, spare.pop(), weather)
    if spare[-1].outer and rng.random() < 0.55:
        doorway = spare.pop()
        beyond = shell.add_doorway(rng, room, doorway, trim)
        place = pose(beyond + np.append(rng.normal(0, 0.3, 2), 0))
        room.put([part.moved(place) for part in furniture.oddment(rng)])
        if rng.random() < 0.35:
            room.sources.append(windows.next_door(beyond, doorway, weather))
        elif rng.random() < 0.6:
            lamps.install(
                rng,
                room,
                heads.flush(rng, 0.15),
                [pose(beyond + UP * room.height)],
                rng.uniform(8, 40),
            )
    if spare and spare[-1].outer and room.kind != "corridor" and rng.random() < 0.12:
        shell.add_slope(rng, room, spare.pop(), finishes.wall_paint(rng))
    for wall in spare * (3 if room.kind == "corridor" else 1):
        if rng.random() < 0.5:
            shell.add_door(rng, room, wall, trim)
    grounds = shell.close(rng, room, walls, trim)

    decorator = Decorator(rng, room, walls)
    for _ in range(min(1 + int(room.outline.max(0).prod() / 28), 3)):
        getattr(decorator, room.kind)()
        decorator.finish_off()
    _add_lamps(rng, room, decorator)
    if room.airy:
        _whiten(rng, room)
    decorator.add_slender_things()
    decorator.add_pale_things(*grounds)
    return room


def _whiten(rng: Random, room: Interior) -> None:
    """About half of what is not the floor becomes white."""
    paler = {
        finish: Finish(finishes.white(rng), finish.roughness)
        for finish in dict.fromkeys(part.finish for part in room.parts)
        if rng.random() < 0.45 and not (finish.metal or finish.screen or finish.has_holes)
    }
    room.parts = [
        Part(part.shape, paler.get(part.finish, part.finish))
        if part.shape.vertices[:, 2].max() > 0.03
        else part
        for part in room.parts
    ]


def _add_lamps(rng: Random, room: Interior, decorator: Decorator) -> None:
    for _ in range(pick(rng, [1, 2], [3, 1])):
        lamps.add_ceiling_light(rng, room, room.random_point(rng, 1.1))
    make = rng.integers(1 << 30)  # of the lamps that were bought as a pair
    for index in rng.permutation(len(room.tops))[: rng.integers(1, 4)]:
        lamps.add_table_lamp(pick(rng, [rng, np.random.default_rng(make)]), room, room.tops[index])
    for _ in range(3 * (rng.random() < 0.6)):
        wall = decorator.any_wall()
        at = wall.point(rng.uniform(0.1, 0.9) * wall.length, rng.uniform(0.3, 0.5), 0)
        bounds = at + np.array([(-0.2, -0.2, 0), (0.2, 0.2, 1.8)])
        if room.is_free(bounds):
            room.obstacles.append(bounds)
            lamps.add_floor_lamp(rng, room, at)
            break
    if rng.random() < 0.18:
        at = room.random_point(rng, 0.3) + UP * rng.uniform(0.2, 2)
        if room.is_free(at + np.array([[-0.2], [0.2]])):
            lamps.add_orb(rng, room, at)
    wall = decorator.any_wall()
    if rng.random() < 0.35 and not wall.openings:
        ends = [wall.point(x * wall.length, 0, rng.uniform(1.6, 1.62)) for x in (0.25, 0.75)]
        lamps.add_sconces(rng, room, ends[: rng.integers(1, 3)], wall.world_from_wall[:3, 1])
    for add, chance in accents.ALONG_WALLS.items():
        if rng.random() < chance:
            add(rng, room, decorator.any_wall())
    if room.tops and rng.random() < 0.2:
        accents.add_candles(rng, room, pick(rng, room.tops))
