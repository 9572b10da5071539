import numpy as np
import pytest

from roomlight import Lamp, Window
from roomlight.networks.pane_net import BACKLIT, GLASS
from roomlight.reconstruction.shares.emitter_shares import with_emitters

OPENING, BLIND, PANE = np.s_[15:65, 25:75], np.s_[20:35, 30:70], np.s_[40:60, 30:70]
WALL = 0.2  # its radiance in the photo, of which the room's other lights give 0.7


def switched_off(kind):
    """What is left of a white frame, a blind and a pane that were all taken for the emitter."""
    photo, mask = np.full((80, 100, 3), WALL, np.float32), np.zeros((80, 100), bool)
    parts = np.zeros((80, 100, 2), np.float32)
    mask[OPENING], photo[BLIND], photo[PANE] = True, 0.8, 1
    if kind is Window:
        parts[BLIND][..., BACKLIT] = parts[PANE][..., GLASS] = 1
    noise = np.random.default_rng(0).uniform(0, 0.1, photo.shape)
    rest = np.where(mask[..., None], noise, 0.7).astype(np.float32)
    shares, albedo = np.stack([1 - rest, rest]), np.full_like(photo, 0.7)
    shares = with_emitters(shares, 0 * shares, photo, albedo, [kind(name="", mask=mask)], parts)
    assert shares.min() >= 0
    assert shares.sum(0) == pytest.approx(1, abs=1e-4)
    return shares[1] * photo


def test_glass_is_dark_and_even():
    view = switched_off(Window)[42:58, 32:68]
    assert view.max() < 0.05 * WALL
    assert np.ptp(view) < 1e-3


def test_a_frame_is_lit_like_the_wall():
    assert switched_off(Window)[20:60, 25:28] == pytest.approx(0.7 * WALL, rel=0.05)


def test_a_backlit_blind_is_no_brighter_than_white_cloth():
    assert switched_off(Window)[24:31, 36:64] == pytest.approx(0.7 * WALL, rel=0.15)


def test_a_lamp_that_the_network_left_black_gets_light_from_around_it():
    left = switched_off(Lamp)
    assert left[45:55, 35:65].mean() > 0.06
    assert left[:10] == pytest.approx(0.7 * WALL)
