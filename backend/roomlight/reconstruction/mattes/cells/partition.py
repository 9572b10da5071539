"""A picture as a few thousand cells, whose borders hold every edge that it shows.

Selection decides cell by cell, so a matte ends at an edge and never tears across a plain wall.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from roomlight.scene.camera import Size, size_of

COUNTS = 6000, 1200, 250, 60  # of the cells, and of the ever larger groups that they form
SIZE_BIAS = 0.5  # small cells merge across stronger edges than large ones do
AT_ONCE = 0.3  # of the cells: how many may merge before the borders are measured again


def _basins(slope: np.ndarray) -> np.ndarray:
    """HxW labels: the pixels from which the steepest way down leads to the same hollow."""
    height, width = slope.shape
    padded = np.pad(slope, 1, constant_values=np.inf)
    lowest, step = slope + 0, np.zeros(slope.shape, np.int32)
    for down, across in np.ndindex(3, 3):
        other = padded[down : down + height, across : across + width]
        # On a plateau, such as a burnt-out window, the way leads up and to the left.
        is_lower = other <= lowest if (down, across) in ((0, 1), (1, 0)) else other < lowest
        np.copyto(step, (down - 1) * width + across - 1, where=is_lower)
        np.minimum(lowest, other, out=lowest)
    goal = np.arange(slope.size, dtype=np.int32) + step.ravel()
    for _ in range(slope.size.bit_length() // 2):
        goal = goal[goal]
    return (np.cumsum(np.bincount(goal) > 0, dtype=np.int32) - 1)[goal].reshape(slope.shape)


def _crossings(labels: np.ndarray) -> np.ndarray:
    """2xM flat indices: the pairs of neighbouring pixels whose labels differ."""
    index = np.arange(labels.size, dtype=np.int32).reshape(labels.shape)
    across, down = index[:, :-1][np.diff(labels) != 0], index[:-1][np.diff(labels, axis=0) != 0]
    return np.hstack([[across, across + 1], [down, down + labels.shape[1]]])


def paired(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct pairs among 2xM labels, in either order, and which of them each one is."""
    count = int(ends.max(initial=0)) + 1
    keys, which = np.unique(ends.min(0).astype(np.int64) * count + ends.max(0), return_inverse=True)
    return np.stack(np.divmod(keys, count)), which


def _groupings(labels: np.ndarray, slope: np.ndarray, counts: Sequence[int]) -> list[np.ndarray]:
    """For each count, the group of each label. The faintest borders go first."""
    crossings = _crossings(labels)
    ends, areas = labels.ravel()[crossings], np.bincount(labels.ravel())
    lengths: np.ndarray = np.ones(ends.shape[1])
    strengths = slope.ravel()[crossings].max(0)
    group, found = np.arange(len(areas)), []
    for count in counts:
        while len(areas) > count:
            ends, which = paired(ends)
            lengths, strengths = np.bincount(which, lengths), np.bincount(which, strengths)
            costs = strengths / lengths / (1 / areas[ends]).sum(0) ** SIZE_BIAS
            order = np.argsort(costs)
            cheapest = np.empty(len(areas), int)
            cheapest[ends[:, order[::-1]].T.ravel()] = np.arange(len(order))[::-1].repeat(2)
            most = min(int(AT_ONCE * len(areas)), len(areas) - count)
            merged = ends[:, order[np.unique(cheapest)[:most]]]
            links = sparse.coo_array((np.ones(merged.shape[1]), merged), (len(areas),) * 2)
            joined = connected_components(links, directed=False)[1]
            group, areas, ends = joined[group], np.bincount(joined, areas), joined[ends]
            is_kept = ends[0] != ends[1]
            ends, lengths, strengths = ends[:, is_kept], lengths[is_kept], strengths[is_kept]
        found.append(group)
    return found


@dataclass(frozen=True, eq=False)
class Cells:
    labels: np.ndarray  # HxW
    groups: np.ndarray  # LxN: each cell's group, at each of the coarser `COUNTS`
    crossings: np.ndarray  # 2xM pixels that face each other across a border
    borders: np.ndarray  # 2xE cells
    border_of: np.ndarray  # M: which of those each crossing is on
    _pooling: dict[Size, sparse.csr_array] = field(default_factory=dict)

    @staticmethod
    def of(slope: np.ndarray, counts: Sequence[int] = COUNTS) -> "Cells":
        basins = _basins(slope)
        cell_of, *coarser = _groupings(basins, slope, counts)
        labels, groups = cell_of[basins], np.zeros((len(coarser), cell_of.max() + 1), int)
        groups[:, cell_of] = np.reshape(coarser, (len(coarser), len(cell_of)))
        crossings = _crossings(labels)
        return Cells(labels, groups, crossings, *paired(labels.ravel()[crossings]))

    @property
    def size(self) -> Size:
        return size_of(self.labels)

    @cached_property
    def areas(self) -> np.ndarray:
        return np.bincount(self.labels.ravel())

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.bincount(self.border_of)

    def means(self, image: np.ndarray) -> np.ndarray:
        """NxC, of an HxW or HxWxC map of any size."""
        size = size_of(image)
        if size not in self._pooling:
            index = np.arange(size[0] * size[1], dtype=np.int32).reshape(size[::-1])
            read = cv2.resize(index, self.size, interpolation=cv2.INTER_NEAREST_EXACT).ravel()
            own = self.labels.ravel()
            weights = (1 / self.areas).astype(np.float32)[own]
            self._pooling[size] = sparse.csr_array(
                (weights, (own, read)), (len(self.areas), index.size)
            )
        return self._pooling[size] @ image.reshape(size[0] * size[1], -1).astype(np.float32)

    def along(self, values: np.ndarray) -> np.ndarray:
        """ExC: the means over each border of MxC values at the crossings."""
        count = len(self.lengths)
        sums = [np.bincount(self.border_of, each, count) for each in values.T]
        return np.transpose(sums) / self.lengths[:, None]

    def at(self, point: Sequence[float]) -> int:
        """The cell that holds u and v."""
        x, y = np.minimum(np.multiply(point, self.size), np.subtract(self.size, 1)).astype(int)
        return int(self.labels[y, x])
