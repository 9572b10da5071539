"""The room's size under a long lens, which SceneNet learned from close-ups alone.

It takes a room that is seen from afar for a small one nearby, and furniture of true size would
tower over it. The constants are its errors on narrow crops of validation rooms.
"""

import numpy as np

from roomlight.imaging.ramps import smoothstep
from roomlight.scene.capture import Capture
from roomlight.scene.geometry.planes import floor_of

ORDINARY = 0.6  # the tangent of half the longer side's angle, down to which its scale holds
SHORTFALL, SCATTER = 0.23, 0.22  # of the log depth, for each e-fold of focal length past that
# A photographer's, in metres, and the deviation of its logarithm.
CAMERA_HEIGHT, HEIGHT_SCATTER = 1.3, 0.19
OTHER_STANCE = 0.6, 1.0  # e-folds from that height: the camera was on the floor, or over a table
LEAST_FLOOR = 0.02  # of the picture


def _length(fov: float, aspect: float) -> float:
    """The e-folds by which the lens is longer than an ordinary one."""
    return max(float(np.log(ORDINARY * min(aspect, 1) / np.tan(np.radians(fov) / 2))), 0.0)


def lens_factor(fov: float, aspect: float) -> float:
    """On SceneNet's depth, to make up for what it falls short by on average."""
    return float(np.exp(SHORTFALL * _length(fov, aspect)))


def at_likely_height(capture: Capture) -> Capture:
    """Scaled towards the usual height of a camera, as far as its own scale is in doubt."""
    camera, floor = capture.camera, floor_of(capture.planes)
    doubt = (SCATTER * _length(camera.fov, camera.aspect)) ** 2
    on_floor = floor.likeness(camera.unproject(capture.depth), capture.normal, capture.depth)
    if not doubt or on_floor.mean() < LEAST_FLOOR:
        return capture
    gap = np.log(CAMERA_HEIGHT / floor.height(camera.position))
    weight = doubt / (doubt + HEIGHT_SCATTER**2) * (1 - smoothstep(np.abs(gap), *OTHER_STANCE))
    return capture.rescaled(float(np.exp(weight * gap)))
