"""Placing the camera in a world whose floor is level and at zero."""

import warnings
from dataclasses import replace

import numpy as np

from roomlight.reconstruction.perceive import Prediction
from roomlight.scene.camera import Camera, facing
from roomlight.scene.capture import Capture
from roomlight.scene.geometry.planes import floor_of, nearest_axis, wall_turn

LEAST_FLOOR = 0.02  # of the picture
FLAT = np.cos(np.radians(25))
TRUSTED_TILT = np.cos(np.radians(12))
MATCHED = np.radians(2)  # a given camera whose world is this near to the walls was matched to them
# Walls that fill this much of the picture, and are this far off the lines, overrule them.
PLAIN_WALLS, ASKEW = 0.1, np.radians(10)


def floor_normal(points: np.ndarray, normals: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The up direction by which a measured floor is level, from camera-space maps."""
    facing_up = points[normals @ up > FLAT]
    least = max(LEAST_FLOOR * points[..., 0].size, 8)
    if len(facing_up) < least:
        return up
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
    return up


def walls_in(rotation: np.ndarray, prediction: Prediction) -> float:
    """The angle about Z from the axes of a camera's world to the room's.

    The lines tell it best, unless they are those of a bed or a rug that lies askew.
    """
    turn, walls = wall_turn(prediction.normal.reshape(-1, 3) @ rotation.T)
    if prediction.ahead is None:
        return turn
    x, y, _ = rotation @ prediction.ahead
    lined = (float(np.arctan2(y, x)) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    if walls > PLAIN_WALLS and np.cos(4 * (turn - lined)) < np.cos(4 * ASKEW):
        return turn
    return lined


def levelled(lens: Camera, up: np.ndarray, prediction: Prediction) -> Camera:
    """At the origin, with Y along the walls that lead most nearly away from it."""
    rotation = facing(up)[:3, :3]
    ahead = nearest_axis(walls_in(rotation, prediction), np.array([0, 1, 0])) @ rotation
    return replace(lens, world_from_camera=facing(up, ahead))


def over_floor(capture: Capture) -> Capture:
    """With the world moved up or down until the floor is at zero."""
    drop, world_from_camera = (
        floor_of(capture.planes).offset,
        capture.camera.world_from_camera.copy(),
    )
    world_from_camera[2, 3] -= drop
    return replace(
        capture,
        camera=replace(capture.camera, world_from_camera=world_from_camera),
        planes=[
            replace(each, offset=float(each.offset - drop * each.normal[2]))
            for each in capture.planes
        ],
    )


def scaled_to_floor(capture: Capture) -> Capture:
    """With the room scaled about a given camera until the floor is at zero, if it plausibly is."""
    eye = capture.camera.position
    factor = float(eye[2] / floor_of(capture.planes).height(eye))
    if not 0.3 < factor < 3:
        return capture
    planes = [
        replace(each, offset=round(float(each.offset - each.height(eye) * (factor - 1)), 9))
        for each in capture.planes
    ]
    return replace(capture, depth=capture.depth * np.float32(factor), planes=planes)


def is_upright(camera: Camera, up: np.ndarray) -> bool:
    """Whether a user's camera has Z up, as the photo does."""
    if camera.has_up(up):
        return True
    warnings.warn(
        "The given camera's Z axis is not up in the photo, so only its lens is used.", stacklevel=2
    )
    return False
