"""What CellNet is told of the cells and of the links between them, whatever is clicked."""

from collections.abc import Sequence

import cv2
import numpy as np
import torch

from roomlight.networks.cell_net import Graph
from roomlight.reconstruction.mattes.cells.edges import FINE, Edges, tones_of
from roomlight.reconstruction.mattes.cells.partition import Cells, paired
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.camera import pixel_centres
from roomlight.scene.geometry.planes import floor_of

FLAT = 0.002  # a step in the tones that is lost in the noise
# A bridge joins two cells that are alike on the two sides of a leg or a leaf.
SPANS, STRIDE, MATCH, BRIDGES = (2, 4, 9), 3, 0.07, 2  # the spans are in strides of pixels


def squashed(steps: np.ndarray, unit: float = FLAT) -> np.ndarray:
    """Linear near zero and logarithmic beyond, so that faint and strong steps both tell."""
    return np.arcsinh(steps / unit) / 3


def columns(*parts: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(np.column_stack(parts).astype(np.float32))


def _bridges(cells: Cells, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """2xB cells that do not touch, and Bx3: how much of them matches, how well and how far off."""
    labels, tones, slope = (
        each[::STRIDE, ::STRIDE] for each in (cells.labels, edges.tones, edges.fine)
    )
    ends, traits = [], []
    for span in SPANS:
        low, high, every = slice(None, -span), slice(span, None), slice(None)
        for here, there in (
            ((low, every), (high, every)),
            ((every, low), (every, high)),
            ((low, low), (high, high)),
            ((low, high), (high, low)),
        ):
            step = np.abs(tones[here] - tones[there]) @ np.array([1, 2, 2], np.float32)
            step += slope[here] + slope[there]
            matches = (step < MATCH) & (labels[here] != labels[there])
            ends.append([labels[here][matches], labels[there][matches]])
            traits.append([step[matches] / MATCH, np.full(matches.sum(), span / SPANS[-1])])
    pairs, which = paired(np.hstack(ends))
    votes = np.bincount(which)
    means = [np.bincount(which, each) / votes for each in np.hstack(traits)]
    support = votes * STRIDE**2 / cells.areas[pairs].min(0)
    keys = [each.T @ (len(cells.areas), 1) for each in (pairs, cells.borders)]
    apart = np.flatnonzero(~np.isin(*keys))
    kept = apart[np.argsort(-support[apart])[: BRIDGES * len(cells.areas)]]
    return pairs[:, kept], np.column_stack([squashed(support, 0.1), *means])[kept]


def _border_traits(cells: Cells, edges: Edges) -> np.ndarray:
    """Ex15: their lengths, shapes and strengths."""
    first, second = cells.crossings
    own, other = cells.labels.ravel()[cells.crossings]
    y, x = np.divmod(first, cells.size[0])
    mean_x, mean_y, *moments = cells.along(np.column_stack([x, y, x * x, y * y, x * y])).T
    xx, yy, xy = np.subtract(moments, [mean_x**2, mean_y**2, mean_x * mean_y])
    total, skew = xx + yy + 0.2, np.hypot(xx - yy, 2 * xy)
    # With its sign kept, noise cancels along a border, and the faintest step remains.
    smooth = cv2.GaussianBlur(edges.tones, None, FINE).reshape(-1, 3)
    step = (smooth[first] - smooth[second]) * np.sign(own - other)[:, None]
    steepness = squashed(np.dstack([edges.fine, edges.broad, edges.around]).reshape(-1, 3)[first])
    return np.column_stack(
        [
            np.log(cells.lengths) / 2 - 1,
            np.log(cells.lengths / np.sqrt(12 * total)),
            np.log((total - skew) / 2) / 2,
            (yy - xx) / total,
            cells.along(np.column_stack([steepness, edges.lines.ravel()[first]])),
            np.sqrt((cells.along(steepness**2) - cells.along(steepness) ** 2).clip(0))[:, :2],
            squashed(np.abs(cells.along(step)), FLAT / 2),
            (cells.groups[:2, cells.borders[0]] != cells.groups[:2, cells.borders[1]]).T,
        ]
    )


def _ridges(cells: Cells, edges: Edges) -> np.ndarray:
    """Ex2: how high the relief is along each border, and how much of it lies low."""
    heights = edges.relief.ravel()[cells.crossings].max(0)
    return cells.along(np.column_stack([np.log1p(heights) - 1, np.exp(-heights / 2)]))


def _room_traits(surfaces: Surfaces) -> np.ndarray:
    """HxWx11: the normal, the log depth and the albedo, and then where in the room it is."""
    points, normal, depth = surfaces.points, surfaces.normal, surfaces.depth
    on_planes = [
        np.max(
            [0 * depth]
            + [
                each.likeness(points, normal, depth)
                for each in surfaces.planes
                if each.kind == kind
            ],
            axis=0,
        )
        for kind in ("wall", "floor", "ceiling")
    ]
    height = np.tanh(floor_of(surfaces.planes).height(points))
    depth = np.log(depth / surfaces.median_depth)
    return np.dstack([normal, depth, tones_of(np.sqrt(surfaces.albedo)), height, *on_planes])


def graph_of(
    cells: Cells, edges: Edges, surfaces: Surfaces, features: Sequence[np.ndarray]
) -> Graph:
    """`features` are the segmenter's."""
    colors, room = cells.means(edges.tones), cells.means(_room_traits(surfaces))
    looks = [cells.means(each) for each in features]
    perimeters = np.bincount(cells.borders.ravel(), np.tile(cells.lengths, 2), len(colors)) + 1
    rows = cells.means(pixel_centres(surfaces.size)[..., 1])
    shape = np.column_stack([np.log(cells.areas) / 2 - 2, np.log(cells.areas / perimeters), rows])
    inner = cells.means(squashed(np.dstack([cv2.erode(edges.fine, np.ones((3, 3))), edges.broad])))

    bridges, spanning = _bridges(cells, edges)
    bordering = _border_traits(cells, edges)
    links = one, other = np.hstack([cells.borders, bridges])
    own = np.zeros((len(one), bordering.shape[1] + spanning.shape[1] + 1))
    own[: len(bordering), : bordering.shape[1]] = bordering
    own[len(bordering) :, bordering.shape[1] :] = np.column_stack(
        [spanning, spanning[:, 0] * 0 + 1]
    )
    unlike = [
        squashed(np.abs(colors[one] - colors[other]), 4 * FLAT),
        squashed(np.linalg.norm(room[one, :3] - room[other, :3], axis=1), 0.05),
        squashed(np.abs(room[one, 3:7] - room[other, 3:7]), 0.01),
        *(squashed(np.linalg.norm(each[one] - each[other], axis=1), 0.1) for each in looks),
    ]
    traits = [shape, colors * (1, 3, 3), inner, room[:, 2:]]
    return Graph(
        cells=columns(*traits),
        looks=columns(*looks),
        links=columns(own, *unlike, np.pad(_ridges(cells, edges), ((0, len(spanning)), (0, 0)))),
        ends=torch.from_numpy(links.astype(np.int64)),
        groups=torch.from_numpy(cells.groups.astype(np.int64)),
        areas=torch.from_numpy(cells.areas.astype(np.float32)),
    )
