"""The matte tool that the artist holds, and how its clicks and drags become strokes."""

from dataclasses import dataclass, field

import bpy
import numpy as np

from roomlight.scene.limits import STROKE_POINTS

from ...scene.mattes import LISTINGS, Kind, Target
from ...scene.rooms import editable_room
from .strokes import QUEUE, Stroke

FIRST_PAINT = (0.12, 0.3, 0.45)  # unlike most walls, so that a new repaint shows
PROMPTS = {
    "CLICK": "Click what belongs to the matte",
    "BOX": "Drag a box around a thing",
    "POLYGON": "Click each corner, and the first again or Enter to close",
    "BRUSH": "Brush along an edge; [ and ] set the size",
}


@dataclass
class Hand:
    tool: str = ""  # one of `PROMPTS`, or empty once it has been put down
    kind: Kind = "REPAINT"
    is_new: bool = False  # whether the next stroke starts a matte
    color: tuple[float, ...] = FIRST_PAINT  # of a new repaint
    points: list[np.ndarray] = field(default_factory=list)  # of the stroke being drawn
    pointer: np.ndarray | None = None  # u and v of the mouse, while it is over the viewport

    def take(self, tool: str, kind: Kind, is_new: bool) -> None:
        """A change of tool before the first stroke still starts the new matte."""
        self.is_new = is_new or (self.is_new and self.holds(kind))
        self.tool, self.kind, self.points = tool, kind, []

    def put_down(self) -> None:
        self.tool, self.points, self.pointer = "", [], None

    def holds(self, kind: str) -> bool:
        return bool(self.tool) and self.kind == kind

    def press(self, point: np.ndarray, near: float, invert: bool = False) -> None:
        """Points within `near` of each other are one. `invert` swaps adding and subtracting."""
        ends = self.points[:1] + self.points[-1:]
        if self.tool == "CLICK":
            self._finish("CLICK", [point], invert)
        elif self.tool != "POLYGON":
            self.points = [point]
        elif any(np.linalg.norm(point - end) < near for end in ends):
            self.close(invert)
        else:
            self.points.append(point)

    def move(self, point: np.ndarray, near: float) -> None:
        self.pointer = point
        if self.tool == "BRUSH" and 0 < len(self.points) < STROKE_POINTS - 1:
            self.points += [point] * bool(np.linalg.norm(point - self.points[-1]) > near / 4)

    def release(self, point: np.ndarray, near: float, invert: bool = False) -> None:
        if self.points and self.tool == "BRUSH":
            self._finish("BRUSH", [*self.points, point], invert)
        elif self.points and self.tool == "BOX":
            is_click = np.linalg.norm(point - self.points[0]) < near
            self._finish(
                "CLICK" if is_click else "BOX", self.points + [point] * (not is_click), invert
            )

    def close(self, invert: bool = False) -> None:
        if self.tool == "POLYGON" and len(self.points) >= 3:
            self._finish("POLYGON", self.points, invert)

    def _finish(self, tool: str, points: list[np.ndarray], invert: bool) -> None:
        """A new repaint is listed at once, so that its colour can be chosen during the wait."""
        self.points, scene = [], bpy.context.scene
        room, settings = editable_room(scene), scene.roomlight.mattes
        listing = LISTINGS.get(self.kind)
        if listing and (self.is_new or not listing.entries(room)):
            entry, self.is_new = listing.add(room), True
            if self.kind == "REPAINT":
                entry.color = self.color
        subtracts = (settings.mode == "SUBTRACT") != invert
        stroke = Stroke(
            tool,
            np.array(points),
            "NEW" if self.is_new else "SUBTRACT" if subtracts else "ADD",
            settings.subject if self.kind == "REPAINT" else "AUTO",
            {
                "tolerance": scene.roomlight.tolerance,
                "radius": settings.size / 200,
                "snap": settings.snap,
            },
        )
        QUEUE.add(Target.active(room, self.kind), stroke)
        self.is_new = False


HAND = Hand()
