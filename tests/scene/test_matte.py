import numpy as np
import pytest

import roomlight
from roomlight.scene.matte import Matte

ALPHA = np.pad(np.float32([[0.2, 1, 0], [0, 0.6, 0.4]]), ((5, 33), (7, 50)))


def test_a_matte_keeps_its_soft_values_in_their_box_alone():
    matte = Matte.of(ALPHA)
    assert (matte.size, matte.corner, matte.codes.shape) == ((60, 40), (7, 5), (2, 3))
    assert matte.alpha() == pytest.approx(ALPHA, abs=1e-6)
    assert matte.at((8.5 / 60, 6.5 / 40)) == pytest.approx(0.6)
    assert not Matte.of(0 * ALPHA)


@pytest.mark.parametrize("box", [np.s_[0:6, 8:30], np.s_[6:7, 0:60], np.s_[20:30, 0:5]])
def test_any_box_can_be_read(box):
    assert np.array_equal(Matte.of(ALPHA).within(box), np.rint(255 * ALPHA[box]))


@pytest.mark.parametrize(
    ("corner", "dtype"), [((59, 0), np.uint8), ((0.5, 0), np.uint8), ((0, 0), float)]
)
def test_a_damaged_matte_is_refused(corner, dtype):
    with pytest.raises(roomlight.RoomlightError, match="matte"):
        Matte((60, 40), corner, np.ones((2, 3), dtype))


def test_soft_and_hard_masks_come_back_from_a_file_as_they_were(plain, tmp_path):
    soft = np.pad(np.full((10, 10), 0.4), ((20, 66), (30, 88)))
    plain.repaint(soft, (1, 0, 0)), plain.repaint(soft > 0, (0, 1, 0)), plain.put_in_front(soft)
    plain.save(tmp_path / "a.roomlight")
    room = roomlight.load(tmp_path / "a.roomlight")
    assert room.repaints[0].mask == pytest.approx(soft, abs=1e-6)
    assert room.holdouts[0].mask == pytest.approx(soft, abs=1e-6)
    assert room.repaints[1].mask.dtype == bool
