import cv2
import numpy as np
import pytest

from roomlight.photo.metadata import upright
from roomlight.reconstruction.surfaces.given_depth import in_metres

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_disparity_that_was_taken_for_metres_is_turned_over(plain):
    with pytest.warns(UserWarning, match="read as disparity"):
        found = in_metres(9 / plain.depth, plain.depth, False, is_unit_known=False)
    assert np.allclose(found, plain.depth, rtol=0.01)


def test_a_named_unit_stands_with_a_warning(plain):
    given = 9 / plain.depth
    with pytest.warns(UserWarning, match="inside out"):
        assert in_metres(given, plain.depth, False, is_unit_known=True) is given


def test_centimetres_taken_for_millimetres_are_reported_and_metres_are_not(plain):
    with pytest.warns(UserWarning, match=r"0\.1 times the size"):
        in_metres(plain.depth / 10, plain.depth, False, is_unit_known=False)
    for given in (plain.depth * 1.7, np.full((3, 4), 3.0), np.zeros((3, 4))):
        assert in_metres(given, plain.depth, False, is_unit_known=False) is given


def furnished(width=400, height=300):
    """Metres: a wall that recedes to the left, a floor and a cupboard."""
    x, y = np.meshgrid(np.linspace(0, 1, width), np.linspace(0, 1, height))
    near = np.maximum(0.2 + 0.08 * x, 0.9 * (y - 0.4))
    near[(abs(x - 0.25) < 0.1) & (abs(y - 0.6) < 0.2)] = 0.4
    return (1 / near).astype(np.float32)


@pytest.mark.parametrize("is_disparity", [False, True])
@pytest.mark.parametrize(("turn", "width"), [(2, 400), (3, 400), (4, 400), (6, 300)])
def test_a_turned_map_is_turned_back(turn, width, is_disparity):
    depth = furnished(width)
    given = upright(1 / depth if is_disparity else depth, turn)
    with pytest.warns(UserWarning, match="turned to match"):
        found = in_metres(given, cv2.GaussianBlur(depth, None, 3), is_disparity, True)
    assert np.abs(found / depth - 1).mean() < 0.02


def test_another_rooms_map_is_reported():
    hills = cv2.GaussianBlur(np.random.default_rng(0).random((300, 400), np.float32), None, 8)
    with pytest.warns(UserWarning, match="another photo"):
        in_metres(3 + 5 * hills, furnished(), False, True)


def test_an_8_bit_map_has_slopes_for_its_steps_and_keeps_its_edges_and_holes():
    depth = furnished()
    codes = np.round(255 * depth.min() / depth)
    codes[20:30, 300:320] = 0
    found = in_metres(codes, depth, True, True)
    slopes = np.diff(1 / found[50:100, 180:380]) / np.diff(1 / depth[50:100, 180:380])
    assert np.abs(slopes - 1).mean() < 0.15
    assert np.array_equal(found == 0, codes == 0)
    assert np.abs(found / depth - 1)[codes > 0].max() < 0.012
