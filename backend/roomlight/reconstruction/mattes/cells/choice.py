"""From the segmenter's answers to the cells that a click means."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from roomlight.imaging.fill import filled
from roomlight.imaging.masks import grown
from roomlight.imaging.ramps import sigmoid
from roomlight.networks.cell_net import LOOKS, CellNet, Click
from roomlight.networks.matte_net import Subject
from roomlight.networks.pretrained.segmenter import Answer, Point
from roomlight.networks.runtime import infer
from roomlight.reconstruction.mattes.cells.cut import minimum_cut
from roomlight.reconstruction.mattes.cells.graph import columns, squashed
from roomlight.reconstruction.mattes.sight import (
    SURE_LOGIT,
    Sight,
    cell_of,
    hull_of,
    part_of,
    steadiness,
)
from roomlight.scene.vectors import unit

# A cell weighs its area to this power, so that a gap between leaves counts beside a wall.
AREA_POWER = 0.7
# An outline costs this much for each pixel, times the square of the e-folds against an edge there.
# A border counts as so many pixels longer, or a tear across a narrow door frame would be cheap.
OUTLINE_COST, TOLL = 0.5, 60
ANOTHER_WALL = 0.02  # of the picture: a smaller piece is one that was missed
OVERLAP = 20  # pixels
NEAREST = 200  # so many cells of the core are compared with each cell


class Guess(NamedTuple):
    """What the segmenter has to say about one click. Masks are on its grid."""

    subject: Subject
    inside: Sequence[Point]
    outside: Sequence[Point]
    best: Answer
    core: np.ndarray  # what surely belongs
    answers: Sequence[Answer]  # the first three are to the click itself
    hanging: int = 0  # so many of the last are to boxes around what a surface surrounds


def _answer_traits(guess: Guess, index: int) -> list[float]:
    answer, best = guess.answers[index], guess.best.logits > 0
    region = answer.logits > 0
    return [
        2 * answer.rating - 1,
        2 * steadiness(answer.logits) - 1,
        np.log(region.sum() + 1) / 3 - 2,
        3 * part_of(hull_of(region), region) - 2,
        part_of(region, best),
        part_of(best, region),
        region[cell_of(guess.inside[0])],
        index < 3,
        guess.subject == "thing",
        index >= len(guess.answers) - guess.hanging,
    ]


def _against_core(sight: Sight, core: np.ndarray) -> np.ndarray:
    """On the grid: how each place differs from the core, in place and in colour."""
    surfaces = sight.surfaces
    normal, middle = (np.median(each[core], axis=0) for each in (surfaces.normal, surfaces.points))
    offsets = surfaces.points - middle
    spread = np.linalg.norm(offsets[core, :2], axis=1).mean() + 0.05
    colors = np.dstack([sight.tones, np.log(surfaces.albedo + 0.05).mean(-1)])
    distance = cv2.distanceTransform((~core).view(np.uint8), cv2.DIST_L2, 3)
    return np.dstack(
        [
            squashed(offsets @ unit(normal) / surfaces.depth, 0.02),
            np.arccos((surfaces.normal @ unit(normal)).clip(-1, 1)),
            squashed(np.linalg.norm(offsets[..., :2], axis=-1), spread),
            np.tanh(offsets[..., 2]),
            squashed(distance, 3),
            squashed(colors - filled(colors, core.astype(np.float32), 4), 0.03),
        ]
    )


def click_of(sight: Sight, guess: Guess) -> Click:
    cells, graph = sight.cells, sight.graph
    logits = np.dstack([each.logits for each in (guess.best, *guess.answers)])
    inside = cells.means(sigmoid(2 * logits))
    first = cells.means(logits[..., :4].clip(-SURE_LOGIT, SURE_LOGIT) / 4)
    in_core = cells.means(guess.core)[:, 0]
    weight = in_core**2 * np.sqrt(cells.areas)
    nearest = np.argsort(-weight)[: min(NEAREST, (in_core >= in_core.max() / 2).sum())]
    likenesses = []
    for looks in np.split(graph.looks.numpy(), np.cumsum(LOOKS[:-1]), axis=1):
        looks = unit(looks)
        likenesses += [looks @ unit(weight @ looks), (looks @ looks[nearest].T).max(1)]
    is_clicked = np.isin(np.arange(len(weight)), [cells.at(each) for each in guess.inside])
    traits = [
        inside[:, 0],
        first[:, 0],
        np.sort(first[:, 1:], axis=1),
        in_core,
        is_clicked,
        np.full(len(weight), guess.subject == "thing"),
        np.full(len(weight), np.log(guess.core.sum()) / 3 - 2),
        cells.means(_against_core(sight, guess.core)),
        2 * np.transpose(likenesses),
        inside[:, inside.shape[1] - guess.hanging :].max(1, initial=0),
    ]
    answers = [_answer_traits(guess, index) for index in range(len(guess.answers))]
    return Click(columns(*traits), columns(np.array(answers)), columns(inside[:, 1:].T))


def cut(
    logits: np.ndarray,
    areas: np.ndarray,
    borders: np.ndarray,
    lengths: np.ndarray,
    outlines: np.ndarray,
) -> np.ndarray:
    """Which cells to take. An outline is cheap along an edge, and dear where there is none."""
    costs = OUTLINE_COST * (lengths + TOLL) * np.logaddexp(0, -outlines[: len(lengths)]) ** 2
    return minimum_cut(logits * areas**AREA_POWER, borders, costs)


def chosen(sight: Sight, guess: Guess, bias: float = 0.0) -> np.ndarray:
    """A boolean for each cell. `bias` is added to their logits."""
    cells, click = sight.cells, click_of(sight, guess)
    logits = infer(CellNet, sight.graph, sight.survey, click, method="choose").numpy() + bias
    for points, logit in ((guess.outside, -np.inf), (guess.inside, np.inf)):
        logits[[cells.at(each) for each in points]] = logit
    outlines = sight.survey.outlines.numpy()
    return cut(logits, cells.areas, cells.borders, cells.lengths, outlines)


def _piece_at(sight: Sight, among: np.ndarray, point: Point) -> np.ndarray:
    """Those of these cells that are reached from the point without crossing an outline."""
    cells = sight.cells
    is_open = sight.survey.outlines.numpy()[: len(cells.lengths)] < 0
    links = cells.borders[:, is_open & among[cells.borders].all(0)]
    graph = sparse.coo_array((np.ones(links.shape[1]), links), (len(among),) * 2)
    pieces = connected_components(graph, directed=False)[1]
    return pieces == pieces[cells.at(point)]


def removal(sight: Sight, found: np.ndarray, point: Point, kept: Sequence[Point]) -> np.ndarray:
    """All that a click found, or only its own piece if that would take in what is to be kept."""
    borders = sight.cells.borders
    around = borders[:, np.isin(borders, [sight.cells.at(each) for each in kept]).any(0)]
    return _piece_at(sight, found, point) if found[around].any() else found


def addition(sight: Sight, known: np.ndarray, found: np.ndarray, point: Point) -> np.ndarray:
    """The cells that a further click adds to those that are known, of all that it found.

    On another wall that is all of them. On a piece that was missed it is that piece alone, up to
    its outline, so that mending one fault makes no other.
    """
    cells, fresh = sight.cells, found & ~known
    piece, areas = _piece_at(sight, fresh, point), cells.areas / cells.areas.sum()
    if areas @ piece > ANOTHER_WALL and areas @ fresh > areas @ found / 2:
        return found
    # With what is known around it, the refiner sees the whole wall, and leaves no seam.
    return piece | known & (cells.means(grown(piece[cells.labels], OVERLAP))[:, 0] > 0)
