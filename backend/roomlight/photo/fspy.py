"""fSpy's project files: a picture, and the camera that was matched to it."""

import json
import struct
from typing import Any

import numpy as np

from roomlight.photo.metadata import upright
from roomlight.scene.camera import Camera
from roomlight.scene.checks import require

MAGIC = b"fspy"
HEADER = struct.Struct("<4sIII")  # magic, version, and the sizes of the state and the picture
METRES = {
    "Millimeters": 1e-3,
    "Centimeters": 1e-2,
    "Kilometers": 1e3,
    "Inches": 0.0254,
    "Feet": 0.3048,
    "Miles": 1609.344,
}


def read_fspy(data: bytes, what: str) -> tuple[bytes, dict[str, Any]]:
    """The picture's file, and the project's state."""
    _, _, state_size, picture_size = HEADER.unpack_from(data)
    state = json.loads(data[HEADER.size : HEADER.size + state_size])
    require(
        state.get("cameraParameters") and picture_size,
        f"{what} has no solved camera or no picture. Finish it in fSpy and save it again.",
    )
    return data[HEADER.size + state_size :][:picture_size], state


def camera_of(state: dict[str, Any], aspect: float, orientation: int) -> Camera:
    """For the upright picture. fSpy shows and solves it as it is stored, blind to EXIF."""
    solved = state["cameraParameters"]
    if orientation > 4 and (solved["imageWidth"] - solved["imageHeight"]) * (aspect - 1) > 0:
        orientation = 1  # this project has the upright picture's shape after all
    # The stored picture's right and up, at each corner of the upright one.
    corners = upright(np.array([[(0, 1), (1, 1)], [(0, 0), (1, 0)]]), orientation)
    turn = np.column_stack([corners[1, 1] - corners[1, 0], corners[0, 0] - corners[1, 0]])
    # fSpy's angle and principal point are measured on the longer side, even when that is upright.
    longer = max(1, 1 / aspect)
    fov = np.degrees(2 * np.arctan(np.tan(solved["horizontalFieldOfView"] / 2) / longer))
    x, y = -longer / 2 * turn.T @ [solved["principalPoint"][axis] for axis in "xy"]
    matrix = np.array(solved["cameraTransform"]["rows"], float)
    matrix[:, :2] = matrix[:, :2] @ turn
    matrix[0] *= np.linalg.det(turn)  # a mirrored picture shows a mirrored room
    matrix[:3, 3] *= METRES.get(
        state.get("calibrationSettingsBase", {}).get("referenceDistanceUnit"), 1
    )
    return Camera(float(fov), aspect, matrix, (float(x), float(y)))
