"""Finding the room within the picture."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.masks import Box, box_around
from roomlight.imaging.resize import resized
from roomlight.reconstruction.overlays.borders import scene_rectangle
from roomlight.reconstruction.overlays.lettering import lettering
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import greatest, linear_from_srgb, srgb_codes

LETTERING_PIXELS = 1_500_000  # it is looked for, and painted over, at no more than this
FRINGE = 2  # pixels of that size around the ink, which are partly ink


@dataclass(frozen=True, eq=False)
class Overlays:
    rectangle: Box  # the rows and columns that hold the scene
    mask: np.ndarray  # HxW bool, like the photo: the borders, and the lettering within them

    @property
    def has_border(self) -> bool:
        return self.mask[self.rectangle].shape != self.mask.shape

    @property
    def has_lettering(self) -> bool:
        return bool(self.mask[self.rectangle].any())


def _small(scene: np.ndarray) -> np.ndarray:
    return resized(scene, min(size_of(scene), fit_area(size_of(scene), LETTERING_PIXELS)))


def _resized_mask(mask: np.ndarray, size: tuple[int, int], least: int) -> np.ndarray:
    kind = cv2.INTER_AREA if size[0] < mask.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(mask.astype(np.uint8) * 255, size, interpolation=kind) > least


def find_overlays(photo: np.ndarray) -> Overlays:
    rectangle = scene_rectangle(photo)
    scene, mask = photo[rectangle], np.ones(photo.shape[:2], bool)
    small = _small(scene)
    # What is brighter than white is a light, and no ink.
    ink = lettering(srgb_codes(small)) & (greatest(small) < 1.01)
    mask[rectangle] = ink.any() and _resized_mask(ink, size_of(scene), 64)
    return Overlays(rectangle, mask)


def bare_scene(photo: np.ndarray, overlays: Overlays) -> np.ndarray:
    """The photo without its borders, and with its lettering painted over."""
    scene = np.ascontiguousarray(photo[overlays.rectangle])
    if not overlays.has_lettering:
        return scene
    codes = srgb_codes(_small(scene))
    holes = _resized_mask(overlays.mask[overlays.rectangle], size_of(codes), 0).astype(np.uint8)
    holes = cv2.dilate(holes, np.ones((2 * FRINGE + 1,) * 2, np.uint8))
    painted = linear_from_srgb(cv2.inpaint(codes, holes, 3, cv2.INPAINT_TELEA))
    covered = _resized_mask(holes, size_of(scene), 0)
    return np.where(covered[..., None], resized(painted, size_of(scene)), scene)


def without_overlays(photo: np.ndarray, mask: np.ndarray | None) -> np.ndarray:
    """At the photo's size: the bare scene, whose edge goes on over the borders."""
    if mask is None or mask.all():
        return photo
    rows, columns = rectangle = box_around(~mask, 0)
    padding = (rows.start, len(mask) - rows.stop), (columns.start, mask.shape[1] - columns.stop)
    return np.pad(bare_scene(photo, Overlays(rectangle, mask)), (*padding, (0, 0)), "edge")
