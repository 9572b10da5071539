"""A faint edge, and a matte that wavers along it."""

import cv2
import numpy as np
import pytest

from roomlight.reconstruction.mattes.lines import straighten

Y, X = np.indices((900, 1200))
EDGE = 500 + 0.2 * Y


def straightened(contrast, way=1):
    true = (0.5 + way * (EDGE - X)).clip(0, 1)
    noise = np.random.default_rng(0).normal(0, 0.005, (*X.shape, 3))
    photo = np.float32(0.6 + contrast * true[..., None] + noise)
    codes = np.uint8(255 * (0.5 + way * (EDGE + 1.5 + 3 * np.sin(Y / 25) - X)).clip(0, 1))
    before = codes.copy()
    straighten(codes, photo, 1.0, (600, 450))
    return before, codes, true


@pytest.mark.parametrize("way", [1, -1])
def test_a_faint_edge_becomes_the_photos_straight_line(way):
    before, after, true = straightened(0.02, way)
    assert np.abs(before / 255 - true)[30:-30].sum(1).mean() > 2
    assert np.abs(after / 255 - true)[30:-30].sum(1).mean() < 0.7


def test_a_clear_edge_keeps_its_own_shape():
    photo = np.float32(0.1 + 0.6 * (EDGE + 3 * np.sin(Y / 25) > X))[..., None].repeat(3, 2)
    codes = np.uint8(255 * (photo[..., 0] > 0.5))
    straighten(after := codes.copy(), photo, 1.0, (600, 450))
    assert np.array_equal(after, codes)


def test_a_frame_loses_the_rags_of_its_shadow_and_gets_sharp_corners():
    def square(margin, shift=0):
        return np.maximum(np.abs(X - 600 - shift), np.abs(Y - 450 - shift)) < 200 + margin

    shadow = cv2.GaussianBlur(np.float32(square(0, 5)), None, 3)
    photo = np.float32(np.where(square(0), 0.75, 0.6 - 0.3 * shadow))[..., None].repeat(3, 2)
    rags = square(3 + 2 * np.sin(X / 9 + Y / 13), 2)
    straighten(codes := np.uint8(255 * ~(square(0) | rags)), photo, 1.0, (600, 450))
    assert (codes[~square(1)] > 200).all()
    assert (codes[square(-1)] < 55).all()
