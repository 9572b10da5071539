"""The photo and the room on the segmenter's own grid, and measures of regions on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.ramps import sigmoid
from roomlight.imaging.resize import resized
from roomlight.networks.cell_net import CellNet, Graph, Survey
from roomlight.networks.matte_net import SUBJECTS
from roomlight.networks.pretrained.segmenter import ANSWER_SIDE, Point, Segmenter
from roomlight.networks.runtime import infer
from roomlight.reconstruction.mattes.cells.edges import Edges, tones_of
from roomlight.reconstruction.mattes.cells.graph import graph_of
from roomlight.reconstruction.mattes.cells.partition import Cells
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import Size
from roomlight.scene.capture import Capture
from roomlight.scene.geometry.planes import floor_of

GRID = ANSWER_SIDE, ANSWER_SIDE
SURE_LOGIT = 8.0
FIRMNESS = 2.0  # the segmenter hedges more than the rough regions that the refiner learned from
ANKLE = 0.12  # metres: what is level and lower is the floor


def cell_of(point: Point) -> tuple[int, int]:
    """The row and column of the grid that hold u and v."""
    column, row = (min(int(each * ANSWER_SIDE), ANSWER_SIDE - 1) for each in point)
    return row, column


def around(point: Point) -> np.ndarray:
    """A mask of the few places of the grid that are nearest to u and v."""
    near, (row, column) = np.zeros(GRID, bool), cell_of(point)
    near[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2] = True
    return near


def innermost(mask: np.ndarray) -> Point:
    """The u and v that are furthest from the mask's edge."""
    depth = cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    row, column = np.unravel_index(depth.argmax(), mask.shape)
    return (float(column) + 0.5) / mask.shape[1], (float(row) + 0.5) / mask.shape[0]


def pieces_of(mask: np.ndarray, least: int = 1) -> list[np.ndarray]:
    """Its connected parts of at least so many pixels, the largest first."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    areas = stats[1:, cv2.CC_STAT_AREA]
    return [labels == at + 1 for at in np.argsort(-areas, kind="stable") if areas[at] >= least]


def corners_of(mask: np.ndarray) -> np.ndarray:
    """2x2: the u and v of its box's top left and bottom right."""
    x, y, width, height = cv2.boundingRect(mask.view(np.uint8))
    return np.divide([(x, y), (x + width, y + height)], mask.shape[::-1])


def hull_of(mask: np.ndarray) -> np.ndarray:
    """The smallest convex mask that holds it."""
    hull = np.zeros(mask.shape, np.uint8)
    if mask.any():
        cv2.fillConvexPoly(hull, cv2.convexHull(cv2.findNonZero(mask.view(np.uint8))), 1)
    return hull > 0


def part_of(region: np.ndarray, within: np.ndarray) -> float:
    """How much of the region is within the other. Both are masks or weights."""
    return float((region * within).sum() / (region.sum() + 1e-6))


def chance_of(logits: np.ndarray, size: Size) -> np.ndarray:
    """The rough region that the refiner starts from, without the weave of the segmenter's grid."""
    return sigmoid(FIRMNESS * resized(cv2.GaussianBlur(logits, None, 0.5), size))


def steadiness(logits: np.ndarray) -> float:
    """Near one for a region with a clear edge, and less where the segmenter doubts."""
    return float((logits > 1).sum() / ((logits > -1).sum() + 1))


@dataclass(frozen=True, eq=False)
class Sight:
    """All that selection goes by."""

    segmenter: Segmenter
    surfaces: Surfaces  # on the grid
    srgb: np.ndarray  # at the size of the cells

    @staticmethod
    def of(segmenter: Segmenter, capture: Capture, srgb: np.ndarray) -> "Sight":
        return Sight(segmenter, Surfaces.of(replace(capture, sources=[])).at(GRID), srgb)

    @cached_property
    def tones(self) -> np.ndarray:
        """On the grid."""
        return tones_of(resized(self.srgb, GRID))

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.srgb)

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.edges.relief)

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.cells, self.edges, self.surfaces, self.segmenter.features())

    @cached_property
    def survey(self) -> Survey:
        return infer(CellNet, self.graph, method="survey")

    def is_surface(self, point: Point) -> bool:
        """Whether u and v look like a wall, a floor or a ceiling."""
        return SUBJECTS[int(self.survey.sorts[self.cells.at(point)].argmax())] == "surface"

    @property
    def floor(self) -> float:
        """Its height."""
        return floor_of(self.surfaces.planes).offset

    @cached_property
    def is_floor(self) -> np.ndarray:
        surfaces = self.surfaces
        return (surfaces.normal[..., 2] > 0.9) & (surfaces.points[..., 2] < self.floor + ANKLE)
