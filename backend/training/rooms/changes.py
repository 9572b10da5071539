"""A room before and after each of the product's edits, as Cycles renders it.

A room serves only if one view of it has a place in plain sight for every edit.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np

from roomlight.render.geometry.tracer import Tracer
from roomlight.scene.edits import Triangles
from roomlight.scene.vectors import UP, frame, unit
from training.rooms import shapes, windows
from training.rooms.cameras import Shot, choose_shot
from training.rooms.design import design_room
from training.rooms.parts import (
    Array,
    Emitter,
    Finish,
    Interior,
    Part,
    Random,
    Source,
    aimed,
    pick,
    pose,
)
from training.rooms.shell import pierced
from training.rooms.stage import Stage
from training.rooms.truths import Truths, grouped_view, plain_picture

SAMPLES = 6  # every render of a room uses the same ones, so little noise is left in a difference
BOX_SIZE, BOX_FINISH = np.array([0.4, 0.4, 0.6]), Finish((0.6, 0.6, 0.6), 0.7)
BALL_RADIUS = 0.15
BALLS = {"matte": Finish((0.5,) * 3, 0.6), "chrome": Finish((0.7,) * 3, 0.02, metal=True)}
# A white bead at the lens, too small for the camera to see, measures the light there.
BEAD_RADIUS, BEAD_DISTANCE, BEAD_SIDE, BEAD_SAMPLES = 0.01, 0.15, 12, 192
PAINTS = ((0.7, 0.06, 0.05), (0.08, 0.5, 0.1), (0.06, 0.12, 0.65))
WINDOW_SIZE, SILL = np.array([1.0, 1.1]), 0.95
LAMP_RADIUS = 0.05
SHOTS = 8
LAMP_CHANCE = 0.6
OUTSIDE = 5.0  # the radiance of the view, over the typical shading


@dataclass(frozen=True)
class Sight:
    """What is at each pixel."""

    room: Interior
    shot: Shot
    part: Array  # an index into the room's parts, or -1
    points: Array
    watts: float = 1.0  # about what lights the room now

    @staticmethod
    def of(room: Interior, shot: Shot, tracer: Tracer) -> "Sight":
        eye, rays = shot.world_from_camera[:3, 3], shot.rays(*shot.size)
        hits = tracer.first_hits(eye, rays.reshape(-1, 3))
        distance = np.where(hits.mesh >= 0, hits.distance, 0).reshape(*rays.shape[:2], 1)
        return Sight(room, shot, hits.mesh.reshape(rays.shape[:2]), eye + rays * distance)

    def inner_points(self, rng: Random) -> Array:
        """Some points that are seen, away from the picture's border."""
        height, width = self.part.shape
        inner = self.points[height // 8 : -height // 8, width // 6 : -width // 6]
        return rng.permutation(inner.reshape(-1, 3))[:1500]

    def shows(self, points: Array) -> bool:
        """Whether nearly all of these points are in the picture, with nothing in front of them."""
        camera = self.shot.camera
        uv, depth = camera.project(points)
        x, y = (uv.clip(0, 0.999) * self.shot.size).astype(int).T
        clear = (
            (np.abs(uv - 0.5).max(1) < 0.5)
            & (depth > 0)
            & (depth < camera.project(self.points[y, x])[1] + 0.005)
        )
        return bool(clear.mean() > 0.85)

    def largest_first(self) -> list[int]:
        """The parts in view, by their size in the picture."""
        seen, counts = np.unique(self.part[self.part >= 0], return_counts=True)
        return list(seen[np.argsort(-counts)])

    def walls(self) -> list[int]:
        return [
            index
            for index in self.largest_first()
            if np.ptp(self.room.parts[index].shape.vertices[:, 2]) > self.room.height - 1e-3
        ]

    def with_part(self, index: int, part: Part) -> Interior:
        return replace(
            self.room, parts=[*self.room.parts[:index], part, *self.room.parts[index + 1 :]]
        )


Change = tuple[Interior, dict[str, object]]  # the edited room, and what was done to it


def _with_source(room: Interior, kind: str, emitters: list[Emitter]) -> Interior:
    return replace(room, sources=[*room.sources, Source(kind, "added", emitters, [])])  # type: ignore[arg-type]


def _add_lamp(rng: Random, sight: Sight) -> Change | None:
    eye = sight.shot.world_from_camera[:3, 3]
    for seen in sight.inner_points(rng):
        at = eye + (seen - eye) * rng.uniform(0.5, 0.8)
        if at[2] > 0.6 and np.linalg.norm(sight.points - at, axis=-1).min() > 0.4:
            bulb = Emitter("sphere", pose(at), (2 * LAMP_RADIUS,) * 2, np.full(3, sight.watts))
            return _with_source(sight.room, "lamp", [bulb]), {"position": at}
    return None


def free_floor(rng: Random, sight: Sight, size: Array) -> Iterator[tuple[Array, Array]]:
    """Where something of this size can stand in plain sight: its foot and its bounds."""
    for foot in sight.inner_points(rng):
        bounds = foot + size * [(-0.5, -0.5, 0), (0.5, 0.5, 1)]
        fits = foot[2] < 0.03 and sight.room.contains(foot, 0.35) and sight.room.is_free(bounds)
        if fits and sight.shows(rng.uniform(bounds[0], bounds[1], (60, 3))):
            yield foot, bounds


def _add_object(rng: Random, sight: Sight) -> Change | None:
    for foot, bounds in free_floor(rng, sight, BOX_SIZE):
        box = shapes.box(*bounds)
        room = replace(sight.room, parts=[*sight.room.parts, Part(box, BOX_FINISH)])
        return room, {"foot": foot, "vertices": box.vertices, "faces": box.faces}
    return None


def _add_balls(rng: Random, sight: Sight) -> Change | None:
    feet: list[Array] = []
    for foot, _ in free_floor(rng, sight, np.full(3, 2 * BALL_RADIUS)):
        sideways = [(foot - other) @ sight.shot.world_from_camera[:3, 0] for other in feet]
        feet += [foot] if np.all(np.abs(sideways) > 2.5 * BALL_RADIUS) else []
        if len(feet) == len(BALLS):
            parts = [
                Part(shapes.ball(BALL_RADIUS, each + UP * BALL_RADIUS), finish)
                for each, finish in zip(feet, BALLS.values(), strict=True)
            ]
            return replace(sight.room, parts=[*sight.room.parts, *parts]), {"feet": feet}
    return None


def _light_at_lens(stage: Stage, shot: Shot, lit: list[int]) -> Truths:
    """Nx3 normals, and the shading that each would get."""
    normals, shading = [], []
    stage.switch(lit)
    for side in np.outer((1, -1), shot.world_from_camera[:3, 2]):
        fov = np.degrees(2 * BEAD_RADIUS / BEAD_DISTANCE)
        origin = shot.world_from_camera[:3, 3] + side * BEAD_DISTANCE
        stage.aim(Shot(aimed(origin, side), fov, (BEAD_SIDE, BEAD_SIDE)))
        passes = stage.render(BEAD_SAMPLES)
        on_bead = (passes["Depth"] < BEAD_DISTANCE) & (
            np.linalg.norm(passes["Normal"], axis=-1) > 0.97
        )
        normals.append(unit(passes["Normal"][on_bead]))
        shading.append((passes["DiffDir"] + passes["DiffInd"])[on_bead])
    return {"lens/normals": np.concatenate(normals), "lens/shading": np.concatenate(shading)}


def _repaint(rng: Random, sight: Sight) -> Change | None:
    for index in sight.walls()[:1]:
        wall, color = sight.room.parts[index], pick(rng, PAINTS)
        painted = Part(wall.shape, Finish(color, wall.finish.roughness))
        return sight.with_part(index, painted), {"color": color}
    return None


def _bare_stretches(rng: Random, sight: Sight) -> Iterator[tuple[int, float]]:
    """Walls without openings, and how far along each a window would be in plain sight."""
    for index in sight.walls():
        shape = sight.room.parts[index].shape
        start, end = shape.vertices[:2]
        along, length = unit(end - start), float(np.linalg.norm(end - start))
        for x in (
            rng.permutation(np.arange(0.7, length - 0.7, 0.15)) if len(shape.faces) == 2 else ()
        ):
            spots = rng.uniform(-0.5, 0.5, (100, 2)) * WINDOW_SIZE + (x, SILL + WINDOW_SIZE[1] / 2)
            inward = np.cross(UP, along) * 0.005
            if sight.shows(start + inward + spots @ np.stack([along, UP])):
                yield index, float(x)


def _open_window(rng: Random, sight: Sight) -> Change | None:
    """A bare opening in a plain wall, with the sun on it."""
    for index, x in _bare_stretches(rng, sight):
        wall = sight.room.parts[index]
        start, end = wall.shape.vertices[:2]
        along, length = unit(end - start), float(np.linalg.norm(end - start))
        inward, (width, height) = np.cross(UP, along), WINDOW_SIZE
        centre = start + along * x + UP * (SILL + height / 2)
        if not sight.room.contains(centre + inward * 0.3):
            continue
        opening = (x - width / 2, x + width / 2, SILL, SILL + height)
        cut = shapes.join(pierced(0, length, 0, sight.room.height, [opening]))
        cut = cut.moved(pose(start, np.arctan2(along[1], along[0])))
        sky = Emitter(
            "rectangle",
            aimed(centre, inward),
            (width, height),
            np.full(3, sight.watts),
            UP,
            np.ones((2, 3)),
        )
        to_sun = frame(-inward) @ unit(np.array([rng.uniform(-0.7, 0.7), rng.uniform(0.4, 1), 1]))
        emitters = [sky, windows.sunbeam(sky, to_sun, np.full(3, sight.watts / width / height))]
        room = _with_source(sight.with_part(index, Part(cut, wall.finish)), "window", emitters)
        return room, {"emitters": [asdict(each) for each in emitters]}
    return None


EDITS = {
    "window": _open_window,
    "object": _add_object,
    "balls": _add_balls,
    "add_lamp": _add_lamp,
    "repaint": _repaint,
}


def _roomy_sight(rng: Random, room: Interior) -> Sight | None:
    """Of a few, the first that has a place for every edit."""
    tracer = Tracer([Triangles(part.shape.vertices, part.shape.faces) for part in room.parts])
    for _ in range(SHOTS):
        sight = Sight.of(room, choose_shot(rng, room, close_up=False), tracer)
        if all(edit(np.random.default_rng(0), sight) for edit in EDITS.values()):
            return sight
    return None


def usual_lights(rng: Random, room: Interior) -> list[int]:
    """The windows, one lamp, and some of the others."""
    lamps = rng.permutation([n for n, each in enumerate(room.sources) if each.kind == "lamp"])
    off = [index for index in lamps[1:] if rng.random() > LAMP_CHANCE]
    return [index for index in range(len(room.sources)) if index not in off]


def typical_shading(view: Truths) -> float:
    return float(np.median(view["reflected"].sum(0) / (view["albedo"] + 0.01)))


def changed_views(seed: int) -> Truths | None:
    """A view's usual truths, and under each edit's name its `image`, `own` pixels and `edit`.

    Under "lens" is the light at the camera.
    """
    rng = np.random.default_rng(seed)
    room = design_room(rng)
    if (sight := _roomy_sight(rng, room)) is None:
        return None
    shot, count = sight.shot, len(room.sources)
    lit = usual_lights(rng, room)
    bead = Part(shapes.ball(BEAD_RADIUS, shot.world_from_camera[:3, 3]), Finish((1.0,) * 3, 1.0))
    stage = Stage(replace(room, parts=[*room.parts, bead]))
    before = grouped_view(stage, shot, lit, SAMPLES) | _light_at_lens(stage, shot, lit)
    shading = typical_shading(before)
    view = before | {"image": plain_picture(before, lit, OUTSIDE * shading)}
    sight = replace(sight, watts=25 * shading * float(np.median(before["depth"])) ** 2)
    for name, edit in EDITS.items():
        if change := edit(np.random.default_rng(0), sight):
            # One more light would change every sample, so it is rendered alone and added. That
            # neglects the old light that leaves by a new window.
            has_light = len(change[0].sources) > count
            shining = [count] if has_light else lit
            after = grouped_view(Stage(change[0]), shot, shining, SAMPLES)
            moved = np.abs(after["depth"] - before["depth"]) > 0.01
            image = plain_picture(after, shining, OUTSIDE * shading)
            view |= {
                f"{name}/image": image + has_light * view["image"],
                f"{name}/own": moved | (np.abs(after["albedo"] - before["albedo"]).max(-1) > 0.03),
                f"{name}/edit": np.array(
                    json.dumps(change[1], default=lambda value: value.tolist())
                ),
            }
    return view
