"""fSpy's project files: a picture, and the camera that was matched to it."""

import json
import struct

import numpy as np

from roomlight.errors import RoomlightError
from roomlight.scene.camera import Camera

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


def read_fspy(data: bytes, what: str) -> tuple[bytes, Camera]:
    _, _, state_size, picture_size = HEADER.unpack_from(data)
    state = json.loads(data[HEADER.size : HEADER.size + state_size])
    solved = state.get("cameraParameters")
    if not solved or not picture_size:
        raise RoomlightError(
            f"{what} has no solved camera or no picture. Finish it in fSpy and save it again."
        )
    width, height = solved["imageWidth"], solved["imageHeight"]
    # fSpy's angle and principal point are measured on the longer side, even when that is upright.
    longer = max(width, height) / width
    fov = np.degrees(2 * np.arctan(np.tan(solved["horizontalFieldOfView"] / 2) / longer))
    shift = (
        -solved["principalPoint"]["x"] * longer / 2,
        -solved["principalPoint"]["y"] * longer / 2,
    )
    world_from_camera = np.array(solved["cameraTransform"]["rows"], float)
    world_from_camera[:3, 3] *= METRES.get(
        state.get("calibrationSettingsBase", {}).get("referenceDistanceUnit"), 1
    )
    start = HEADER.size + state_size
    return data[start : start + picture_size], Camera(
        float(fov), width / height, world_from_camera, shift
    )
