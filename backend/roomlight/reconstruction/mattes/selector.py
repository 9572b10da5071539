"""Selecting in one photo: by clicks, a box, a polygon or a brush."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roomlight.networks.matte_net import SUBJECTS, Subject
from roomlight.networks.pretrained.segmenter import SIDE, Point, Segmenter
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.reconstruction.mattes.sight import (
    GRID,
    SURE_LOGIT,
    Sight,
    cell_of,
    chance_of,
    innermost,
    part_of,
)
from roomlight.reconstruction.mattes.strokes import brushed, joined, polygon, rectangle, without
from roomlight.reconstruction.mattes.surface import barred_from, surface_region
from roomlight.reconstruction.mattes.thing import thing_answer
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.limits import CLICKS
from roomlight.scene.matte import OPAQUE, Matte

Preview = Callable[[Matte], object]  # is shown a rough matte, long before the finished one
LEAST_TOLERANCE = 0.05
WELL_INSIDE = 1.0  # a logit
BOX_SLACK = 0.1  # of a box's side: how far what it selects may reach out of it


def points_of(points: ArrayLike, what: str) -> list[Point]:
    """Checked, and as lists."""
    is_empty = isinstance(points, Sequence | np.ndarray) and not len(points)
    checked = (
        [] if is_empty else numbers(points, (-1, 2), f"{what}, as a list of (u, v),", 0, 1).tolist()
    )
    require(len(checked) <= CLICKS, f"{what} are over the limit of {CLICKS}. Use fewer.")
    return checked


class Stroke(NamedTuple):
    """One use of a tool. A click's tool is the kind of thing that it selects.

    A part is less than a whole thing: a lamp's shade, or a logo.
    """

    tool: Literal[Subject, "part", "box", "polygon", "brush"]
    points: ArrayLike  # Nx2, as u and v; two corners for a box
    subtract: bool = False
    tolerance: float = 1.0  # of a click on a surface
    radius: float = 0.01  # of the brush, over the picture's width
    snap: bool = True  # whether the brush stops at edges


class Selector:
    """It keeps what it has worked out of the photo, so only its first selection is slow."""

    def __init__(self, photo: np.ndarray) -> None:
        self.refiner = Refiner(photo)

    @cached_property
    def _srgb(self) -> np.ndarray:
        return self.refiner.srgb((SIDE, SIDE))

    @cached_property
    def segmenter(self) -> Segmenter:
        return Segmenter.of(self._srgb)

    def sight(self, capture: Capture) -> Sight:
        return Sight.of(self.segmenter, capture, self._srgb)

    def _part(self, point: Point, inside: Sequence[Point]) -> np.ndarray:
        """The logits of the surest region at the point that holds none of the others."""
        answers = self.segmenter.answers([point])
        if inside:
            answers = answers + self.segmenter.answers([point], inside)
        return max(
            answers,
            key=lambda each: each.rating - sum(each.logits[cell_of(at)] > 0 for at in inside),
        ).logits

    def _finished(
        self, logits: np.ndarray, subject: Subject, barred: np.ndarray | None = None
    ) -> Matte:
        """The refiner may overrule the logits, but neither enter `barred` nor leave nothing."""
        size = self.refiner.sizes[0]
        allowed = 1 if barred is None else 1 - chance_of(barred - WELL_INSIDE, size)
        chance = chance_of(logits if barred is None else np.minimum(logits, -barred), size)
        placed = self.refiner.placed(chance, subject) * allowed
        codes = placed if placed.max() > OPAQUE / 2 else chance * OPAQUE
        return self.refiner.sharpened(codes.astype(np.uint8), subject)

    def select(
        self,
        capture: Capture,
        subject: Subject,
        inside: Sequence[Point],
        outside: Sequence[Point] = (),
        tolerance: float = 1.0,
        preview: Preview | None = None,
    ) -> Matte:
        """The surfaces, the thing or the panes at the points `inside`, less those `outside`."""
        numbers(tolerance, (), "The tolerance", 0)
        sight, tolerance = self.sight(capture), max(tolerance, LEAST_TOLERANCE)
        if preview:
            preview(Matte.of(self._part(inside[0], ()) > 0))
        if subject == "thing":
            logits = thing_answer(sight, inside, outside).logits
        else:
            logits = np.full(GRID, -SURE_LOGIT, np.float32)
        for point in inside:
            if logits[cell_of(point)] < 1:
                is_surface = subject == "surface"
                more = (
                    surface_region(sight, point, outside, tolerance)
                    if is_surface
                    else self._part(point, outside)
                )
                logits = np.maximum(logits, more)
        barred = barred_from(sight, logits, inside) if subject == "surface" else None
        matte = self._finished(logits, subject, barred)
        for point in outside:
            if matte.at(point) > 0.5:
                matte = without(matte, self._finished(self._part(point, inside), "thing"))
        for point in inside[1:]:
            if matte.at(point) < 0.5:
                matte = joined(
                    matte, self._finished(self._part(point, [inside[0], *outside]), subject)
                )
        require(matte, "Nothing was found at that point. Click nearer to the middle of it.")
        return matte

    def _spill(self, capture: Capture, matte: Matte, point: Point) -> Matte:
        """What a matte has run onto at this point: the wall or the thing, apart from its own."""
        own = coverage(matte, GRID) > 0.5
        sight, middle = self.sight(capture), [innermost(own)] * bool(own.any())
        logits = self._part(point, middle)
        if any(logits[cell_of(each)] > 0 for each in middle):
            logits = surface_region(sight, point, middle, 1.0)
        return self._finished(logits, "thing")

    def boxed(self, box: ArrayLike) -> Matte:
        """What fills left, top, right and bottom (0..1); or the box, if no one thing does."""
        corners = np.sort(numbers(box, (4,), "The box").clip(0, 1).reshape(2, 2), axis=0)
        require(np.ptp(corners, axis=0).all(), "The box is empty. Drag it around what you mean.")
        slack = BOX_SLACK * np.ptp(corners, axis=0)
        near = coverage(rectangle(self.refiner.sizes[0], corners + [-slack, slack]), GRID) > 0
        (answer,) = self.segmenter.answers([], box=corners.tolist(), several=False)
        if part_of(near, answer.logits > 0) > 0.1:
            return self._finished(np.where(near, answer.logits, -SURE_LOGIT), "thing")
        return rectangle(self.refiner.sizes[-1], corners)

    def drawn(
        self, capture: Capture, matte: Matte | None, stroke: Stroke, preview: Preview | None = None
    ) -> Matte:
        """The matte, or an empty one, after one use of a tool."""
        tool, photo = stroke.tool, self.refiner.photo
        if tool == "brush":
            region = brushed(photo, stroke.points, stroke.radius, stroke.snap)
        elif tool == "polygon":
            region = polygon(size_of(photo), stroke.points)
        elif tool == "box":
            region = self.boxed(np.ravel(stroke.points))
        else:
            require(tool in (*SUBJECTS, "part"), f"There is no tool called {tool!r}.")
            points = points_of(stroke.points, "The clicks")
            require(points, "Give the point that was clicked.")
            if stroke.subtract and matte:
                region = self._spill(capture, matte, points[0])
            elif tool == "part":
                logits = self._part(points[0], ())
                if preview:
                    preview(Matte.of(logits > 0))
                region = self._finished(logits, "thing")
            else:
                region = self.select(capture, tool, points, (), stroke.tolerance, preview)
        if stroke.subtract:
            return without(matte or region, region)
        return joined(matte, region) if matte else region
