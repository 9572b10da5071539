"""Making a depth map fit to cast shadows: flat walls, sharp edges, and the user's own values."""

import cv2
import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from roomlight.imaging.gradients import differences, gathered
from roomlight.imaging.resize import picked, resized
from roomlight.scene.camera import Camera, pixel_centres, size_of
from roomlight.scene.vectors import dot, unit

FUSION_STEPS = 60
FUSION_ANCHOR = 0.01  # the pull towards the estimated depth: normals rule over about ten pixels
EDGE_STEP = 0.02  # in log depth per pixel, beyond what the normals account for


def fused(depth: np.ndarray, normal: np.ndarray, camera: Camera) -> np.ndarray:
    """The depth whose slopes follow the normals (in the camera's world), except across its edges.

    Estimated depth ripples, and ripples cast shadows under a grazing light. Estimated normals do
    not.
    """
    rays, start = camera.rays(pixel_centres(size_of(depth))).astype(np.float32), np.log(depth)
    slopes, weights = [], []
    for step, ahead, behind in zip(
        differences(start), (np.s_[:, 1:], np.s_[1:]), (np.s_[:, :-1], np.s_[:-1]), strict=True
    ):
        between = unit(normal[ahead] + normal[behind])
        near, far = (np.minimum(dot(between, rays[side]), -0.03) for side in (behind, ahead))
        slope = np.log(near / far) - step
        weight = np.exp(-((slope / EDGE_STEP) ** 2)) * np.minimum(-near * 4, 1) ** 2
        slopes.append(weight * slope)
        weights.append(weight)

    def apply(flat: np.ndarray) -> np.ndarray:
        change = flat.reshape(depth.shape)
        across, down = differences(change)
        return FUSION_ANCHOR * change + gathered(weights[0] * across, weights[1] * down)

    stiffness = LinearOperator((depth.size, depth.size), apply, dtype=np.float32)
    change = cg(stiffness, gathered(*slopes).ravel(), atol=1e-6, maxiter=FUSION_STEPS)[0]
    return np.exp(start + change.reshape(depth.shape))


def sharpened(depth: np.ndarray) -> np.ndarray:
    """Pixels that float between an object and what is behind it go to whichever is closer."""
    window = np.ones((3, 3), np.uint8)
    for _ in range(2):
        near, far = cv2.erode(depth, window), cv2.dilate(depth, window)
        depth = np.where(far > near * 1.1, np.where(depth * depth < near * far, near, far), depth)
    return depth


def from_disparity(disparity: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Metres for a disparity of unknown scale and shift, by matching the estimate.

    Zero stays unknown.
    """
    known = disparity > 0
    design = np.column_stack([disparity[known] / disparity.max(), np.ones(known.sum())])
    target = 1 / resized(estimate, size_of(disparity))[known]
    weight = 1 / target
    for _ in range(4):  # reweighted towards least relative error
        line = np.linalg.lstsq(design * weight[:, None], target * weight, rcond=None)[0]
        weight = 1 / target / np.sqrt(np.abs(design @ line / target - 1) + 0.02)
    depth = np.zeros(disparity.shape, np.float32)
    depth[known] = 1 / np.maximum(design @ line, target.min() / 2)
    return depth


def completed(given: np.ndarray, estimate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The given depth with its holes filled from the estimate, and where it was known."""
    given = picked(given, size_of(estimate))
    known = given > 0
    if not known.any():
        return estimate, known
    gap = np.log(np.where(known, given, estimate) / estimate)
    offset = np.full_like(gap, np.median(gap[known]))
    for sigma in (24, 6, 1.5):  # the nearest known pixels have the last word
        offset = (cv2.GaussianBlur(gap * known, None, sigma) + 0.05 * offset) / (
            cv2.GaussianBlur(known.astype(np.float32), None, sigma) + 0.05
        )
    return np.where(known, given, estimate * np.exp(offset)), known


def normals_of(
    depth: np.ndarray, known: np.ndarray, estimate: np.ndarray, camera: Camera
) -> np.ndarray:
    """A given depth's own normals where it is smooth, and the estimated ones elsewhere."""
    points = cv2.GaussianBlur(camera.unproject(depth), None, 0.8)
    normal = unit(np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1)))
    smooth = cv2.blur(normal, (3, 3))
    steady = np.clip((np.linalg.norm(smooth, axis=-1) - 0.9) / 0.08, 0, 1) * cv2.erode(
        known.astype(np.uint8), np.ones((5, 5), np.uint8)
    )
    steady *= np.abs(dot(unit(smooth), unit(points - camera.position))) > 0.1
    return unit(estimate + (unit(smooth) - estimate) * steady[..., None]).astype(np.float32)
