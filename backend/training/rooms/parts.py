"""The plain data that describes a generated room."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roomlight.scene.vectors import frame, transform

Array = np.ndarray
Random = np.random.Generator
T = TypeVar("T")


def pick(rng: Random, options: Sequence[T], weights: Sequence[float] | None = None) -> T:
    chances = None if weights is None else np.divide(weights, sum(weights))
    return options[rng.choice(len(options), p=chances)]


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pose(origin: ArrayLike = (0, 0, 0), turn: float = 0.0, scale: ArrayLike = 1.0) -> Array:
    """A 4x4 matrix that scales, turns about Z by `turn` radians, and moves to `origin`."""
    cos, sin = np.cos(turn), np.sin(turn)
    matrix = np.eye(4)
    matrix[:3, :3] = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) * np.asarray(scale)
    matrix[:3, 3] = origin
    return matrix


def aimed(origin: ArrayLike, axis: ArrayLike) -> Array:
    """A 4x4 matrix at `origin` whose Z is `axis` and whose X is level."""
    matrix = pose(origin)
    matrix[:3, :3] = frame(axis)
    return matrix


@dataclass(frozen=True, eq=False)
class Finish:
    color: ArrayLike  # linear; multiplies the texture
    roughness: float = 0.9
    texture: Array | None = None  # HxWx3 linear, or HxWx4 with a cut-out
    repeat: float = 1.0  # texture repeats per unit of UV
    metal: bool = False
    screen: float = 0.0  # shows its texture this brightly, without being a light

    @property
    def has_holes(self) -> bool:
        return self.texture is not None and self.texture.shape[2] == 4


@dataclass(frozen=True)
class Shape:
    vertices: Array  # Vx3
    faces: NDArray[np.integer]  # Fx3
    uv: Array | None = None  # Fx3x2; None = metres, projected along each face's main axis

    def moved(self, matrix: Array) -> "Shape":
        return replace(self, vertices=transform(matrix, self.vertices))


@dataclass(frozen=True)
class Part:
    shape: Shape
    finish: Finish

    def moved(self, matrix: Array) -> "Part":
        return Part(self.shape.moved(matrix), self.finish)


@dataclass(frozen=True)
class Glow:
    """A piece of a fixture that the camera sees. It casts no shadow and lights nothing."""

    part: Part
    radiance: ArrayLike = (0.0, 0.0, 0.0)  # when the source is on
    pattern: Array | None = None  # per vertex, scales the radiance
    clear: float = 0.0  # the part that is holes, as in a net curtain

    def moved(self, matrix: Array) -> "Glow":
        return replace(self, part=self.part.moved(matrix))


@dataclass(frozen=True)
class Emitter:
    """A Cycles light whose output depends on the angle to `axis`."""

    shape: Literal["sphere", "rectangle", "beam"]
    world_from_emitter: Array  # rectangles and beams shine along Z
    size: tuple[float, float]  # diameter twice, or width and height
    power: ArrayLike  # watts per channel
    axis: ArrayLike = (0.0, 0.0, 1.0)
    profile: Array | None = None  # Nx3 factors at evenly spaced cosines from -1 to 1


@dataclass
class Source:
    """What a person would call one light: a lamp, a row of downlights or a window."""

    kind: Literal["lamp", "window"]
    style: str
    emitters: list[Emitter]
    glows: list[Glow]
    frame: list[Part] = field(default_factory=list)  # inside the mask, but casts shadows
    pane: Shape | None = None  # where the view outside is put in afterwards


@dataclass
class Interior:
    kind: str
    outline: Array  # Nx2, anticlockwise
    height: float
    airy: bool = False  # mostly white, with large windows
    parts: list[Part] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    obstacles: list[Array] = field(default_factory=list)  # 2x3 bounds
    tops: list[Array] = field(default_factory=list)  # points on which a table lamp can stand
    pieces: list[range] = field(default_factory=list)  # the runs of `parts` that are one thing

    def put(self, parts: Sequence[Part]) -> None:
        """Add one thing of several parts."""
        self.pieces.append(range(len(self.parts), len(self.parts) + len(parts)))
        self.parts += parts

    def things(self) -> list[list[Part]]:
        """What a person would select with one click each. A part that no piece holds is one."""
        held = {index for run in self.pieces for index in run}
        alone = [[part] for index, part in enumerate(self.parts) if index not in held]
        return [self.parts[run.start : run.stop] for run in self.pieces] + alone

    def contains(self, point: Array, margin: float = 0.0) -> bool:
        """Whether the point is over the floor and at least `margin` from every wall."""
        start, edge = self.outline, np.roll(self.outline, -1, axis=0) - self.outline
        offset = point[:2] - start
        along = np.clip((offset * edge).sum(1) / (edge**2).sum(1), 0, 1)
        if np.linalg.norm(offset - along[:, None] * edge, axis=1).min() < margin:
            return False
        angles = np.arctan2(offset[:, 1], offset[:, 0])
        winding = (np.roll(angles, -1) - angles + np.pi) % (2 * np.pi) - np.pi
        return bool(abs(winding.sum()) > np.pi)

    def is_free(self, bounds: Array) -> bool:
        """Whether 2x3 bounds are clear of the obstacles. Thick things may touch a little."""
        slack = np.minimum((bounds[1] - bounds[0]) / 4, 0.02)
        return not any(
            ((bounds[0] < other[1] - slack) & (other[0] < bounds[1] - slack)).all()
            for other in self.obstacles
        )

    def random_point(self, rng: Random, margin: float) -> Array:
        """A point on the floor, as far as possible up to `margin` from the walls."""
        while True:
            point = np.append(rng.uniform(self.outline.min(0), self.outline.max(0)), 0.0)
            if self.contains(point, margin):
                return point
            margin *= 0.97


def bounds_of(parts: Sequence[Part]) -> Array:
    vertices = np.concatenate([part.shape.vertices for part in parts])
    return np.stack([vertices.min(0), vertices.max(0)])
