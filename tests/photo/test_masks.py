import cv2
import numpy as np
import pytest

from roomlight import RoomlightError
from roomlight.photo.maps import read_alpha, read_mask

SOFT = np.tile(np.float32([0, 0, 0.2, 0.2, 0.6, 0.6]), (4, 1))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_soft_mask_stays_soft_in_grey_or_alpha(tmp_path, dtype):
    on = np.round(SOFT * np.iinfo(dtype).max).astype(dtype)
    off, full = 0 * on, ~(0 * on)
    for planes in ([on], [on, on, on], [off, off, off, on], [on, on, on, full]):
        cv2.imwrite(str(tmp_path / "a.png"), np.dstack(planes))
        alpha = read_alpha(tmp_path / "a.png", 1.5)
        assert alpha.dtype == np.float32
        assert alpha == pytest.approx(SOFT, abs=1e-3)
        assert np.array_equal(read_mask(tmp_path / "a.png", 1.5), SOFT > 0.5)


def test_a_soft_array_may_count_to_one_or_to_255():
    codes = np.round(SOFT * 255)
    for array in (SOFT, SOFT.tolist(), codes, codes.astype(np.uint8), codes.astype(int)):
        assert read_alpha(array, 1.5) == pytest.approx(SOFT, abs=1e-3)


def test_a_label_of_ones_or_of_a_colour_is_whole():
    mask = SOFT > 0.5
    for array in (mask, mask.astype(np.uint8), mask[..., None] * np.uint8([128, 0, 0])):
        assert np.array_equal(read_alpha(array, 1.5), mask)


def test_an_empty_mask_is_refused():
    with pytest.raises(RoomlightError, match="empty"):
        read_alpha(0 * SOFT, 1.5)
