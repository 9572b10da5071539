"""Making flat what is nearly flat, so that things rest on it and shadows run straight over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import picked
from roomlight.scene.camera import Camera, fit_area, size_of
from roomlight.scene.vectors import unit

SEARCH_PIXELS, SEED_STRIDE = 80 * 60, 53
MOST_PLANES, LEAST_AREA = 10, 0.012  # of the picture
# A pixel is wholly on a plane within the first, and not at all past the second.
TURN = np.radians((11, 22))
GAP = 0.035, 0.07  # from the plane, over the pixel's depth
PLUMB = np.sin(np.radians(12))  # a plane this near to level or upright is made so
ROUGHEST = np.radians(6.5)  # the mean turn of normals on a surface that is no plane, such as a bed
CREASE = np.cos(np.radians(45)), 0.12  # planes meet in one under this cosine and log gap
BEYOND = 0.1  # a plane with more of the picture behind it is furniture, and bounds no room
SEAM = 30  # pixels of a plane's area that one pixel beside a crease outweighs
SPREAD = 0.012  # of the picture's width: how far what stands on a plane moves with it


@dataclass(frozen=True)
class Plane:
    normal: np.ndarray  # towards the camera
    distance: float  # from the camera

    def likeness(self, offsets: np.ndarray, normals: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """In 0..1, for points at these offsets from the camera."""
        turn = smoothstep(normals @ self.normal, *np.cos(TURN[::-1]))
        return turn * (1 - smoothstep(np.abs(offsets @ self.normal + self.distance) / depth, *GAP))

    def bounds_room(self, offsets: np.ndarray, depth: np.ndarray) -> bool:
        return (offsets @ self.normal + self.distance < -GAP[1] * depth).mean() < BEYOND

    def stretch(self, offsets: np.ndarray) -> np.ndarray:
        """The factor that takes each of these offsets from the camera onto the plane."""
        return self.distance / np.maximum(-offsets @ self.normal.astype(np.float32), 1e-6)


def _plumbed(normal: np.ndarray) -> np.ndarray:
    if abs(normal[2]) < PLUMB:
        return unit(normal * (1, 1, 0))
    return unit(normal * (0, 0, 1)) if np.hypot(*normal[:2]) < PLUMB else normal


def find_planes(offsets: np.ndarray, normals: np.ndarray, depth: np.ndarray) -> Iterator[Plane]:
    """Among N points, the largest first. Estimated normals give the tilt, being the steadier."""
    least, free = LEAST_AREA * len(depth), np.ones(len(depth), np.float32)
    seeds = [
        Plane(n, -n @ p)
        for n, p in zip(*(each[::SEED_STRIDE] for each in (normals, offsets)), strict=True)
    ]
    support = np.stack([seed.likeness(offsets, normals, depth) for seed in seeds])
    for _ in range(MOST_PLANES):
        weight = seed = support[(support * free).sum(1).argmax()] * free
        for _ in range(4):
            if weight.sum() < least:
                break
            mean = unit(weight @ normals)
            normal = _plumbed(mean)
            plane = Plane(normal, -float(np.average(offsets @ normal, weights=weight / depth)))
            weight = plane.likeness(offsets, normals, depth) * free
        else:
            turns = np.arccos((normals @ mean).clip(-1, 1))
            is_smooth = weight.sum() > least and np.average(turns, weights=weight) < ROUGHEST
            if is_smooth and plane.distance > 0:
                yield plane
        free *= (weight < 0.3) & (seed < 0.5)


def _joined(
    planes: list[Plane], offsets: np.ndarray, normals: np.ndarray, depth: np.ndarray
) -> list[Plane]:
    """Those that bound the room are moved to meet at the picture's creases. All are maps.

    Or a ceiling could pass behind its wall, which would then cast a shadow on it. Furniture stays:
    unrelated things share a plane by chance, and would all be dragged along.
    """
    owns = [plane.likeness(offsets, normals, depth) > 0.5 for plane in planes]
    window = np.ones((3, 3), np.uint8)
    is_unbroken = cv2.dilate(depth, window) < cv2.erode(depth, window) * (1 + CREASE[1])
    stiffness, pull = np.diag([own.sum() + 1.0 for own in owns]), np.zeros(len(planes))
    bounds = [each for each in enumerate(planes) if each[1].bounds_room(offsets, depth)]
    for (i, one), (j, other) in permutations(bounds, 2):
        seam = offsets[grown(owns[i], 1) & grown(owns[j], 1) & is_unbroken]
        if len(seam) and abs(one.normal @ other.normal) < CREASE[0]:
            gap = np.median(np.log(other.stretch(seam) / one.stretch(seam)))
            weight = SEAM * len(seam) * (abs(gap) < CREASE[1])
            stiffness[i, [i, j]] += weight, -weight
            pull[i] += weight * gap
    factors = np.exp(np.linalg.solve(stiffness, pull)).tolist()
    return [
        Plane(each.normal, each.distance * factor)
        for each, factor in zip(planes, factors, strict=True)
    ]


def flattened(
    camera: Camera, depth: np.ndarray, normal: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The depth and the world normals, with floors, walls and table tops on their planes."""
    offsets, size = camera.unproject(depth) - camera.position.astype(np.float32), size_of(depth)
    small = min(size, fit_area(size, SEARCH_PIXELS))
    points, normals, depths = (picked(each, small) for each in (offsets, normal, depth))
    planes = list(find_planes(points.reshape(-1, 3), normals.reshape(-1, 3), depths.ravel()))
    best, total, change = np.zeros((3, *depth.shape), np.float32)
    facing = 1e-6 * normal
    for plane, moved in zip(planes, _joined(planes, points, normals, depths), strict=True):
        stretch = moved.stretch(offsets)
        # Seen edge on, a pixel would have to slide far to reach the plane.
        likeness = plane.likeness(offsets, normal, depth) * (
            1 - smoothstep(np.abs(stretch - 1), 0.1, 0.2)
        )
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
    return depth * np.exp(around + (change - around) * on_plane), unit(
        normal + (facing - normal) * best[..., None]
    )
