"""Windows that meet in a corner or a bay look like one, but each wall has a sky of its own."""

import numpy as np

from roomlight.imaging.masks import grown
from roomlight.scene.camera import pixel_centres, size_of
from roomlight.scene.capture import Capture

STRIPS = 64  # upright slices of a window, between which it may be cut
AROUND = 0.015  # of the picture's mean side: the wall that has a say beside the glass
LEAST_TURN = np.radians(30)  # between two walls
LEAST_GAIN = 0.12  # of a window: how much more must face its wall once it is cut
SMALLEST = 3e-3  # of the picture
CUT = 2.0  # in strips: what a cut through glass costs, so that it goes between the panes if it can


def _strips(mask: np.ndarray, capture: Capture) -> np.ndarray:
    """HxW: from one side of the mask to the other, by the compass."""
    rays = capture.camera.rays(pixel_centres(size_of(mask)))
    heading = rays[..., 0] + 1j * rays[..., 1]
    angle = np.angle(heading / heading[mask].mean())
    along = (angle - angle[mask].min()) / (np.ptp(angle[mask]) + 1e-9)
    return (along * STRIPS).clip(0, STRIPS - 1).astype(int)


def wall_by_wall(mask: np.ndarray, capture: Capture) -> list[np.ndarray]:
    """The mask, of the capture's size, in as many pieces as it has walls."""
    walls = [plane for plane in capture.planes if plane.normal[2] == 0]
    if len(walls) < 2:
        return [mask]
    strips, zone = _strips(mask, capture), grown(mask, round(AROUND * np.sqrt(mask.size)))
    normals = capture.normal[zone].astype(np.float32)
    votes = np.array([np.bincount(strips[zone], each.alignment(normals), STRIPS) for each in walls])
    glass = np.bincount(strips[mask], minlength=STRIPS)
    before, area = votes.cumsum(1), glass.cumsum()
    after = before[:, -1:] - before
    facing = np.array([wall.normal for wall in walls])
    turns = (facing[before.argmax(0)] * facing[after.argmax(0)]).sum(1) < np.cos(LEAST_TURN)
    is_large = np.minimum(area, area[-1] - area) > SMALLEST * mask.size
    gain = (before.max(0) + after.max(0) - before.max() - CUT * glass) * (turns & is_large)
    if gain.max() < LEAST_GAIN * zone.sum():
        return [mask]
    side = strips <= gain.argmax()
    return [piece for half in (side, ~side) for piece in wall_by_wall(mask & half, capture)]
