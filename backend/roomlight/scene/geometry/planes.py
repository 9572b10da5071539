"""The floor, walls and ceiling as exact planes, and how they are found in depth and normals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from roomlight.scene.camera import Camera, Size, fit_area, pixel_centres, size_of
from roomlight.scene.checks import numbers, require
from roomlight.scene.vectors import UP, unit

Kind = Literal["floor", "ceiling", "wall", "other"]

SEARCH_PIXELS, SEED_STRIDE = 80 * 60, 53
MOST_PLANES, LEAST_AREA = 12, 0.012  # of the picture
# A pixel is wholly on a plane within the first, and not at all past the second.
TURN = np.cos(np.radians((11, 22))).tolist()
GAP = 0.035, 0.07  # from the plane, over the pixel's depth
PLUMB = np.sin(np.radians(12))  # a plane this near to level or upright is made so
SQUARE = np.radians(3)  # a wall this near to square is made so, in a depth map that must stay
UPRIGHT = 0.35  # a surface whose normal has less Z than this is a wall
ROUGHEST = np.radians(6.5)  # the mean turn of normals on a surface that is no plane, such as a bed
BEYOND = 0.1  # a plane with more of the picture behind it does not bound the room
FURNITURE, EYE_HEIGHT = 2.1, 1.4  # metres: the tallest, and the camera's when no floor is in view
FLOOR_DOUBT = 0.2  # of the camera's height: how far the depth of one floor strays


def _within(values: np.ndarray, limits: Sequence[float]) -> np.ndarray:
    """One up to the first limit, easing to zero at the second."""
    past = np.clip((values - limits[0]) / (limits[1] - limits[0]), 0, 1).astype(np.float32)
    return (1 + np.cos(np.pi * past)) / 2


@dataclass(frozen=True, eq=False)
class Plane:
    """The world points x with normal . x = offset. It has no edge, so it goes on behind furniture.

    An "other" is a table top, the front of a cupboard or a slope.
    """

    kind: Kind
    normal: np.ndarray  # of unit length, towards the room
    offset: float

    def __post_init__(self) -> None:
        require(self.kind in get_args(Kind), f"There is no kind of plane called {self.kind!r}.")
        length = np.linalg.norm(numbers(self.normal, (3,), "A plane's normal"))
        require(abs(length - 1) < 1e-3, "A plane's normal must have a length of one.")
        numbers(self.offset, (), "A plane's offset")

    def height(self, points: np.ndarray) -> np.ndarray:
        """How far they are before it; negative behind it."""
        return points @ self.normal - self.offset

    def reach(self, origin: np.ndarray, rays: np.ndarray) -> np.ndarray:
        """The multiple of each ray at which it meets the plane's front; inf if it never does."""
        height, descent = self.height(origin), -(rays @ self.normal)
        return np.where((descent > 1e-9) & (height > 0), height / np.maximum(descent, 1e-9), np.inf)

    def depth(self, camera: Camera, size: Size) -> np.ndarray:
        """HxW planar metres; inf where the rays miss it."""
        return self.reach(camera.position, camera.rays(pixel_centres(size))).astype(np.float32)

    def alignment(self, normals: np.ndarray) -> np.ndarray:
        """In 0..1: how surely surfaces with these estimated normals are parallel to it."""
        return _within(normals @ self.normal, TURN)

    def likeness(self, points: np.ndarray, normals: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """In 0..1: how surely pixels with these world points, normals and depths lie on it."""
        return self.alignment(normals) * _within(np.abs(self.height(points)) / depth, GAP)

    def bounds_room(self, points: np.ndarray, depth: np.ndarray) -> bool:
        return bool((self.height(points) < -GAP[1] * depth).mean() < BEYOND)

    def rescaled(self, factor: float) -> "Plane":
        return replace(self, offset=self.offset * factor)


def floor_of(planes: Sequence[Plane]) -> Plane:
    """A room has exactly one, in view or not."""
    return next(plane for plane in planes if plane.kind == "floor")


def wall_turn(normals: np.ndarray) -> tuple[float, float]:
    """The angle about Z, within 45 degrees, from the world's axes to those that most walls face.

    And about what part of these Nx3 normals faces them.
    """
    walls = normals[np.abs(normals[:, 2]) < UPRIGHT].astype(float)
    turns = (walls[:, 0] + 1j * walls[:, 1]) ** 4
    total = turns.sum()
    for _ in range(3):  # onto the peak: a slanting wall must not pull the others round
        total = turns @ np.exp(2 * (np.cos(np.angle(turns) - np.angle(total)) - 1))
    return float(np.angle(total) / 4), float(abs(total) / len(normals))


def nearest_axis(turn: float, towards: np.ndarray) -> np.ndarray:
    """Of the four level directions that are square to this angle, the nearest to `towards`."""
    angles = turn + np.arange(4) * np.pi / 2
    options = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(4)]).round(15) + 0.0
    return options[(options @ towards).argmax()]


def room_turn(planes: Sequence[Plane]) -> float:
    """The angle about Z from the world's axes to the room's: zero, unless a camera was given.

    Rooms from formats 1 and 2 are turned too, since their Y is the camera's heading.
    """
    walls = [plane.normal for plane in planes if plane.kind == "wall"]
    if not walls or any(np.abs(normal).max() == 1 for normal in walls):
        return 0.0
    return wall_turn(walls[0][None])[0]


def _trued(normal: np.ndarray, turn: float, slack: float) -> np.ndarray:
    if np.hypot(*normal[:2]) < PLUMB:
        return UP * np.sign(normal[2]) + 0.0
    if abs(normal[2]) > PLUMB:
        return normal
    level, axis = unit(normal * (1, 1, 0)), nearest_axis(turn, normal)
    return axis if axis @ level > np.cos(slack) else level


def _search(
    points: np.ndarray, normals: np.ndarray, depth: np.ndarray, turn: float, slack: float
) -> Iterator[tuple[Plane, np.ndarray]]:
    """Among N points, the largest first, each with its points' weights.

    Estimated normals give the tilt, being steadier than estimated depth.
    """
    least, free = max(LEAST_AREA * len(depth), 3), np.ones(len(depth), np.float32)
    seeds = [
        Plane("other", normal, float(normal @ point))
        for normal, point in zip(normals[::SEED_STRIDE], points[::SEED_STRIDE], strict=True)
        if normal @ normal > 0.5
    ]
    support = np.array([seed.likeness(points, normals, depth) for seed in seeds])
    for _ in range(MOST_PLANES if seeds else 0):
        weight = seed = support[(support * free).sum(1).argmax()] * free
        for _ in range(4):
            if weight.sum() < least:
                break
            mean = unit(weight @ normals)
            normal = _trued(mean, turn, slack)
            offset = float(np.average(points @ normal, weights=weight / depth))
            plane = Plane("other", normal, offset)
            weight = plane.likeness(points, normals, depth) * free
        else:
            turns = np.arccos((normals @ mean).clip(-1, 1))
            if weight.sum() > least and np.average(turns, weights=weight) < ROUGHEST:
                yield plane, weight
        free *= (weight < 0.3) & (seed < 0.5)


def _floor(
    found: Sequence[Plane], eye: np.ndarray, points: np.ndarray, normals: np.ndarray
) -> Plane:
    """The lowest thing in view may not be the floor, but nothing is under it."""
    lowest = eye[2] - float(np.percentile(points[:, 2], 1))
    level = [plane.offset for plane in found if plane.normal[2] == 1]
    if (is_level := normals[:, 2] > TURN[1]).mean() > LEAST_AREA:  # in pieces too small for a plane
        level.append(float(np.percentile(points[is_level, 2], 15)))
    low_enough = (z for z in level if eye[2] - z > max((1 - FLOOR_DOUBT) * lowest, 0))
    # Import puts the floor at zero, but a camera that the user gave may be anywhere.
    is_over_zero = max((1 - FLOOR_DOUBT) * lowest, 0) < eye[2] < 3 * max(EYE_HEIGHT, lowest)
    unseen = 0.0 if is_over_zero else float(eye[2] - max(EYE_HEIGHT, lowest))
    return Plane("floor", UP.copy(), next(low_enough, unseen))


def find_planes(
    camera: Camera,
    depth: np.ndarray,
    normal: np.ndarray,
    turn: float | None = None,
    slack: float = SQUARE,
) -> list[Plane]:
    """From planar depths and world normals: the floor, and then the others, the largest first.

    Walls within `slack` radians of the room's axes are laid along them. `turn` is the angle of
    those axes, which the walls tell if it is not given.
    """
    size = size_of(depth)
    uv, eye = pixel_centres(min(size, fit_area(size, SEARCH_PIXELS))), camera.position
    columns, rows = (uv * size).astype(int).reshape(-1, 2).T
    depths, normals = depth[rows, columns], unit(normal[rows, columns].astype(float))
    points = eye + camera.rays((np.column_stack([columns, rows]) + 0.5) / size) * depths[:, None]
    turn = wall_turn(normals)[0] if turn is None else turn
    found = [
        each for each in _search(points, normals, depths, turn, slack) if each[0].height(eye) > 0
    ]
    floor = _floor([plane for plane, _ in found], eye, points, normals)

    def kind_of(plane: Plane, own: np.ndarray) -> Kind:
        """The near wall of an alcove bounds nothing, but is taller than furniture."""
        top, bounds = points[own, 2].max() - floor.offset, plane.bounds_room(points, depths)
        if plane.normal[2] == 0:
            leaves_frame = (rows[own] == rows[0]).any()
            is_tall = top > FURNITURE or (leaves_frame and top > floor.height(eye))
            return "wall" if is_tall or (bounds and (leaves_frame or top > EYE_HEIGHT)) else "other"
        return "ceiling" if plane.normal[2] < -PLUMB and (bounds or top > FURNITURE) else "other"

    return [floor] + [
        replace(plane, kind=kind_of(plane, weight >= weight.max() / 2))
        for plane, weight in found
        if plane.normal[2] < 1 or plane.offset - floor.offset > FLOOR_DOUBT * floor.height(eye)
    ]
