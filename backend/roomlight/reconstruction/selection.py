"""Masks from a click or a box."""

import cv2
import numpy as np

from roomlight.reconstruction.masks import mask_size
from roomlight.render.resample import edge_lookup, grown, looked_up, resized
from roomlight.render.stage import emitter_pixels
from roomlight.render.surfaces import Surfaces
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.color import luminance
from roomlight.scene.placement import pixel_at

# How far a pixel may be from the clicked one, at a tolerance of one.
NORMAL_TOLERANCE = np.radians(25)
PLANE_TOLERANCE, PLANE_BEND = 0.025, 0.1  # reaches, and more per unit of distance along the plane
ALBEDO_TOLERANCE, CHROMA_TOLERANCE = 0.4, 0.18  # e-folds
EDGE_TOLERANCE = 0.25  # of the photo's log brightness, across a pixel


def _at_photo_edges(mask: np.ndarray, photo: np.ndarray) -> np.ndarray:
    lookup = edge_lookup(resized(photo, mask_size(photo)), resized(photo, size_of(mask)))
    return looked_up(mask, lookup) > 0.5


def surface_at(
    photo: np.ndarray, capture: Capture, u: float, v: float, tolerance: float = 1.0
) -> np.ndarray:
    """The region around a point that shares its plane and its paint."""
    numbers(tolerance, (), "The tolerance", 0)
    surfaces, (row, column) = Surfaces.of(capture), pixel_at(capture, u, v)
    near = np.s_[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3]
    log_albedo = np.log(surfaces.albedo + 0.03)
    normal, paint = (np.median(each[near], axis=(0, 1)) for each in (surfaces.normal, log_albedo))
    offset, shift = surfaces.points - surfaces.points[row, column], log_albedo - paint
    alike = surfaces.normal @ normal > np.cos(min(NORMAL_TOLERANCE * tolerance, np.pi))
    alike &= (
        np.abs(offset @ normal)
        < (PLANE_TOLERANCE * surfaces.reach + PLANE_BEND * np.linalg.norm(offset, axis=-1))
        * tolerance
    )
    alike &= (np.abs(shift.mean(-1)) < ALBEDO_TOLERANCE * tolerance) & (
        np.ptp(shift, axis=-1) < 2 * CHROMA_TOLERANCE * tolerance
    )
    alike &= ~emitter_pixels([source.light.mask for source in capture.sources], surfaces.size)
    brightness = np.log(np.abs(luminance(resized(photo, surfaces.size))) + 0.02)
    smooth = alike & (
        cv2.morphologyEx(brightness, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        < EDGE_TOLERANCE * tolerance
    )
    smooth[near] = True
    labels = cv2.connectedComponents(smooth.astype(np.uint8), connectivity=4)[1]
    region = labels == labels[row, column]
    # The photo's edges stopped the flood; the pixels on them belong to the surface too.
    region = grown(region, 2) & (grown(alike, 1) | region)
    return _at_photo_edges(cv2.medianBlur(region.astype(np.uint8), 3) | smooth & region, photo)


def light_in_box(photo: np.ndarray, box: tuple[float, float, float, float]) -> np.ndarray:
    """The lamp or window within left, top, right and bottom (0..1): what GrabCut tells from its
    surroundings.
    """
    corners = numbers(box, (4,), "The box").clip(0, 1).reshape(2, 2)
    size = mask_size(photo)
    (left, top), (right, bottom) = (
        np.floor(corners.min(0) * size).astype(int),
        np.ceil(corners.max(0) * size).astype(int),
    )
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
    if (
        found.sum() > 0.15 * mask.sum()
    ):  # less is a failed cut, and the box itself is the better mask
        mask[around] &= found
    return mask
