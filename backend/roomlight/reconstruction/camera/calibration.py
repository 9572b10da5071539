"""Finding the camera, and restating what SceneNet saw in its terms."""

from dataclasses import replace

import numpy as np
import torch
from scipy.spatial.transform import Rotation

from roomlight.imaging.resize import picked
from roomlight.reconstruction.camera.segments import find_segments
from roomlight.reconstruction.camera.vanishing import CameraGuess, fitted_camera
from roomlight.reconstruction.perceive import Prediction, perceive
from roomlight.scene.camera import Camera, facing
from roomlight.scene.geometry.planes import wall_turn

SQUARELY = np.cos(np.radians((25, 18, 12)))  # a normal this near an axis is taken to follow it
SAMPLE = 64, 48
STEADINESS = 0.02  # of the picture: less than this along an axis hardly turns the normals


def guess_of(
    prediction: Prediction, aspect: float, given: Camera | None, knows_fov: bool
) -> CameraGuess:
    knows_up = given is not None and given.has_up(prediction.up)
    world_from_camera = facing(given.rotation[2] if given and knows_up else prediction.up)
    normals = picked(prediction.normal, SAMPLE).reshape(-1, 3) @ world_from_camera[:3, :3].T
    turn, walls = wall_turn(normals)
    world_from_camera[:3] = Rotation.from_euler("z", -turn).as_matrix() @ world_from_camera[:3]
    camera = Camera(prediction.fov, aspect, world_from_camera, given.shift if given else (0.0, 0.0))
    return CameraGuess(camera, walls, knows_fov, given is not None, knows_up)


def surveyed(
    photo: np.ndarray,
    small: np.ndarray,
    tokens: torch.Tensor,
    aspect: float,
    fov: float | None = None,
    given: Camera | None = None,
) -> tuple[Prediction, Camera]:
    """What SceneNet makes of `small` once it is told the lens, and the camera in the room's axes.

    A given field of view is kept, and so are a given camera's lens and tilt.
    """
    fov = given.fov if given else fov
    prediction = perceive(small, tokens, fov, aspect)
    camera = fitted_camera(
        find_segments(photo), guess_of(prediction, aspect, given, fov is not None)
    )
    return (perceive(small, tokens, camera.fov, aspect) if fov is None else prediction), camera


def _squaring_turn(prediction: Prediction, axes: np.ndarray) -> np.ndarray:
    """The rotation that lays the most normals along these axes, which are rows."""
    normals = picked(prediction.normal, SAMPLE).reshape(-1, 3)
    turn = first = Rotation.align_vectors(axes[2], prediction.up)[0].as_matrix()
    for least in SQUARELY:
        along = normals @ turn.T @ axes.T
        targets = (np.sign(along) * (np.abs(along) > least)) @ axes
        weights = np.append(np.ones(len(normals)), [STEADINESS * len(normals)] * 3)
        turn = Rotation.align_vectors(
            np.vstack([targets, first.T]), np.vstack([normals, np.eye(3)]), weights
        )[0].as_matrix()
    return turn


def seen_by(prediction: Prediction, camera: Camera) -> Prediction:
    """SceneNet takes every frame for centred, and misjudges the tilt of a room as a whole.

    So its normals are turned together onto the room's axes.
    """
    return replace(
        prediction,
        normal=prediction.normal @ _squaring_turn(prediction, camera.rotation).T.astype(np.float32),
        up=camera.rotation[2],
        ahead=camera.rotation[1],
        shift=camera.shift,
    )
