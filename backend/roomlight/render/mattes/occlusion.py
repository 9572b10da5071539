"""What in the room stands before an inserted object, at the things' own edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.upsample import looked_up
from roomlight.render.mattes.alpha import codes_at, coverage
from roomlight.scene.camera import Size, size_of
from roomlight.scene.matte import OPAQUE, Matte

SINKS = 0.012  # of its depth: how far an object may dip into the estimated surfaces, and still show
MARGIN, RIM = 8, 2  # working pixels: around a thing, and where its own depth may be read by mistake


@dataclass(frozen=True)
class Thing:
    """A matte at the output's size, with working-resolution HxW depths for its two sides."""

    matte: Matte
    front: np.ndarray
    back: np.ndarray  # zero away from its edge, where the room's depth holds

    @staticmethod
    def of(matte: Matte, depth: np.ndarray, size: Size) -> "Thing":
        cover = coverage(matte, size_of(depth))
        box, (front, back) = box_around(cover > 0, MARGIN), np.zeros((2, *depth.shape), np.float32)
        is_own, nearness = cover[box] >= min(0.5, cover.max()), 1 / depth[box][..., None]
        for out, known in ((front, is_own), (back, ~is_own)):
            continued = 1 / np.maximum(filled(nearness, known.astype("f4"), 1)[..., 0], 1e-6)
            out[box] = np.where(known, depth[box], continued)
        return Thing(Matte.of_codes(codes_at(matte, size)), front, back * grown(cover > 0, RIM))


def _shows(depth: np.ndarray, room: np.ndarray) -> np.ndarray:
    return smoothstep(room / depth, 1 - 2 * SINKS, 1 - SINKS)


def _overlap(one: Box, other: Box, margin: int) -> Box | None:
    rows, columns = (
        slice(max(a.start, b.start - margin), min(a.stop, b.stop + margin))
        for a, b in zip(one, other, strict=True)
    )
    return (rows, columns) if rows.stop > rows.start and columns.stop > columns.start else None


@dataclass(frozen=True)
class Occlusion:
    depth: np.ndarray  # the room's, at the working resolution
    lookup: np.ndarray  # from the output's size to that
    things: Sequence[Thing]  # the furthest first
    holdouts: Sequence[Matte]  # at the output's size; they hide objects at any depth

    @property
    def size(self) -> Size:
        return size_of(self.lookup)

    def _layers(self, box: Box) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """hxw each: the foremost thing's alpha and depth, and the depth of what is behind it."""
        behind = looked_up(self.depth, self.lookup[box])
        alpha, front = np.zeros_like(behind), behind.copy()
        for thing in self.things:
            shared = _overlap(box, thing.matte.box, (RIM + 1) * self.size[0] // self.depth.shape[1])
            if shared is None:
                continue
            at = tuple(
                slice(a.start - b.start, a.stop - b.start) for a, b in zip(shared, box, strict=True)
            )
            own = thing.matte.within(shared) / np.float32(OPAQUE)
            near, far = (looked_up(each, self.lookup[shared]) for each in (thing.front, thing.back))
            under = np.where(alpha[at] > 0.5, front[at], np.maximum(behind[at], far))
            np.copyto(behind[at], under, where=(own > 0) | (alpha[at] == 0))
            np.copyto(front[at], near, where=own > 0)
            np.copyto(alpha[at], own, where=own > 0)
        return alpha, front, behind

    def room_depth(self) -> np.ndarray:
        """HxW at the output's size. Each pixel is of one side of an edge."""
        alpha, front, behind = self._layers(np.s_[0 : self.size[1], 0 : self.size[0]])
        return np.where(alpha > 0.5, front, behind)

    def unhidden(self, box: Box, depth: np.ndarray) -> np.ndarray:
        """hxwx1: how far objects show. Their depth in the box is infinite where they have none."""
        alpha, front, behind = self._layers(box)
        is_there = np.isfinite(depth)
        own, there = (
            np.where(is_there, depth, 1),
            cv2.GaussianBlur(np.float32(is_there), (5, 5), 0.8),
        )

        def before(room: np.ndarray) -> np.ndarray:
            shown = cv2.GaussianBlur(np.float32(_shows(own, room) * is_there), (5, 5), 0.8)
            return np.divide(shown, there, out=np.ones_like(shown), where=there > 0)

        shows = before(behind)
        if alpha.any():
            reach = np.ones((5, 5), np.uint8)  # so that the blur leaves the thing's side unmixed
            front = cv2.erode(np.where(alpha > 0, front, np.float32(np.inf)), reach)
            shows += (before(np.minimum(front, 1e9)) - shows) * alpha
        for matte in self.holdouts:
            shows *= 1 - matte.within(box) / np.float32(OPAQUE)
        return shows[..., None]
