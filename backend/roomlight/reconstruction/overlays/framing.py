"""Importing the room alone, and putting what was found back into the whole picture."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.progress import Progress
from roomlight.reconstruction.overlays.borders import scene_rectangle
from roomlight.reconstruction.pipeline import Priors, capture_photo
from roomlight.scene.camera import Camera, Size, fit_area, size_of
from roomlight.scene.capture import WORKING_PIXELS, Capture
from roomlight.scene.checks import require
from roomlight.scene.matte import Matte


@dataclass(frozen=True)
class Crop:
    """A part of a picture, in its u and v. It may reach beyond the picture."""

    corner: np.ndarray
    extent: np.ndarray

    @staticmethod
    def of(rectangle: Box, size: Size) -> "Crop":
        rows, columns = rectangle
        low, high = np.divide([(columns.start, rows.start), (columns.stop, rows.stop)], size)
        return Crop(low, high - low)

    def inverse(self) -> "Crop":
        return Crop(-self.corner / self.extent, 1 / self.extent)

    def camera(self, whole: Camera, aspect: float) -> Camera:
        """The one that sees this part of a picture of that aspect."""
        centre = (self.corner + self.extent / 2 - 0.5) * (1, -1 / aspect) + whole.shift
        return Camera(
            float(np.degrees(2 * np.arctan(whole.frame_width * self.extent[0] / 2))),
            float(aspect * self.extent[0] / self.extent[1]),
            whole.world_from_camera,
            tuple((centre / self.extent[0]).tolist()),
        )

    def map(self, values: np.ndarray, size: Size | None = None) -> np.ndarray:
        """By default as finely as it is now. Beyond its edge, a mask is empty and a map goes on."""
        width, height = size or np.maximum(np.rint(self.extent * size_of(values)), 1).astype(int)
        u = self.corner[0] + (np.arange(width) + 0.5) / width * self.extent[0]
        v = self.corner[1] + (np.arange(height) + 0.5) / height * self.extent[1]
        part = values.take((v * values.shape[0]).astype(int), 0, mode="clip")
        part = part.take((u * values.shape[1]).astype(int), 1, mode="clip")
        is_inside = np.outer((v >= 0) & (v < 1), (u >= 0) & (u < 1))
        return part & is_inside if part.dtype == bool else part


def _maps(owner: Any) -> dict[str, np.ndarray]:
    return {name: each for name, each in vars(owner).items() if isinstance(each, np.ndarray)}


def _narrowed(priors: Priors, crop: Crop, aspect: float) -> Priors:
    """A field of view is the lens's, so it is the scene's already."""
    changes: dict[str, Any] = {name: crop.map(each) for name, each in _maps(priors).items()}
    for name in ("lamps", "windows"):
        if masks := getattr(priors, name):
            changes[name] = [crop.map(mask) for mask in masks]
            require(
                all(mask.any() for mask in changes[name]),
                "A light's mask lies in the photo's border. Leave that mask out, or turn the "
                "search for borders off.",
            )
    return replace(priors, camera=priors.camera and crop.camera(priors.camera, aspect), **changes)


def _widened(capture: Capture, crop: Crop, photo_size: Size) -> Capture:
    whole, size = crop.inverse(), min(photo_size, fit_area(photo_size, WORKING_PIXELS))

    def widened(owner: Any, **changes: Any) -> Any:
        maps = {name: whole.map(each, size) for name, each in _maps(owner).items()}
        return replace(owner, **maps, **changes)

    def placed(matte: Matte) -> Matte:
        left, top = np.rint(crop.corner * photo_size + matte.corner).astype(int).tolist()
        return Matte(photo_size, (left, top), matte.codes)

    sources = []
    for source in capture.sources:
        mask = None if source.light.mask is None else whole.map(source.light.mask)
        matte = None if source.matte is None else placed(source.matte)
        sources.append(widened(source, light=replace(source.light, mask=mask), matte=matte))
    camera = whole.camera(capture.camera, capture.camera.aspect)
    unlit = capture.unlit_lamps and list(map(placed, capture.unlit_lamps))
    return widened(capture, camera=camera, sources=sources, unlit_lamps=unlit)


def capture_scene(photo: np.ndarray, priors: Priors, progress: Progress) -> Capture:
    """As `capture_photo`, with borders kept out of the estimate."""
    rectangle, (width, height) = scene_rectangle(photo), size_of(photo)
    if photo[rectangle].shape == photo.shape:
        return capture_photo(photo, priors, progress)
    warnings.warn(
        "The photo has a border or letterbox bars. That is taken for no part of the room, and "
        "stays as it is. If it does belong to the room, turn the search for borders off "
        "(overlays=False, --no-overlays).",
        stacklevel=2,
    )
    crop, border = Crop.of(rectangle, (width, height)), np.ones((height, width), bool)
    border[rectangle] = False
    scene = np.ascontiguousarray(photo[rectangle])
    capture = capture_photo(scene, _narrowed(priors, crop, width / height), progress)
    return replace(_widened(capture, crop, (width, height)), overlay=Matte.of(border))
