"""The cells of a picture, and the cut through them."""

from itertools import product

import cv2
import numpy as np
import pytest
from support import plain_room, room_of

from roomlight.reconstruction.mattes.cells.cut import minimum_cut
from roomlight.reconstruction.mattes.cells.edges import Edges
from roomlight.reconstruction.mattes.cells.partition import COUNTS, Cells, paired


def cells_of(srgb):
    return Cells.of(Edges.of(np.float32(srgb)).relief)


def test_a_frame_three_codes_lighter_than_its_wall_has_cells_of_its_own_beside_a_busy_rug():
    rng, frame = np.random.default_rng(0), np.zeros((600, 800), np.uint8)
    cv2.rectangle(frame, (300, 80), (460, 330), 1, 14)
    srgb = 0.8 + 3 / 255 * frame[..., None] + rng.normal(0, 0.5 / 255, (600, 800, 3))
    srgb[400:] = cv2.resize(rng.random((50, 200, 3)), (800, 200))
    cells = cells_of(srgb)
    taken = (cells.means(frame)[:, 0] > 0.5)[cells.labels]
    assert len(cells.areas) == COUNTS[0]
    assert (taken != frame).sum() < 0.08 * frame.sum()


def test_groups_nest_and_borders_join_cells_that_touch():
    cells = cells_of(np.random.default_rng(0).random((300, 400, 3)))
    for finer, coarser in zip(cells.groups, cells.groups[1:], strict=False):
        assert len(set(zip(finer, coarser, strict=True))) == finer.max() + 1 > coarser.max() + 1
    across = cells.labels[:, :-1].ravel(), cells.labels[:, 1:].ravel()
    touching = {tuple(sorted(each)) for each in zip(*across, strict=True) if each[0] != each[1]}
    assert touching <= set(map(tuple, cells.borders.T))


def test_pairs_of_high_labels_do_not_overflow():
    pairs, which = paired(np.int32([[90_000, 70_000, 3], [70_000, 90_000, 1]]))
    assert pairs[:, which].tolist() == [[70_000, 70_000, 1], [90_000, 90_000, 3]]


@pytest.mark.parametrize("seed", range(5))
def test_the_cut_is_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    gains, ends, costs = (
        rng.integers(-9, 9, 8),
        rng.integers(8, size=(2, 12)),
        rng.integers(6, size=12),
    )

    def worth(taken):
        return gains @ taken - costs @ (taken[ends[0]] != taken[ends[1]])

    best = max(worth(np.array(each)) for each in product([0, 1], repeat=8))
    assert worth(minimum_cut(gains, ends, costs)) == best


def test_a_picture_without_any_edge_still_has_cells_that_cover_it():
    cells = cells_of(np.full((96, 128, 3), 0.5))
    assert cells.areas.sum() == 96 * 128
    assert cells.means(np.ones((8, 8))) == pytest.approx(1, abs=1e-3)


def test_a_click_on_a_blank_picture_selects_the_place_that_was_clicked():
    photo, capture = plain_room()
    alpha = room_of(np.full_like(photo, 0.5), capture).surface_at(0.5, 0.3)
    assert alpha[24:34, 59:69].min() == 1
