"""The refiner and the drawing tools, on a picture whose true coverage is known."""

import cv2
import numpy as np
import pytest

import roomlight
from roomlight.imaging.resize import resized
from roomlight.reconstruction.mattes.refiner import Refiner
from roomlight.reconstruction.mattes.strokes import brushed, joined, polygon, without

SIZE = 1600, 1200


@pytest.fixture(scope="module")
def stool():
    """A photo of one on thin legs, with its shadow on the wall, and its coverage."""
    shape = np.zeros((2400, 3200), np.uint8)
    cv2.rectangle(shape, (1100, 700), (2100, 900), 1, -1)
    for top, foot in ((1200, 1100), (1500, 1480), (2000, 2100)):
        cv2.line(shape, (top, 900), (foot, 1700), 1, 16)
    cover = cv2.GaussianBlur(resized(shape, SIZE), None, 0.6)
    wall = 0.7 - 0.3 * cv2.GaussianBlur(np.roll(cover, (30, 45), (0, 1)), None, 5)
    photo = wall[..., None] + (np.float32([0.2, 0.08, 0.03]) - wall[..., None]) * cover[..., None]
    return photo + np.random.default_rng(0).normal(0, 0.003, photo.shape).astype("f4"), cover


@pytest.mark.parametrize("subject", ["thing", "surface"])
def test_a_blunt_region_gets_the_true_edges_through_a_shadow(stool, subject):
    photo, cover = stool
    blunt = cv2.GaussianBlur(cv2.dilate(resized(cover, (256, 256)), np.ones((2, 2))), None, 0.7)
    rough, true = (1 - each if subject == "surface" else each for each in (blunt, cover))
    matte = Refiner(photo).matte(rough, subject)
    outline = np.hypot(*np.gradient(cover)).sum()
    assert matte.size == SIZE
    assert np.abs(resized(rough, SIZE) - true).sum() / outline > 2
    assert np.abs(matte.alpha() - true).sum() / outline < 0.4


@pytest.mark.parametrize("shape", [(2, 3), (17, 900), (70, 65)])
def test_a_photo_of_any_shape_gets_a_matte_of_its_size(shape):
    photo = np.full((*shape, 3), 0.5, np.float32)
    assert Refiner(photo).matte(np.ones((4, 4)), "surface").alpha() == pytest.approx(
        np.ones(shape), abs=0.1
    )


def test_the_brush_stops_at_an_edge_under_its_rim_unless_it_is_told_not_to(stool):
    path = [(0.4, 0.283), (0.6, 0.283)]  # ten pixels above the seat
    snapped, plain = (
        brushed(stool[0], path, 0.0125, snap).alpha()[:, 800] for snap in (True, False)
    )
    assert min(snapped[330:347].min(), plain[330:358].min()) > 0.9
    assert snapped[353:].max() < 0.1


def test_a_polygon_has_its_exact_area():
    assert polygon(SIZE, [(0.1, 0.1), (0.9, 0.1), (0.5, 0.6)]).alpha().mean() == pytest.approx(
        0.2, rel=0.01
    )
    with pytest.raises(roomlight.RoomlightError, match="3 to"):
        polygon(SIZE, [(0.1, 0.1), (0.9, 0.1)])


def test_two_regions_that_meet_join_without_a_crack_and_part_without_a_sliver():
    left = polygon(SIZE, [(0.1, 0.1), (0.4995, 0.1), (0.5995, 0.9), (0.1, 0.9)])
    right = polygon(SIZE, [(0.501, 0.1), (0.9, 0.1), (0.9, 0.9), (0.601, 0.9)])
    assert joined(left, right).alpha()[600, 200:1400].min() == 1
    short = polygon(SIZE, [(0, 0), (0.485, 0), (0.61, 1), (0, 1)])
    assert without(left, short).alpha()[600].max() < 0.05


def test_the_joints_of_a_floor_stay_in_its_matte_where_they_meet_a_cupboard():
    y, x = np.indices((800, 1000))
    is_floor = x > 300
    photo = np.where(is_floor, np.where(y % 90 < 3, 0.2, 0.6), 0.15)[..., None].repeat(3, 2)
    refiner = Refiner(cv2.GaussianBlur(np.float32(photo), None, 0.8), 250 * 200)
    alpha = refiner.traced(is_floor[::4, ::4].copy(), "surface").alpha()
    assert alpha[:, 340:].min() > 0.95
    assert alpha[:, :295].max() < 0.05
