"""A pinhole camera that, like Blender's, looks along its -Z with Y up."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene.checks import numbers, require
from roomlight.scene.vectors import transform, unit

Size = tuple[int, int]  # width, height
ROUGHLY = np.cos(np.radians(40))


def size_of(image: np.ndarray) -> Size:
    return image.shape[1], image.shape[0]


def fit_area(size: Size, pixels: float) -> Size:
    """The size of this shape that has about so many pixels."""
    scale = np.sqrt(pixels / (size[0] * size[1]))
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def pixel_centres(size: Size) -> np.ndarray:
    """HxWx2 picture coordinates: u and v, in 0..1 from the top left."""
    return np.dstack(
        np.meshgrid(*((np.arange(side, dtype=np.float32) + 0.5) / side for side in size))
    )


def facing(up: np.ndarray, ahead: np.ndarray | tuple[float, ...] = (0, 0, -1)) -> np.ndarray:
    """The `world_from_camera` whose Z is `up` and whose Y is nearest `ahead`, both in its axes."""
    right, world_from_camera = unit(np.cross(ahead, up)), np.eye(4)
    world_from_camera[:3, :3] = right, np.cross(up, right), up
    return world_from_camera


@dataclass(frozen=True, eq=False)
class Camera:
    fov: float  # horizontal degrees
    aspect: float  # width over height
    world_from_camera: np.ndarray = field(default_factory=lambda: np.eye(4))
    shift: tuple[float, float] = (0.0, 0.0)  # of the frame, right and up, in frame widths

    def __post_init__(self) -> None:
        numbers(self.fov, (), "The field of view, in degrees,", 1, 170)
        numbers(self.aspect, (), "The camera's aspect ratio", 1e-6)
        numbers(self.shift, (2,), "The lens shift", -10, 10)
        rotation = numbers(self.world_from_camera, (4, 4), "The camera's matrix")[:3, :3]
        require(
            np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-3),
            "The camera's matrix must not scale or shear.",
        )

    @property
    def position(self) -> np.ndarray:
        return self.world_from_camera[:3, 3]

    @property
    def rotation(self) -> np.ndarray:
        return self.world_from_camera[:3, :3]

    @property
    def frame_width(self) -> float:
        """Of the picture, one metre from the lens."""
        return float(2 * np.tan(np.radians(self.fov) / 2))

    def has_up(self, up: np.ndarray) -> bool:
        """Whether its world's Z is roughly this direction, which is in its own axes."""
        return bool(self.rotation[2] @ up > ROUGHLY)

    def rays(self, uv: ArrayLike) -> np.ndarray:
        """World vectors through picture coordinates, each reaching a planar depth of one."""
        plane = ((np.asarray(uv) - 0.5) * (1, -1 / self.aspect) + self.shift) * self.frame_width
        return plane @ self.rotation[:, :2].T - self.rotation[:, 2]

    def unproject(self, depth: np.ndarray) -> np.ndarray:
        """HxWx3 world points for a map of planar depths."""
        return (self.position + self.rays(pixel_centres(size_of(depth))) * depth[..., None]).astype(
            np.float32
        )

    def project(self, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Picture coordinates and planar depth, which is negative behind the camera."""
        local = transform(np.linalg.inv(self.world_from_camera), points)
        depth = -local[..., 2]
        plane = local[..., :2] / np.maximum(depth, 1e-6)[..., None] / self.frame_width
        return (plane - self.shift) * (1, -self.aspect) + 0.5, depth
