"""Laying a second photo over the first, though the camera moved and the light changed."""

import cv2
import numpy as np

from roomlight.errors import RoomlightError
from roomlight.imaging.resize import resized
from roomlight.scene.camera import Size, size_of
from roomlight.scene.color import luminance

LEAST_MATCHES = 12
LEAST_LIKENESS, LEAST_OVERLAP = 0.3, 0.6
PARALLAX_BLURS = (2.0, 2.0, 1.0, 1.0, 0.6)  # pixels, in each step of the fit
OTHER_VIEW = (
    "The second photo does not show the same view as the first ({}). Take it from the same spot, "
    "with the same zoom."
)


def relief(photo: np.ndarray) -> np.ndarray:
    """HxW: the fine detail at an even contrast, which changes little with the light."""
    grey = luminance(photo)
    logarithm = cv2.GaussianBlur(np.log(grey + 0.05 * grey.mean() + 1e-5), None, 0.8)
    detail = logarithm - cv2.GaussianBlur(logarithm, None, 4)
    return detail / np.sqrt(cv2.GaussianBlur(detail * detail, None, 8) + 0.04**2)


def _grid(image: np.ndarray) -> np.ndarray:
    """HxWx2: each pixel's x and y."""
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size_of(image))))


def _matched(first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """A homography from the first relief's pixels to the second's, by their features."""
    sift = cv2.SIFT_create(1500)
    (points, ours), (others, theirs) = (
        sift.detectAndCompute((each * 50 + 128).clip(0, 255).astype(np.uint8), None)
        for each in (first, second)
    )
    if min(len(points), len(others)) < LEAST_MATCHES:
        return None
    pairs = [
        (points[best.queryIdx].pt, others[best.trainIdx].pt)
        for best, next_best in cv2.BFMatcher().knnMatch(ours, theirs, k=2)
        if best.distance < 0.8 * next_best.distance
    ]
    if len(pairs) < LEAST_MATCHES:
        return None
    matrix, agreeing = cv2.findHomography(
        *np.array(pairs, np.float32).swapaxes(0, 1), cv2.USAC_MAGSAC, 2.0
    )
    return matrix if matrix is not None and agreeing.sum() >= LEAST_MATCHES else None


def _refined(first: np.ndarray, second: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
    """The reliefs' correlation, and the homography that gives it, from coarse to fine."""
    likeness, matrix = 0.0, start.astype(np.float32)
    stop = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 25, 1e-4
    for blur in (3.0, 0.6):
        a, b = (cv2.GaussianBlur(each, None, blur) for each in (first, second))
        try:
            likeness, matrix = cv2.findTransformECC(
                a, b, matrix.copy(), cv2.MOTION_HOMOGRAPHY, stop, None, 1
            )
        except cv2.error:  # it did not converge
            likeness = 0.0
    return likeness, matrix


def registered(first: np.ndarray, second: np.ndarray) -> tuple[float, np.ndarray]:
    """How alike two reliefs of one width are, and the homography from the first's pixels."""
    start = _matched(first, second)
    if start is None:
        start = np.eye(3)
        start[1, 2] = (len(second) - len(first)) / 2
    return _refined(first, second, start)


def _parallax(first: np.ndarray, second: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """HxWx2 pixels: what a homography leaves, since near things shift more than far ones.

    It is fitted as a few terms in the depth. Free optical flow would follow the shadows that went.
    """
    grid = _grid(first)
    x, y = np.moveaxis(grid / size_of(first) * 2 - 1, -1, 0)
    near = cv2.GaussianBlur(np.median(depth) / depth - 1, None, 1.5).clip(-1, 3)
    terms = np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y, near, near * x, near * y])
    terms, flow = terms.astype(np.float32), np.zeros_like(grid)
    for blur in PARALLAX_BLURS:
        moved = cv2.remap(
            second, grid + flow, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        a, b = (cv2.GaussianBlur(each, None, blur) for each in (first, moved))
        misfit, energy = (cv2.GaussianBlur(each * each, None, 4) for each in (a - b, a))
        weight = 1 / (0.1 + misfit / (energy + 0.01))
        slopes = np.dstack(np.gradient((a + b) / 2)[::-1]) * weight[..., None]
        design = (slopes[::2, ::2, :, None] * terms[::2, ::2, None]).reshape(-1, 2 * terms.shape[2])
        normal = design.T @ design + np.eye(design.shape[1])
        step = np.linalg.solve(normal, design.T @ ((a - b) * weight)[::2, ::2].ravel())
        flow += terms @ step.reshape(2, -1).T.astype(np.float32)
    return flow


def aligned(
    first: np.ndarray, second: np.ndarray, depth: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The second photo on the first's pixels, and which of those it covers."""
    size: Size = size_of(first)
    if abs(second.shape[1] / second.shape[0] * size[1] / size[0] - 1) > 0.4:
        raise RoomlightError(OTHER_VIEW.format("its shape is another"))
    small = resized(second, (size[0], max(round(size[0] * len(second) / second.shape[1]), 2)))
    ours, theirs = relief(first), relief(small)
    likeness, matrix = registered(ours, theirs)
    if not likeness >= LEAST_LIKENESS:
        raise RoomlightError(OTHER_VIEW.format("too few of their details match"))
    grid = _grid(ours)
    at = cv2.perspectiveTransform(grid, matrix)
    roughly = cv2.remap(theirs, at, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    at = cv2.perspectiveTransform(grid + _parallax(ours, roughly, depth), matrix)
    covered = ((at > -0.5) & (at < np.subtract(size_of(small), 0.5))).all(-1)
    if covered.mean() < LEAST_OVERLAP:
        raise RoomlightError(OTHER_VIEW.format(f"it covers only {covered.mean():.0%} of it"))
    # From twice the size, where there is that much, since every warp blurs.
    scale = 2 if second.shape[1] >= 1.2 * size[0] else 1
    fine = resized(second, (scale * small.shape[1], scale * len(small)))
    at = resized((at + 0.5) * scale - 0.5, (scale * size[0], scale * size[1]))
    warped = cv2.remap(fine, at, None, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    return np.maximum(resized(warped, size), 0), covered
