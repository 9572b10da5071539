"""A shot, and a mirror hung where it shows that shot a light."""

from collections.abc import Iterator

import numpy as np

from roomlight.scene.vectors import transform
from training.rooms import furniture
from training.rooms.cameras import MEDIUM, Shot, choose_shot, clearances
from training.rooms.parts import Array, Interior, Part, Random, pick, pose

SHOTS = 4  # tried
LOWEST, BELOW_CEILING = 0.3, 0.1  # metres
BEYOND = 0.15  # the least glass on each side of the image's middle
OFF_THE_WALL = 0.04  # so that it covers any picture


def _walls(room: Interior) -> Iterator[tuple[Array, float]]:
    """Each wall's pose, with Y into the room, and its length."""
    for start, run in zip(room.outline, np.roll(room.outline, -1, 0) - room.outline, strict=True):
        yield pose((*start, 0), np.arctan2(run[1], run[0])), float(np.hypot(*run))


def _is_framed(shot: Shot, point: Array) -> bool:
    (uv,), (ahead,) = shot.camera.project(point[None])
    return bool(ahead > 0 and np.abs(uv - 0.5).max() < 0.45)


def _is_clear(room: Interior, start: Array, end: Array) -> bool:
    return all(each[0] > 0.8 for each in clearances(room, start, (end - start)[None]))


def _covers_a_window(room: Interior, point: Array) -> bool:
    panes = (source.emitters[0] for source in room.sources if source.pane)
    return any(
        np.hypot(*(each.world_from_emitter[:2, 3] - point[:2])) < each.size[0] / 2 + 0.5
        for each in panes
    )


def _mirror(rng: Random, room: Interior, wall: Array, length: float, at: Array) -> list[Part]:
    """Around a point in the wall's space."""
    least, most = (0, LOWEST), (length, room.height - BELOW_CEILING)
    low, high = (
        np.clip(at[::2] + way * rng.uniform(BEYOND, 0.8, 2), least, most) for way in (-1, 1)
    )
    place = wall @ pose(((low[0] + high[0]) / 2, OFF_THE_WALL, low[1]))
    return [part.moved(place) for part in furniture.framed(rng, *(high - low), "mirror")]  # type: ignore[call-arg, arg-type]


def _choices(rng: Random, room: Interior, shot: Shot) -> Iterator[tuple[float, list[Part]]]:
    """Mirrors with their merits. The best show a lamp that is near them and in view itself."""
    eye = shot.world_from_camera[:3, 3]
    for source in room.sources:
        head = source.emitters[0] if source.kind == "window" else pick(rng, source.emitters)
        light = head.world_from_emitter[:3, 3]
        for wall, length in _walls(room):
            viewer, shown = (transform(np.linalg.inv(wall), each) for each in (eye, light))
            if min(viewer[1], shown[1]) < 2 * OFF_THE_WALL:
                continue
            at = viewer + (shown * (1, -1, 1) - viewer) * viewer[1] / (viewer[1] + shown[1])
            point = transform(wall, at)
            if (
                BEYOND < at[0] < length - BEYOND
                and LOWEST + BEYOND < at[2] < room.height - BELOW_CEILING - BEYOND
                and _is_framed(shot, point)
                and _is_clear(room, eye, point)
                and not _covers_a_window(room, point)
            ):
                merit = (source.kind == "lamp") + _is_framed(shot, light) - 0.2 * shown[1]
                yield merit + rng.normal(0, 0.7), _mirror(rng, room, wall, length, at)


def mirror_shot(rng: Random, room: Interior, close_up: bool) -> tuple[Shot, list[Part]]:
    """Without a mirror if no wall will do."""
    shots = [choose_shot(rng, room, close_up, MEDIUM) for _ in range(SHOTS)]
    choices = [(shot, *choice) for shot in shots for choice in _choices(rng, room, shot)]
    shot, _, mirror = max(choices, key=lambda each: each[1], default=(shots[0], 0.0, []))
    return shot, mirror
