import warnings

import numpy as np
import pytest

from roomlight.reconstruction.surfaces.given_depth import checked_metres


def test_disparity_that_was_taken_for_metres_is_turned_over(plain):
    with pytest.warns(UserWarning, match="read as disparity"):
        found = checked_metres(9 / plain.depth, plain.depth, is_unit_known=False)
    assert np.allclose(found, plain.depth, rtol=0.01)


def test_a_named_unit_stands_with_a_warning(plain):
    given = 9 / plain.depth
    with pytest.warns(UserWarning, match="inside out"):
        assert checked_metres(given, plain.depth, is_unit_known=True) is given


def test_centimetres_taken_for_millimetres_are_reported_and_metres_are_not(plain):
    with pytest.warns(UserWarning, match=r"0\.1 times the size"):
        checked_metres(plain.depth / 10, plain.depth, is_unit_known=False)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for given in (plain.depth * 1.7, np.full((3, 4), 3.0), np.zeros((3, 4))):
            assert checked_metres(given, plain.depth, is_unit_known=False) is given
