import numpy as np
import pytest

from training.evaluation.scores import ciede2000, lab


def test_colour_differences_are_those_that_sharma_lists():
    these = [(50, 2.6772, -79.7751), (50, 0, 0), (50, 2.5, 0), (60.2574, -34.0099, 36.2677)]
    those = [(50, 0, -82.7485), (50, -1, 2), (73, 25, -18), (60.4626, -34.1751, 39.4387)]
    found = ciede2000(np.array(these), np.array(those))
    assert found == pytest.approx([2.0425, 2.3669, 27.1492, 1.2644], abs=1e-3)


def test_a_grey_card_is_half_way_to_white():
    assert lab(np.full((1, 3), 0.1842))[0] == pytest.approx((50, 0, 0), abs=0.1)
