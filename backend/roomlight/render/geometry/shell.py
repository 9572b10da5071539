"""The box that closes the room: its floor, walls and ceiling, in view or not."""

from dataclasses import dataclass

import numpy as np

from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.edits import Triangles
from roomlight.scene.geometry.planes import floor_of, nearest_axis, room_turn
from roomlight.scene.vectors import UP, frame

SQUARELY = 0.85  # the cosine at which a surface faces along an axis
ALONG = np.cos(np.radians(20))  # that at which a plane is a side of the box
# In spans, which are about the room's size: how far from the camera an unseen side is taken to be,
# and how far every side is at least.
UNSEEN, NEAREST = 0.45, 0.05
NEVER = 1e12  # how far a ray goes to a side that it runs along, or on
SIDES = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)


def _reach(outward: np.ndarray, surfaces: Surfaces, points: np.ndarray, span: float) -> float:
    """How far the room goes from the camera in this direction, given the Nx3 points in view."""
    eye = surfaces.camera.position
    along = (points - eye) @ outward
    sides = [
        float(plane.height(eye))
        for plane in surfaces.planes
        if plane.kind != "other" and plane.normal @ outward < -ALONG
    ]
    # The largest that holds the room in: not a chimney breast, nor the side of a wardrobe.
    for side in sides:
        if side > np.percentile(along, 90) - NEAREST * span:
            return max(side, NEAREST * span)
    return max(float(np.percentile(along, 99)) + NEAREST * span, UNSEEN * span)


@dataclass(frozen=True, eq=False)
class Shell:
    eye: np.ndarray  # the camera, which is inside it
    axes: np.ndarray  # columns: two level ones along the walls, and up
    low: np.ndarray  # along the axes, from the eye
    high: np.ndarray

    @staticmethod
    def of(surfaces: Surfaces) -> "Shell":
        eye, points = surfaces.camera.position, surfaces.coarse.points.reshape(-1, 3)
        ahead = nearest_axis(room_turn(surfaces.planes), -surfaces.camera.rotation[:, 2])
        axes = np.column_stack([np.cross(ahead, UP), ahead, UP])
        height = float(floor_of(surfaces.planes).height(eye))
        span = max(surfaces.median_depth, 2 * height)
        low, high = (
            np.array([side * _reach(side * axis, surfaces, points, span) for axis in axes.T])
            for side in (-1, 1)
        )
        low[2] = -max(height, NEAREST * span)
        return Shell(eye, axes, low, high)

    def exits(self, origins: np.ndarray, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where rays leave it, and its inward normal there. Those from outside start on it."""
        axes, low, high = (
            each.astype(directions.dtype) for each in (self.axes, self.low, self.high)
        )
        start, along = ((origins - self.eye) @ axes).clip(low, high), directions @ axes
        gaps, is_level = np.where(along >= 0, high, low) - start, along == 0
        ends = np.where(is_level, NEVER, gaps / np.where(is_level, 1, along))
        side = ends.argmin(-1)[..., None]
        points = start + along * np.take_along_axis(ends, side, -1)
        outward = np.sign(np.take_along_axis(along, side, -1))
        return self.eye + points @ axes.T, axes.T[side[..., 0]] * -outward

    def kept_inside(self, point: np.ndarray, margin: np.ndarray) -> np.ndarray:
        """The nearest point that is this far in along each axis."""
        return self.eye + self.axes @ ((point - self.eye) @ self.axes).clip(
            self.low + margin, self.high - margin
        )

    def mounted(self, inside: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The middle and the rotation of a window in the wall that lies past this position."""
        point, inward = self.exits(inside, (position - inside) * (1, 1, 0))
        return point, frame(-inward)

    def mesh(self) -> Triangles:
        corners = np.stack(np.meshgrid(*zip(self.low, self.high, strict=True), indexing="ij"), -1)
        faces = SIDES[:, [0, 2, 1, 0, 3, 2]].reshape(-1, 3)
        return Triangles(self.eye + corners.reshape(-1, 3) @ self.axes.T, faces)
