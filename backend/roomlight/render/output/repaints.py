"""Fresh paint on the full-size photo."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.masks import resized_mask
from roomlight.imaging.resize import resized
from roomlight.render.edits.paint import new_paint, old_paint
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.output.compose import Plate
from roomlight.scene.edits import Repaint


def paint_factor(surfaces: Surfaces, repaints: Sequence[Repaint], plate: Plate) -> np.ndarray:
    """What the repaints multiply each output pixel by. The photo's shading and detail stay."""
    total = np.ones_like(plate.pixels)
    for repaint in repaints:
        mask = resized_mask(repaint.mask, surfaces.size)
        if np.shape(repaint.mask)[1] >= plate.size[0]:
            # A mask as fine as the picture has stepped edges.
            coverage = cv2.GaussianBlur(
                resized(np.asarray(repaint.mask, bool), plate.size), (3, 3), 0.6
            )
        else:
            coverage = plate.enlarged(resized(np.asarray(repaint.mask, bool), surfaces.size))
        # A plain enlargement: snapping to the photo's edges would make a texture's lines wobble.
        depth = cv2.resize(surfaces.depth, plate.size)
        factor = new_paint(repaint, surfaces, mask, depth) / plate.enlarged(
            old_paint(surfaces.albedo, mask)
        )
        total += (factor - total) * coverage[..., None]
    return total
