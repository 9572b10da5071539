"""Fresh paint on the full-size photo."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomlight.imaging.masks import box_around
from roomlight.imaging.upsample import looked_up
from roomlight.render.edits.coverage import box_centres
from roomlight.render.edits.paint import Coat
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.mattes.alpha import own_light
from roomlight.render.plate.seams import SeamedPlate

MARGIN = 8  # pixels beyond a matte, which tell the colours there


def paint_factor(surfaces: Surfaces, coats: Sequence[Coat], plate: SeamedPlate) -> np.ndarray:
    """What the repaints multiply each output pixel by. The photo's shading and detail stay.

    On an edge, only the light that came from the painted side changes.
    """
    total = np.ones_like(plate.pixels)
    for coat in coats:
        codes = plate.codes(coat.matte)
        if not codes.any():
            continue
        box = box_around(codes, MARGIN)

        def points(box: tuple[slice, slice] = box) -> np.ndarray:
            """A plain enlargement: snapping to the photo's edges would make a texture wobble."""
            depth = cv2.resize(surfaces.depth, plate.size)[box][..., None]
            return (
                surfaces.camera.position
                + surfaces.camera.rays(box_centres(box) / plate.size) * depth
            )

        factor = coat.new_paint(points) / looked_up(coat.old_paint, plate.lookup[box])
        total[box] += (factor - total[box]) * own_light(
            plate.pixels[box], codes[box], plate.size[0]
        )
    return total
