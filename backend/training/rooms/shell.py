"""Floors, walls, ceilings and doors."""

from dataclasses import dataclass, field

import numpy as np

from roomlight.scene.vectors import transform
from training.rooms import finishes, shapes
from training.rooms.parts import Array, Finish, Interior, Part, Random, Shape, pick, pose

Opening = tuple[float, float, float, float]  # x0 x1 z0 z1


@dataclass
class Wall:
    """In a wall's own space X runs along it, Y points into the room and Z is up."""

    world_from_wall: Array
    length: float
    outer: bool  # on the room's bounding rectangle, so that there is space behind it
    thickness: float
    openings: list[Opening] = field(default_factory=list)

    def bounds(self, low: tuple[float, float, float], high: tuple[float, float, float]) -> Array:
        """World bounds of a box in the wall's space."""
        corners = shapes.box(low, high).moved(self.world_from_wall).vertices
        return np.stack([corners.min(0), corners.max(0)])

    def point(self, x: float, y: float, z: float) -> Array:
        return transform(self.world_from_wall, (x, y, z))

    def put(self, room: Interior, shape: Shape, finish: Finish) -> None:
        room.parts.append(Part(shape.moved(self.world_from_wall), finish))


def empty_room(rng: Random, kind: str) -> tuple[Interior, list[Wall]]:
    """A rectangle, an L or a room with a cut corner."""
    width, depth = rng.uniform(2.8, 5.2), rng.uniform(3.2, 6.2)
    if kind == "corridor":
        width, depth = rng.uniform(1.3, 2.4), rng.uniform(5, 15)
    elif kind == "bathroom":
        width, depth = width * 0.75, depth * 0.75
    elif kind != "bedroom" and rng.random() < 0.25:
        width, depth = np.array([width, depth]) * rng.uniform(1.3, 1.9)
    x, y = width * rng.uniform(0.55, 0.8), depth * rng.uniform(0.55, 0.8)
    corners = [[(width, depth)], [(width, y), (x, y), (x, depth)], [(width, y), (x, depth)]]
    corner = pick(rng, corners, [6, 3 * (width > 3.4), 1])
    outline = np.array([(0, 0), (width, 0), *corner, (0, depth)], float)
    room = Interior(kind, outline, rng.uniform(2.35, 2.9) + rng.exponential(0.2))
    thickness, walls = rng.uniform(0.1, 0.35), []
    for start, end in zip(outline, np.roll(outline, -1, axis=0), strict=True):
        run, middle = end - start, (start + end) / 2
        outer = bool(np.isclose(middle, 0).any() or np.isclose(middle, (width, depth)).any())
        matrix = pose((*start, 0), np.arctan2(run[1], run[0]))
        walls.append(Wall(matrix, float(np.hypot(*run)), outer, thickness))
    return room, walls


def add_door(rng: Random, room: Interior, wall: Wall, trim: Finish) -> None:
    """A closed, panelled door."""
    x0 = rng.uniform(0.1, wall.length - 1.05)
    x1, top = x0 + 0.95, 2.08
    bounds = wall.bounds((x0, 0, 0), (x1, 0.25, top))
    if not room.is_free(bounds):
        return
    room.obstacles.append(bounds)
    leaf = pick(rng, [trim, finishes.hard(rng)])
    wall.put(room, shapes.border(x0, x1, -0.1, top, (0, 0.035), 0.07), trim)
    wall.put(room, shapes.box((x0 + 0.068, 0, 0.01), (x1 - 0.068, 0.018, top - 0.068)), leaf)
    if rng.random() < 0.6:
        for z0, z1 in ((0.2, 0.85), (1.0, 1.85)):
            wall.put(room, shapes.border(x0 + 0.2, x1 - 0.2, z0, z1, (0, 0.03), 0.03), leaf)
    wall.put(
        room, shapes.rod((x0 + 0.12, 0.06, 1), (x0 + 0.25, 0.06, 1), 0.012), finishes.metal(rng)
    )


def add_doorway(rng: Random, room: Interior, wall: Wall, trim: Finish) -> Array:
    """An opening into a second room. Returns the middle of that room's floor."""
    width = min(pick(rng, [0.85, rng.uniform(1, 2.2)]), wall.length - 0.3)
    x0 = rng.uniform(0.12, wall.length - width - 0.12)
    x1, top = x0 + width, rng.uniform(2, 2.25)
    wall.openings.append((x0, x1, 0, top))
    room.obstacles.append(wall.bounds((x0 - 0.1, 0, 0), (x1 + 0.1, 0.6, top)))
    if rng.random() < 0.7:
        wall.put(
            room, shapes.border(x0 - 0.07, x1 + 0.07, -0.1, top + 0.07, (0, 0.025), 0.075), trim
        )
    near, far = -wall.thickness, -rng.uniform(1.3, 4)
    left, right, rise = x0 - rng.uniform(0.3, 1.5), x1 + rng.uniform(0.3, 1.5), (0, 0, room.height)
    back = [shapes.quad((x, near, 0), (0, far - near, 0), rise) for x in (left, right)]
    back += [shapes.panel(left, right, far, 0, room.height)]
    back += [shapes.join(pierced(left, right, near, room.height, wall.openings))]
    paint = finishes.wall_paint(rng)
    for side in back:
        wall.put(room, side, paint)
    for z, finish in ((0, finishes.floor(rng)), (room.height, Finish(finishes.white(rng)))):
        wall.put(room, shapes.quad((left, far, z), (right - left, 0, 0), (0, -far, 0)), finish)
    return wall.point((x0 + x1) / 2, far * 0.65, 0)


def add_slope(rng: Random, room: Interior, wall: Wall, finish: Finish) -> None:
    """A slanted ceiling that comes down to this wall."""
    knee, reach = rng.uniform(1.1, 1.9), rng.uniform(0.8, 1.6)
    wall.put(
        room, shapes.quad((0, 0, knee), (wall.length, 0, 0), (0, reach, room.height - knee)), finish
    )
    room.obstacles.append(wall.bounds((0, 0, knee), (wall.length, reach * 0.8, room.height)))


def pierced(
    start: float,
    end: float,
    y: float,
    height: float,
    openings: list[Opening],
) -> list[Shape]:
    pieces = []
    for x0, x1, z0, z1 in sorted(openings):
        pieces += [shapes.panel(start, x0, y, 0, height), shapes.panel(x0, x1, y, z1, height)]
        pieces += [shapes.panel(x0, x1, y, -0.01, z0)]
        start = x1
    return [*pieces, shapes.panel(start, end, y, 0, height)]


def close(rng: Random, room: Interior, walls: list[Wall], trim: Finish) -> tuple[Finish, Finish]:
    """Build the floor, the ceiling, and the walls around their openings.

    Returns the finishes of most walls and of the floor.
    """
    usual = finishes.wall(rng) if rng.random() < 0.25 else finishes.wall_paint(rng)
    if room.airy:
        usual = Finish(finishes.white(rng))
    if room.kind == "bathroom" and rng.random() < 0.6:
        usual = finishes.tiles(rng)
    skirting, cornice = rng.uniform(0.05, 0.16) * (rng.random() < 0.8), rng.random() < 0.3
    dado = rng.uniform(0.7, 1.2) * (rng.random() < 0.15)
    for wall in walls:
        finish = finishes.wall(rng) if rng.random() < 0.2 else usual
        pieces = pierced(0, wall.length, 0, room.height, wall.openings)
        inwards = (0, -wall.thickness, 0)
        for x0, x1, z0, z1 in wall.openings:
            reveal = [shapes.quad((x, 0, z0), inwards, (0, 0, z1 - z0)) for x in (x0, x1)]
            reveal += [shapes.quad((x0, 0, z), inwards, (x1 - x0, 0, 0)) for z in (z0, z1) if z > 0]
            wall.put(room, shapes.join(reveal), finish)
        wall.put(room, shapes.join(pieces), finish)
        for top, depth in ((skirting, 0.018), (dado, 0.011)):
            gaps = [x for x0, x1, z0, _ in sorted(wall.openings) if z0 < top for x in (x0, x1)]
            for x0, x1 in np.reshape([0, *gaps, wall.length], (-1, 2)) if top else ():
                wall.put(
                    room, shapes.box((x0, 0, 0), (x1, depth, top + rng.uniform(0, 1e-3))), trim
                )
        if cornice:
            wall.put(
                room,
                shapes.quad((0, 0, room.height - 0.09), (wall.length, 0, 0), (0, 0.08, 0.09)),
                trim,
            )
    ceiling = finishes.planks(rng) if rng.random() < 0.07 else Finish(finishes.white(rng))
    count = len(room.outline)
    # Every outline is seen from (0, 0).
    fan = np.array([[0, i, i + 1] for i in range(1, count - 1)])
    floor = finishes.floor(rng)
    for z, finish in ((0.0, floor), (room.height, ceiling)):
        room.parts.append(
            Part(Shape(np.column_stack([room.outline, np.full(count, z)]), fan), finish)
        )
    if rng.random() < 0.15:
        timber, (width, depth) = finishes.hard(rng), room.outline.max(0)
        for y in np.arange(0.6, depth, rng.uniform(0.8, 2)):
            room.parts.append(
                Part(
                    shapes.box((0, y, room.height - 0.14), (width, y + 0.12, room.height + 0.01)),
                    timber,
                )
            )
    return usual, floor
