import numpy as np
import pytest

from roomlight import Window
from roomlight.reconstruction.rims import tidied

PANE = np.s_[20:60, 30:70]


@pytest.fixture
def tidy():
    """The room's share around a window with a loose mask and a noisy view."""
    photo, mask = np.full((80, 100, 3), 0.1, np.float32), np.zeros((80, 100), bool)
    photo[PANE], mask[20:60, 30:72] = 0.9, True
    noise = np.random.default_rng(0).uniform(0, 0.1, photo.shape)
    rest = np.where(mask[..., None], noise, 0.7).astype(np.float32)
    shares = tidied(np.stack([1 - rest, rest]), photo, [Window(name="", mask=mask)])
    assert shares.sum(0) == pytest.approx(1, abs=1e-4)
    return shares[1]


def test_a_view_is_even_at_night(tidy):
    assert np.ptp(tidy[24:56, 34:66]) < 0.01


def test_the_wall_inside_a_loose_mask_gets_the_room_light_back(tidy):
    assert tidy[30:50, 70:72].min() > 0.3
    assert tidy[30:50, 69].max() < 0.1
