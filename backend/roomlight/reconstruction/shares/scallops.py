"""Fitting a shade to a lit lamp, by the scallops that its openings throw on the walls.

A scallop's edge is where a cone about the shade's axis meets a wall. The bulb's distance, the
shade's lean and each opening's angle are searched for the cones that the photo's edges follow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.render.corrections.pools import Scallops
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.views.shades import Head, heads_of
from roomlight.scene.camera import pixel_centres
from roomlight.scene.lighting.lights import Light
from roomlight.scene.vectors import UP, unit

MOST_HEADS = 8
ON_WALL = np.float32(0.15)  # the part of the pixels around
GAPS = np.geomspace(1.1, 4.5, 6)  # the shade's radii, from the bulb to what is behind it
LEANS = -0.12, 0.0, 0.12  # radians, across the line of sight
OPENINGS = np.radians(np.arange(16, 80, 2))  # half angles
REACH = 4.0, 8.0  # gaps from the bulb, over which a scallop fades
FAINT = 0.004  # e-folds a pixel: the slope of a faint edge
FEWEST = 25  # pixels of an edge
FOLLOWED = 0.35  # how much of a cone the photo must follow, beyond those beside it
ALIGNED = 0.5, 0.85  # cosines between an edge and the cone, from a thing's to the light's
PENUMBRA = 0.1, 0.2  # radians from the cone, over which its edge ends


@dataclass(frozen=True)
class Opening:
    """One end of a shade."""

    bulb: np.ndarray
    axis: np.ndarray  # out of it
    gap: float  # metres from the bulb to the wall
    angle: float = 0.0
    followed: float = 0.0

    def seen(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's angle from the axis, and how near to the bulb it is, from zero to one."""
        offsets = points - self.bulb.astype(np.float32)
        lengths = np.sqrt(np.einsum("...i,...i", offsets, offsets)) + np.float32(1e-9)
        angles = np.arccos((offsets @ self.axis.astype(np.float32) / lengths).clip(-1, 1))
        return angles, 1 - smoothstep(lengths / np.float32(self.gap), *REACH)


def _walls(surfaces: Surfaces) -> tuple[np.ndarray, np.ndarray]:
    """HxWx3 points on the exact walls, and where those show. A scallop dents the estimate."""
    camera, blur = surfaces.camera, 0.015 * np.sqrt(surfaces.depth.size)
    rays, points = camera.rays(pixel_centres(surfaces.size)), surfaces.points.copy()
    best = np.full(surfaces.depth.shape, ON_WALL, np.float32)
    for plane in (each for each in surfaces.planes if each.kind == "wall"):
        on = plane.likeness(surfaces.points, surfaces.normal, surfaces.depth)
        on, depth = cv2.GaussianBlur(on, None, blur), plane.reach(camera.position, rays)
        own = (on > best) & np.isfinite(depth)
        points[own], best[own] = camera.position + rays[own] * depth[own, None], on[own]
    return points, best > ON_WALL


def _slopes(image: np.ndarray) -> np.ndarray:
    return np.stack([cv2.Sobel(image, -1, *order, scale=1 / 8) for order in ((1, 0), (0, 1))])


def _drop(angles: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """From -1 to 1: how plainly the photo darkens as these angles grow."""
    outward = _slopes(angles)
    return -(slopes * outward).sum(0) / (np.hypot(*outward) + np.float32(1e-9))


def _widened(opening: Opening, points: np.ndarray, slopes: np.ndarray) -> Iterator[Opening]:
    """It and the shade's other end, each at the angle where the light drops most plainly.

    `slopes` are the photo's, shortened to one at most, and NaN off the walls.
    """
    angles, near = opening.seen(points)
    drop = _drop(angles, slopes)
    counted = np.isfinite(drop) & (near > 0)
    angles, near, drop = angles[counted], near[counted], drop[counted] ** 3
    for sign, polar in ((1, angles), (-1, np.pi - angles)):
        counts, sums = (
            np.histogram(polar, len(OPENINGS) - 1, OPENINGS[[0, -1]], weights=each)[0]
            for each in (near, near * drop * sign)
        )
        means = sums / (counts + FEWEST)
        means -= cv2.blur(means[None], (15, 1), borderType=cv2.BORDER_REPLICATE)[0].clip(0)
        at = int(means.argmax())
        angle = float(OPENINGS[at : at + 2].mean())
        yield Opening(opening.bulb, sign * opening.axis, opening.gap, angle, float(means[at]))


def _fitted(head: Head, points: np.ndarray, slopes: np.ndarray) -> list[Opening]:
    """The openings of this shade that throw a scallop."""
    eye, across = head.camera.position, unit(np.cross(head.sight, UP) + 1e-9)
    behind = float(np.median(np.linalg.norm(points[head.box][head.mask] - eye, axis=-1)))
    row, column = ((side.start + side.stop) // 2 for side in head.box)
    tried = []
    for gap, lean in product(GAPS * head.radius * behind, LEANS):
        reach = int(REACH[1] * gap / behind / head.pixel) + 2
        near = np.s_[max(row - reach, 0) : row + reach, max(column - reach, 0) : column + reach]
        start = Opening(eye + head.sight * (behind - gap), unit(UP + lean * across), gap)
        tried.append(list(_widened(start, points[near], slopes[:, *near])))
    ends = (max(each, key=lambda end: end.followed) for each in zip(*tried, strict=True))
    return [end for end in ends if end.followed > FOLLOWED]


def scallops_of(photo: np.ndarray, surfaces: Surfaces, lights: Sequence[Light]) -> Scallops:
    """`photo` is at the working resolution."""
    points, is_wall = _walls(surfaces)
    is_wall &= ~grown(emitter_pixels([each.mask for each in lights], surfaces.size), 1)
    # Lamplight is warm, and shows most in the red.
    slopes = _slopes(cv2.GaussianBlur(np.log(photo[..., 0] + np.float32(0.02)), None, 1))
    slopes = np.where(is_wall, slopes / np.hypot(np.hypot(*slopes), FAINT), np.nan)
    masks = [each.mask for each in lights if each.kind == "lamp" and each.mask is not None]
    heads = heads_of(emitter_pixels(masks, surfaces.size), surfaces.camera)[:MOST_HEADS]
    lit, edges = np.zeros((2, *is_wall.shape), np.float32)
    for end in (
        end for head in heads if not head.is_round for end in _fitted(head, points, slopes)
    ):
        angles, near = end.seen(points)
        beyond = angles - np.float32(end.angle)
        follows = smoothstep(np.nan_to_num(_drop(angles, slopes)), *ALIGNED)
        edge = cv2.dilate(follows, np.ones((5, 5))) * (1 - smoothstep(np.abs(beyond), *PENUMBRA))
        lit = np.maximum(lit, near * (1 - smoothstep(beyond, *PENUMBRA)))
        edges = np.maximum(edges, np.sqrt(near) * edge)
    return Scallops(lit * is_wall, edges * is_wall)
