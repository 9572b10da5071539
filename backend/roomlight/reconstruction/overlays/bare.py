"""The photo without its borders, and without what the artist has marked as laid over it."""

import cv2
import numpy as np

from roomlight.imaging.masks import box_around, grown
from roomlight.imaging.resize import resized
from roomlight.render.mattes.alpha import codes_at
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import linear_from_srgb, srgb_codes
from roomlight.scene.matte import OPAQUE, Matte

PAINTED_PIXELS = 1_500_000  # marks are painted over at no more than this
FRINGE = 2  # pixels of that size around the ink, which are partly ink


def _painted_over(scene: np.ndarray, marks: np.ndarray) -> np.ndarray:
    small = min(size_of(scene), fit_area(size_of(scene), PAINTED_PIXELS))
    holes = grown(resized(marks, small) > 0, FRINGE)
    codes = cv2.inpaint(
        srgb_codes(resized(scene, small)), holes.view(np.uint8), 3, cv2.INPAINT_TELEA
    )
    covered = resized(holes, size_of(scene))[..., None] > 0
    return np.where(covered, resized(linear_from_srgb(codes), size_of(scene)), scene)


def without_overlays(photo: np.ndarray, overlay: Matte | None) -> np.ndarray:
    """At the photo's size: the bare scene, whose edge goes on over the borders."""
    if not overlay:
        return photo
    codes = codes_at(overlay, size_of(photo))
    if (codes == OPAQUE).all():
        return photo
    rows, columns = rectangle = box_around(codes < OPAQUE, 0)
    scene, marks = photo[rectangle], codes[rectangle] > 0
    padding = (rows.start, len(photo) - rows.stop), (columns.start, photo.shape[1] - columns.stop)
    return np.pad(_painted_over(scene, marks) if marks.any() else scene, (*padding, (0, 0)), "edge")
