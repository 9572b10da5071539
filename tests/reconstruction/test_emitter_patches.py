"""How EmitterNet's outputs enter the shares and the headroom."""

import numpy as np
import pytest

from roomlight.imaging.ramps import highlight_ramps
from roomlight.networks import emitter_net
from roomlight.reconstruction.detection.close_ups import CloseUp
from roomlight.reconstruction.shares.emitters import with_emitters

SIDE = 60


def close_up(columns, like_wall):
    mask, look = np.zeros((SIDE, SIDE), bool), np.zeros((SIDE, SIDE, emitter_net.LEVELS.stop), "f4")
    mask[20:40, columns] = True
    look[..., emitter_net.GLASS], look[..., emitter_net.LIKE_WALL] = -20, like_wall
    return CloseUp(np.s_[0:SIDE, 0:SIDE], mask, look)


def patched(parts, photo, headroom, close_ups):
    ones = np.ones((SIDE, SIDE, 3), np.float32)
    shares = np.stack([ones * part for part in parts])
    return with_emitters(shares, ones * photo, ones * headroom, ones / 2, close_ups)


def test_a_white_wall_beside_a_weak_lamp_keeps_its_headroom():
    shares = patched((0.02, 0.98), 1, 2, [(0, close_up(slice(20, 40), 20))])
    assert shares[1, 30, 41] == pytest.approx(0.98, abs=0.02)


def test_an_unlit_shade_is_the_same_however_bright_it_was():
    seen, left = close_up(slice(20, 40), -20), []
    for above in (8, 60):
        photo, headroom = (np.where(seen.mask[..., None], *each) for each in ((1, 0.2), (above, 1)))
        left.append(above * patched((0.5, 0.5), photo, headroom, [(0, seen)])[1, 30, 30])
    assert left[0] == pytest.approx(0.1, rel=0.1)
    assert left[1] == pytest.approx(0.1, rel=0.1)


def test_neighbouring_lights_keep_their_own_pixels_in_either_order():
    pair = [(0, close_up(slice(10, 29), -20)), (1, close_up(slice(31, 50), -20))]
    masks = pair[0][1].mask | pair[1][1].mask
    photo = np.where(masks[..., None], 1, 0.1)
    shares, swapped = (patched((0.3, 0.3, 0.4), photo, 1, each) for each in (pair, pair[::-1]))
    assert shares == pytest.approx(swapped, abs=1e-5)
    assert shares.sum(0) == pytest.approx(1, abs=1e-5)
    assert min(shares[0, 30, 27].min(), shares[1, 30, 32].min()) > 0.85


@pytest.mark.parametrize("white", [0.8, 1])
def test_the_ramps_are_full_and_level_at_a_crops_own_white(white):
    noisy = white * np.random.default_rng(0).uniform(0.97, 1, (40, 40, 3)).astype(np.float32)
    noisy[:10] = 0.4
    ramps = highlight_ramps(noisy)
    assert not ramps[:10].any()
    assert ramps[10:].min() > 0.93
