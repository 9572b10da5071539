"""Placing the camera so that the floor is level and at zero."""

import warnings
from dataclasses import replace

import numpy as np

from roomlight.scene.camera import Camera
from roomlight.scene.vectors import unit

EYE_HEIGHT = 1.4  # metres, when no floor is in view
LEAST_FLOOR = 0.02  # of the picture
FLAT = np.cos(np.radians(25))
TRUSTED_TILT = np.cos(np.radians(12))


def floor_plane(
    points: np.ndarray, normals: np.ndarray, up: np.ndarray
) -> tuple[np.ndarray, float | None]:
    """The up direction and the camera's height over the floor, from camera-space maps."""
    facing_up = points[normals @ up > FLAT]
    least = max(LEAST_FLOOR * points[..., 0].size, 8)
    if len(facing_up) < least:
        return up, None
    estimated, height = up, -float(np.percentile(facing_up @ up, 8))
    for tolerance in (0.2, 0.1, 0.05):
        floor = facing_up[np.abs(facing_up @ up + height) < tolerance * abs(height)]
        if len(floor) < least:
            break
        spreads, axes = np.linalg.eigh(np.cov(floor.T))
        fitted = axes[:, 0] * np.sign(axes[:, 0] @ up)
        # A sliver of floor cannot say which way it tilts.
        if fitted @ estimated > TRUSTED_TILT and spreads[1] > max(
            30 * spreads[0], (0.08 * height) ** 2
        ):
            up = fitted
        height = -float(np.median(floor @ up))
    return up, height if height > 0 else None


def levelled(lens: Camera, points: np.ndarray, up: np.ndarray, height: float | None) -> Camera:
    """Over the origin and heading along +Y.

    The lowest thing in view may not be the floor, but nothing is under it.
    """
    right = unit(np.cross((0, 0, -1), up))
    world_from_camera = np.eye(4)
    world_from_camera[:3, :3] = right, np.cross(up, right), up
    lowest = -float(np.percentile(points @ up, 1))
    world_from_camera[2, 3] = (
        height if height and height > 0.8 * lowest else max(EYE_HEIGHT, lowest)
    )
    return replace(lens, world_from_camera=world_from_camera)


def is_upright(camera: Camera, up: np.ndarray) -> bool:
    """Whether a user's camera has Z up, as the photo does."""
    if (camera.rotation @ up)[2] > np.cos(np.radians(40)):
        return True
    warnings.warn(
        "The given camera's Z axis is not up in the photo, so only its lens is used.", stacklevel=2
    )
    return False
