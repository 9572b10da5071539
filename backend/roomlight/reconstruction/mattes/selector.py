"""Selecting in one photo: by clicks, a box, a polygon or a brush."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roomlight.networks.cell_net import Survey
from roomlight.networks.matte_net import SUBJECTS, Subject
from roomlight.networks.pretrained.segmenter import SIDE, Point, Segmenter
from roomlight.reconstruction.mattes.cells.choice import addition, chosen, removal
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.reconstruction.mattes.sight import (
    GRID,
    SURE_LOGIT,
    Sight,
    chance_of,
    innermost,
    part_of,
)
from roomlight.reconstruction.mattes.strokes import brushed, joined, polygon, rectangle, without
from roomlight.reconstruction.mattes.surface import surface_guess
from roomlight.reconstruction.mattes.thing import thing_guess
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.limits import CLICKS
from roomlight.scene.matte import OPAQUE, Matte

Preview = Callable[[Matte], object]  # is shown a rough matte, long before the finished one
LEAST_TOLERANCE = 0.05
LENIENCE = 3.0  # added to every cell's logit for each e-fold of tolerance
GUESSES = {"surface": surface_guess, "thing": thing_guess}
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
        self._seen: tuple[np.ndarray, Sight] | None = None  # with the depth that it is of

    @cached_property
    def segmenter(self) -> Segmenter:
        return Segmenter.of(self.refiner.srgb((SIDE, SIDE)))

    def sight(self, capture: Capture) -> Sight:
        if self._seen is None or self._seen[0] is not capture.depth:
            srgb = self.refiner.srgb(self.refiner.sizes[0])
            self._seen = capture.depth, Sight.of(self.segmenter, capture, srgb)
        return self._seen[1]

    def prepare(self, capture: Capture) -> Survey:
        """Do now what would delay the first click."""
        return self.sight(capture).survey

    def _part(self, point: Point) -> np.ndarray:
        """The logits of the surest region at the point."""
        return max(self.segmenter.answers([point]), key=lambda each: each.rating).logits

    def _finished(self, logits: np.ndarray, subject: Subject) -> Matte:
        """The refiner may overrule the logits, but not leave nothing."""
        chance = chance_of(logits, self.refiner.sizes[0])
        placed = self.refiner.placed(chance, subject)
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
        beside: Matte | None = None,
    ) -> Matte:
        """The surfaces or the thing at the points `inside`, less what is at those `outside`.

        `beside` is a matte that they are to be added to.
        """
        numbers(tolerance, (), "The tolerance", 0)
        sight, bias = self.sight(capture), LENIENCE * np.log(max(tolerance, LEAST_TOLERANCE))
        if preview:
            preview(Matte.of(self._part(inside[0]) > 0))
        if subject == "thing":  # the segmenter keeps more of its thin legs than a cut does
            matte = self._finished(thing_guess(sight, inside, outside).best.logits, subject)
        else:
            taken = known = np.zeros(len(sight.cells.areas), bool)
            if beside:
                known = sight.cells.means(coverage(beside, sight.cells.size))[:, 0] > 0.5
            for point in inside:
                if not taken[sight.cells.at(point)]:
                    found = chosen(sight, surface_guess(sight, [point], outside), bias)
                    if (known | taken).any():
                        found = addition(sight, known | taken, found, point)
                    taken = taken | found
            matte = self.refiner.traced(taken[sight.cells.labels], subject)
        for point in outside:
            if matte.at(point) > 0.5:
                matte = without(matte, self._stray(sight, point, inside))
        for point in inside[1:]:
            if matte.at(point) < 0.5:
                matte = joined(matte, self._stray(sight, point, [inside[0], *outside]))
        require(matte, "Nothing was found at that point. Click nearer to the middle of it.")
        return matte

    def _stray(self, sight: Sight, point: Point, others: Sequence[Point]) -> Matte:
        """The wall or the thing at this point, apart from what is at the others."""
        subject: Subject = "surface" if sight.is_surface(point) else "thing"
        found = chosen(sight, GUESSES[subject](sight, [point], others))
        taken = removal(sight, found, point, others)
        return self.refiner.traced(taken[sight.cells.labels], subject)

    def boxed(self, box: ArrayLike) -> Matte:
        """What fills left, top, right and bottom (0..1); or the box, if no one thing does."""
        corners = np.sort(numbers(box, (4,), "The box").clip(0, 1).reshape(2, 2), axis=0)
        require(np.ptp(corners, axis=0).all(), "The box is empty. Drag it around what you mean.")
        slack = BOX_SLACK * np.ptp(corners, axis=0)
        near = coverage(rectangle(self.refiner.sizes[0], corners + [-slack, slack]), GRID) > 0
        (answer,) = self.segmenter.answers([], box=corners.tolist(), several=False)
        if part_of(near, answer.logits > 0) > 0.1:
            logits = np.where(near, answer.logits, -SURE_LOGIT)
            return self._finished(logits, "thing")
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
                own = coverage(matte, GRID) > 0.5
                region = self._stray(
                    self.sight(capture), points[0], [innermost(own)] * bool(own.any())
                )
            elif tool in ("part", "glass"):
                logits = self._part(points[0])
                if preview:
                    preview(Matte.of(logits > 0))
                region = self._finished(logits, "thing" if tool == "part" else tool)
            else:
                region = self.select(capture, tool, points, (), stroke.tolerance, preview, matte)
        if stroke.subtract:
            return without(matte or region, region)
        return joined(matte, region) if matte else region
