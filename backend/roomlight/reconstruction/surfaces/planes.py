"""Making flat what is nearly flat, so that things rest on it and shadows run straight over it."""

from dataclasses import replace
from itertools import permutations

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import picked
from roomlight.scene.camera import Camera, fit_area, size_of
from roomlight.scene.geometry.planes import FLOOR_DOUBT, SEARCH_PIXELS, Plane, find_planes, floor_of
from roomlight.scene.vectors import unit

ASKEW = np.radians(16)  # a wall whose estimated normals are this near to square is made so
CREASE = np.cos(np.radians(45)), 0.12  # planes meet in one under this cosine and log gap
SEAM = 30  # pixels of a plane's area that one pixel beside a crease outweighs
SPREAD = 0.012  # of the picture's width: how far what stands on a plane moves with it
SLIDE = 0.1, 0.2  # of its depth: a pixel goes all the way to its plane, or it stays
FLOOR_SLIDE = FLOOR_DOUBT, 1.4 * FLOOR_DOUBT  # a coffee table would have to go further


def _stretch(plane: Plane, eye: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The factor on each point's depth that takes it onto the plane."""
    return plane.reach(eye, points - eye).clip(None, 1e6).astype(np.float32)


def _joined(
    planes: list[Plane], eye: np.ndarray, points: np.ndarray, normals: np.ndarray, depth: np.ndarray
) -> list[Plane]:
    """Those that bound the room are moved to meet at the picture's creases. All are maps.

    Or a ceiling could pass behind its wall, which would then cast a shadow on it. Furniture stays:
    unrelated things share a plane by chance, and would all be dragged along.
    """
    owns = [plane.likeness(points, normals, depth) > 0.5 for plane in planes]
    window = np.ones((3, 3), np.uint8)
    is_unbroken = cv2.dilate(depth, window) < cv2.erode(depth, window) * (1 + CREASE[1])
    stiffness, pull = np.diag([own.sum() + 1.0 for own in owns]), np.zeros(len(planes))
    bounds = [each for each in enumerate(planes) if each[1].bounds_room(points, depth)]
    for (i, one), (j, other) in permutations(bounds, 2):
        seam = points[grown(owns[i], 1) & grown(owns[j], 1) & is_unbroken]
        if len(seam) and abs(one.normal @ other.normal) < CREASE[0]:
            gap = np.median(np.log(_stretch(other, eye, seam) / _stretch(one, eye, seam)))
            weight = SEAM * len(seam) * (abs(gap) < CREASE[1])
            stiffness[i, [i, j]] += weight, -weight
            pull[i] += weight * gap
    factors = np.exp(np.linalg.solve(stiffness, pull))
    return [
        replace(plane, offset=float(plane.offset - plane.height(eye) * (factor - 1)))
        for plane, factor in zip(planes, factors, strict=True)
    ]


def flattened(
    camera: Camera, depth: np.ndarray, normal: np.ndarray, turn: float | None = None
) -> tuple[np.ndarray, np.ndarray, list[Plane]]:
    """The depth and the world normals with floor, walls and table tops on their planes, and those.

    `turn` is as for `find_planes`.
    """
    eye, points, size = camera.position, camera.unproject(depth), size_of(depth)
    small = min(size, fit_area(size, SEARCH_PIXELS))
    found = find_planes(camera, depth, normal, turn, ASKEW)
    planes = _joined(found, eye, *(picked(each, small) for each in (points, normal, depth)))
    best, total, change = np.zeros((3, *depth.shape), np.float32)
    facing = 1e-6 * normal
    for plane, moved in zip(found, planes, strict=True):
        stretch = _stretch(moved, eye, points)
        if plane is floor_of(found):  # there is only one, so it takes all that is level and low
            likeness = plane.alignment(normal) * (1 - smoothstep(np.abs(stretch - 1), *FLOOR_SLIDE))
        else:  # seen edge on, a pixel would have to slide far to reach the plane
            likeness = plane.likeness(points, normal, depth)
            likeness *= 1 - smoothstep(np.abs(stretch - 1), *SLIDE)
        # A bowed wall can fit two planes. They blend, since choosing would put a step into it.
        best, total = np.maximum(best, likeness), total + likeness
        change += likeness * np.log(stretch)
        facing += likeness[..., None] * np.float32(plane.normal)
    change, facing = change / (total + 1e-6), unit(facing)
    around = filled(change[..., None], best, SPREAD * size[0])[..., 0]
    around *= np.minimum(3 * cv2.GaussianBlur(best, None, SPREAD * size[0]), 1)
    # What gap is left at a crease is spread over both sides.
    agreement = np.linalg.norm(filled(facing, best, SPREAD * size[0]), axis=-1)
    on_plane = best * smoothstep(agreement, 0.75, 0.99)
    depth = depth * np.exp(around + (change - around) * on_plane)
    return depth, unit(normal + (facing - normal) * best[..., None]), planes
