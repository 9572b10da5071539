"""A room before and after a stool, a new floor and a coat of paint, as Cycles renders it.

Each is a part that is put into the same stage, the last two as a skin on the old surface. So a room
is built once, and its four small pictures take a few seconds.
"""

import json

import numpy as np

from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.edits import Triangles
from roomlight.scene.vectors import UP, unit
from training.rooms import finishes, shapes
from training.rooms.cameras import MEDIUM, choose_shot
from training.rooms.changes import OUTSIDE, SHOTS, Sight, free_floor, typical_shading, usual_lights
from training.rooms.design import design_room
from training.rooms.parts import Array, Finish, Interior, Part, Random, Shape, pick, pose
from training.rooms.stage import Stage
from training.rooms.truths import Truths, plain_picture, summed_view

SAMPLES = 3
STOOL_WIDTH, STOOL_HEIGHT, STOOL_GAUGE = 0.36, 0.45, 0.025
STOOL_FINISH = Finish((0.45, 0.28, 0.14), 0.5)
FLOORS = ((0.65, 0.62, 0.56), (0.3, 0.3, 0.3), (0.07, 0.07, 0.08), (0.4, 0.16, 0.08))
FLOOR_REPEAT = 1.6  # metres
SKIN = 0.0005  # metres
LEAST_SEEN = 0.06  # of the picture, for the floor and for the wall
Decor = dict[str, tuple[Part, dict[str, object]]]  # each edit's part, and what was done


def tiles() -> Array:
    """Four by four, each a little different, with dark joints. The top row is first."""
    picture = np.kron(np.random.default_rng(0).uniform(0.85, 1, (4, 4)), np.ones((64, 64)))
    joints = np.arange(256) % 64 < 2
    picture[joints] = picture[:, joints] = 0.4
    return np.dstack([picture] * 3)


def _stool(foot: Array) -> Shape:
    half, seat = STOOL_WIDTH / 2, STOOL_HEIGHT - STOOL_GAUGE
    corners = (-half, half - STOOL_GAUGE)
    legs = [
        shapes.box((x, y, 0), (x + STOOL_GAUGE, y + STOOL_GAUGE, seat))
        for x in corners
        for y in corners
    ]
    top = shapes.box((-half, -half, seat), (half, half, STOOL_HEIGHT))
    return shapes.join([*legs, top]).moved(pose(foot))


def _decor(rng: Random, sight: Sight) -> Decor | None:
    parts = sight.room.parts
    floors = [each for each in sight.largest_first() if not parts[each].shape.vertices[:, 2].any()]
    chosen = floors[:1] + sight.walls()[:1]
    if len(chosen) < 2 or any((sight.part == each).mean() < LEAST_SEEN for each in chosen):
        return None
    places = free_floor(rng, sight, np.array([STOOL_WIDTH, STOOL_WIDTH, STOOL_HEIGHT]))
    if (place := next(places, None)) is None:
        return None
    floor, wall = (parts[each] for each in chosen)
    stool, color, roughness = _stool(place[0]), pick(rng, FLOORS), rng.uniform(0.2, 0.7)
    tiled = Finish(color, roughness, tiles()[::-1], 1 / FLOOR_REPEAT)
    paint = finishes.any_color(rng)
    a, b, c = wall.shape.vertices[wall.shape.faces].transpose(1, 0, 2)
    normal = unit(max(np.cross(b - a, c - a), key=np.linalg.norm))
    inward = normal * np.sign((sight.shot.world_from_camera[:3, 3] - a[0]) @ normal)
    return {
        "stool": (
            Part(stool, STOOL_FINISH),
            {"foot": place[0], "vertices": stool.vertices, "faces": stool.faces},
        ),
        "floor": (
            Part(floor.shape.moved(pose(UP * SKIN)), tiled),
            {"color": color, "roughness": roughness},
        ),
        "paint": (
            Part(wall.shape.moved(pose(inward * SKIN)), Finish(paint, wall.finish.roughness)),
            {"color": paint},
        ),
    }


def _decorated(rng: Random, room: Interior) -> tuple[Sight, Decor] | None:
    """Of a few sights, the first that has a place for every edit."""
    tracer = Tracer([Triangles(part.shape.vertices, part.shape.faces) for part in room.parts])
    for _ in range(2 * SHOTS):
        sight = Sight.of(room, choose_shot(rng, room, False, MEDIUM), tracer)
        if decor := _decor(rng, sight):
            return sight, decor
    return None


def decorated_views(seed: int) -> Truths | None:
    """A view's usual truths, and under each edit's name its `image`, `own` pixels and `edit`."""
    rng = np.random.default_rng(seed)
    room = design_room(rng)
    if (found := _decorated(rng, room)) is None:
        return None
    shot, lit, stage = found[0].shot, usual_lights(rng, room), Stage(room)
    before = summed_view(stage, shot, lit, SAMPLES)
    outside = OUTSIDE * typical_shading(before)
    view = before | {"image": plain_picture(before, lit, outside)}
    for name, (part, edit) in found[1].items():
        with stage.furnished([part]):
            after = summed_view(stage, shot, lit, SAMPLES)
        view |= {
            f"{name}/image": plain_picture(after, lit, outside),
            f"{name}/own": before["depth"] - after["depth"] > SKIN / 10,
            f"{name}/edit": np.array(json.dumps(edit, default=lambda value: value.tolist())),
        }
    return view
