"""Masks from a click or a box."""

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import emitter_pixels, grown, resized_mask
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.reconstruction.detection.masks import mask_size
from roomlight.reconstruction.detection.regions import cheapest_region, outline_cost
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.lighting.placement import pixel_at
from roomlight.scene.vectors import unit

# How far a pixel may be from the clicked one, at a tolerance of one. Chosen on validation rooms.
NORMAL_TOLERANCE = np.radians(28)
PLANE_TOLERANCE = 0.04  # median depths
PLANE_BEND = 0.17  # more, per unit of distance along the plane
ALBEDO_TOLERANCE, CHROMA_TOLERANCE = 0.65, 0.32  # e-folds
ANOTHER = 0.3  # tolerances: a point that is less unlike a surface is on it
DATA_WEIGHT = 0.05  # what a pixel's likeness is worth, in pixels of outline across a plain surface


def _unlikeness(surfaces: Surfaces, row: int, column: int) -> tuple[np.ndarray, np.ndarray]:
    """How many tolerances each pixel is from this one: in its plane, and in its paint."""
    near = np.s_[max(row - 3, 0) : row + 4, max(column - 3, 0) : column + 4]
    log_albedo = np.log(surfaces.albedo + 0.03)
    normal, paint = (np.median(each[near], axis=(0, 1)) for each in (surfaces.normal, log_albedo))
    offset, shift = surfaces.points - surfaces.points[row, column], log_albedo - paint
    leeway = PLANE_TOLERANCE * surfaces.median_depth + PLANE_BEND * np.linalg.norm(offset, axis=-1)
    angle = np.arccos(np.clip(surfaces.normal @ unit(normal), -1, 1))
    return (
        np.maximum(angle / NORMAL_TOLERANCE, np.abs(offset @ normal) / leeway),
        np.maximum(
            np.abs(shift.mean(-1)) / ALBEDO_TOLERANCE, np.ptp(shift, axis=-1) / CHROMA_TOLERANCE
        ),
    )


def surface_at(
    photo: np.ndarray,
    capture: Capture,
    u: float,
    v: float,
    tolerance: float = 1.0,
    within: np.ndarray | None = None,
) -> np.ndarray:
    """The region around a point that shares its plane and its paint.

    The estimates only say roughly what belongs to it. Its outline is on the photo's edges.
    `within` is a mask that ran over onto this surface: what is more like its main part is left.
    """
    numbers(tolerance, (), "The tolerance", 0)
    surfaces, (row, column) = Surfaces.of(capture), pixel_at(capture, u, v)
    plane, paint = (each / max(tolerance, 1e-3) for each in _unlikeness(surfaces, row, column))
    gain = DATA_WEIGHT * np.minimum(np.clip(1 - plane, -1.5, 0.6), np.clip(1 - paint, -8, 0.6))
    if within is not None and np.any(within):
        inside = np.pad(resized_mask(within, surfaces.size), 1).astype(np.uint8)
        middle = np.unravel_index(
            cv2.distanceTransform(inside, cv2.DIST_L2, 3)[1:-1, 1:-1].argmax(), plane.shape
        )
        ours, theirs = (
            np.hypot(plane, paint) * tolerance,
            np.hypot(*_unlikeness(surfaces, *map(int, middle))),
        )
        if theirs[row, column] > ANOTHER:
            gain = np.minimum(gain, DATA_WEIGHT * np.clip(theirs - ours, -8, 0.6))
    gain[emitter_pixels([source.light.mask for source in capture.sources], surfaces.size)] = -1
    gain[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = 2
    small = resized(photo, surfaces.size)
    region = cheapest_region(gain.astype(np.float32), outline_cost(small * exposure_of(photo)))
    labels = cv2.connectedComponents((region > 0.5).astype(np.uint8))[1]
    region *= grown(labels == labels[row, column], 1)
    return looked_up(region, edge_lookup(resized(photo, mask_size(photo)), small)) > 0.5


def light_in_box(photo: np.ndarray, box: tuple[float, float, float, float]) -> np.ndarray:
    """What GrabCut tells from its surroundings, within left, top, right and bottom (0..1)."""
    corners = numbers(box, (4,), "The box").clip(0, 1).reshape(2, 2)
    size = mask_size(photo)
    left, top = np.floor(corners.min(0) * size).astype(int)
    right, bottom = np.ceil(corners.max(0) * size).astype(int)
    require(right > left and bottom > top, "The box is empty. Drag it around the light.")
    mask = np.zeros(size[::-1], bool)
    mask[top:bottom, left:right] = True
    margin = max((right - left + bottom - top) // 8, 2)
    around = np.s_[max(top - margin, 0) : bottom + margin, max(left - margin, 0) : right + margin]
    patch = np.sqrt(resized(photo, size)[around].clip(0, 1))
    small = min(size_of(patch), (128, max(128 * len(patch) // patch.shape[1], 1)))
    labels = np.where(resized(mask[around], small) > 0.5, cv2.GC_PR_FGD, cv2.GC_BGD).astype(
        np.uint8
    )
    if min((labels == cv2.GC_BGD).sum(), (labels == cv2.GC_PR_FGD).sum()) < 16:
        return mask
    cv2.setRNGSeed(0)
    cv2.grabCut(
        (resized(patch, small) * 255).astype(np.uint8),
        labels,
        None,
        None,
        None,
        3,
        cv2.GC_INIT_WITH_MASK,
    )  # type: ignore[call-overload]
    found = resized(labels == cv2.GC_PR_FGD, size_of(patch)) > 0.5
    # Less is a failed cut, and the box itself is the better mask.
    if found.sum() > 0.15 * mask.sum():
        mask[around] &= found
    return mask
