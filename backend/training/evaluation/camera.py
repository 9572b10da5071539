"""Finding the camera and the floor, in whole frames and in frames cropped off centre."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.resize import picked
from roomlight.reconstruction.camera.calibration import seen_by, surveyed
from roomlight.reconstruction.overlays.framing import Crop
from roomlight.reconstruction.perceive import network_photo, tokens_of
from roomlight.reconstruction.surfaces.geometry import geometry
from roomlight.scene.camera import Camera, pixel_centres, size_of
from roomlight.scene.capture import Capture
from roomlight.scene.color import linear_from_srgb
from roomlight.scene.geometry.planes import floor_of
from training.faults import degrade
from training.known import true_surfaces
from training.photos import mix_of, response_of
from training.views import View

DISTORTION = 0.01  # the spread of how far a lens moves the picture's corners, over their radius
LEAST_FLOOR = 0.03  # of the picture


@dataclass(frozen=True)
class Frame:
    photo: np.ndarray
    camera: Camera
    depth: np.ndarray


def _distorted(photo: np.ndarray, amount: float) -> np.ndarray:
    size = np.array(size_of(photo))
    offsets = (pixel_centres(size_of(photo)) - 0.5) * size
    radii = (offsets**2).sum(-1, keepdims=True) / (size @ size / 4)
    places = offsets * (1 + amount * (radii - 0.5)) + size / 2 - 0.5
    return cv2.remap(photo, np.float32(places), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)


def frames_of(view: View) -> dict[str, Frame]:
    """The view through a real lens, whole and with up to a third cut from its top or bottom."""
    rng, true = view.random("camera"), true_surfaces(view)
    photo = cv2.GaussianBlur(response_of(view, 0).photograph(mix_of(view, 0).image), None, 0.6)
    photo = linear_from_srgb(degrade(rng, _distorted(photo, rng.normal(0, DISTORTION))))
    kept = np.rint(np.multiply(true.size, (rng.choice([1, 1, 0.8]), rng.uniform(0.67, 0.85))))
    crop = Crop((1 - kept / true.size) * rng.integers(2, size=2), kept / true.size)
    camera = crop.camera(true.camera, true.camera.aspect)
    return {
        "whole": Frame(photo, true.camera, true.depth),
        "cropped": Frame(crop.map(photo), camera, crop.map(true.depth)),
    }


def camera_errors(camera: Camera, true: Camera) -> dict[str, float]:
    """In degrees, but for the shift. A generated room's walls run along X and Y."""
    turn = camera.rotation @ true.rotation.T
    yaw = np.degrees(np.arctan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1]))
    return {
        "fov": abs(camera.fov - true.fov),
        "tilt": float(np.degrees(np.arccos(min(turn[2, 2], 1)))),
        "yaw": float(abs((yaw + 45) % 90 - 45)),
        "shift": float(np.linalg.norm(np.subtract(camera.shift, true.shift))),
    }


def depth_errors(capture: Capture, frame: Frame) -> dict[str, float]:
    """Relative, once the scale is matched: of all the depth, and of the floor's plane."""
    depth = picked(frame.depth, size_of(capture.depth))
    scale = np.median(depth / capture.depth)
    errors = {"depth": float(np.abs(scale * capture.depth / depth - 1).mean())}
    if (on_floor := frame.camera.unproject(depth)[..., 2] < 0.03).mean() > LEAST_FLOOR:
        plane = floor_of(capture.planes).depth(capture.camera, size_of(depth))[on_floor]
        errors["floor"] = float(np.abs(scale * plane / depth[on_floor] - 1).clip(0, 1).mean())
        errors["on_floor"] = float((np.abs(plane / capture.depth[on_floor] - 1) < 0.01).mean())
    return errors


def camera_scores(view: View) -> Iterator[dict[str, float]]:
    for name, frame in frames_of(view).items():
        small, aspect = network_photo(frame.photo), frame.camera.aspect
        prediction, camera = surveyed(frame.photo, small, tokens_of(small), aspect)
        capture = geometry(frame.photo, seen_by(prediction, camera))
        errors = camera_errors(capture.camera, frame.camera) | depth_errors(capture, frame)
        yield {f"{name}_{key}": value for key, value in errors.items()}
