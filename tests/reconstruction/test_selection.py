"""Clicks on the sample."""

import numpy as np
import pytest
from support import FLOOR, LAMP, SAMPLE, WALL, WINDOW, at, box

import roomlight
from roomlight.networks.pretrained import models
from roomlight.reconstruction.mattes.cells.choice import removal
from roomlight.reconstruction.mattes.selector import Stroke

PICTURE, FRAME, HEADBOARD, BED = (0.7, 0.27), (0.795, 0.3), (0.7, 0.49), (0.7, 0.75)
DRAWERS, LEFT_WALL, CEILING, BY_LAMP = (0.35, 0.67), (0.21, 0.3), (0.4, 0.02), (0.3, 0.45)


@pytest.fixture(scope="module")
def sample():
    """No test leaves an edit in it, so they share one encoding of the photo."""
    return roomlight.reconstruct(SAMPLE)


def alphas(alpha, *points):
    return [round(float(at(alpha, *each, radius=1))) for each in points]


def test_a_click_gives_the_whole_wall_less_what_hangs_on_it_and_stands_before_it(sample):
    wall = sample.surface_at(*WALL)
    assert (wall.shape, wall.dtype) == (sample.photo.shape[:2], np.float32)
    assert alphas(wall, WALL, BY_LAMP, (0.48, 0.52), (0.96, 0.6)) == [1] * 4
    assert alphas(wall, PICTURE, FRAME, HEADBOARD, LAMP, LEFT_WALL, CEILING, FLOOR) == [0] * 7
    assert 0.001 < ((wall > 0.1) & (wall < 0.9)).mean() < 0.02


def test_further_points_add_and_subtract(sample):
    both = sample.surface_at(*WALL, add=[LEFT_WALL])
    assert alphas(both, WALL, LEFT_WALL, (0.25, 0.3), WINDOW) == [1, 1, 1, 0]
    bed = sample.thing_at(*BED, add=[HEADBOARD], subtract=[(0.6, 0.58)])
    assert alphas(bed, BED, HEADBOARD, (0.6, 0.58), WALL) == [1, 1, 0, 0]


def test_the_tolerance_widens_and_narrows_the_choice(sample):
    narrow, usual, wide = (sample.surface_at(*WALL, each).sum() for each in (0, 1, 4))
    assert 0 < narrow < usual < wide


def test_a_click_on_a_missed_piece_adds_that_piece_and_no_other(sample):
    def drawn(matte, *stroke):
        return sample._selector.drawn(sample._capture, matte, Stroke(*stroke))

    wall = drawn(None, "surface", [WALL])
    for u, v in WALL, (0.45, 0.2):
        corners = np.add((u, v), 0.04 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]))
        wall = drawn(wall, "polygon", corners, True)
    mended = drawn(wall, "surface", [WALL]).alpha()
    assert mended[135:200, 665:740].min() > 0.98
    assert alphas(mended, (0.45, 0.2), BY_LAMP) == [0, 1]


def test_subtracting_a_like_wall_spares_the_one_that_is_kept(sample):
    sight = sample._selector.sight(sample._capture)
    both = sight.cells.means(sample.surface_at(*WALL, add=[LEFT_WALL]))[:, 0] > 0.5
    gone = removal(sight, both, LEFT_WALL, [WALL])[sight.cells.labels]
    assert alphas(gone, LEFT_WALL, WALL, (0.45, 0.2)) == [1, 0, 0]
    assert removal(sight, both, LEFT_WALL, [BED]) is both


def test_a_click_on_one_drawer_gives_the_whole_chest(sample):
    chest = sample.thing_at(*DRAWERS)
    assert alphas(chest, DRAWERS, (0.44, 0.6), (0.32, 0.72), FLOOR, BED, BY_LAMP) == [
        1,
        1,
        1,
        0,
        0,
        0,
    ]


def test_the_tools_change_a_matte_and_show_a_rough_one_first(sample):
    draw, rough = sample._selector.drawn, []
    picture = draw(sample._capture, None, Stroke("box", [(0.59, 0.17), (0.81, 0.37)]))
    assert alphas(picture.alpha(), PICTURE, FRAME, (0.595, 0.175)) == [1, 1, 0]
    both = draw(sample._capture, picture, Stroke("surface", [WALL]), rough.append)
    assert alphas(both.alpha(), PICTURE, WALL) == [1, 1]
    assert rough[0].at(WALL) == 1
    walls = draw(sample._capture, both, Stroke("surface", [LEFT_WALL]))
    back = draw(sample._capture, walls, Stroke("surface", [LEFT_WALL], subtract=True))
    assert alphas(walls.alpha(), LEFT_WALL) + alphas(back.alpha(), LEFT_WALL, WALL) == [1, 0, 1]


def test_a_lamps_matte_is_its_shade_and_a_windows_is_its_glass(sample):
    lamp, window = (
        next(each for each in sample.lights if each.kind == kind and each.mask is not None)
        for kind in ("lamp", "window")
    )
    assert alphas(sample.matte_of(lamp), LAMP, (0.403, 0.42), (0.403, 0.54)) == [1, 0, 0]
    assert alphas(sample.matte_of(window), WINDOW, (0.165, 0.35), (0.07, 0.56)) == [1, 0, 0]
    assert sample.matte_of(sample.lights[-1]) is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"u": 1.5}, "between 0 and 1"),
        ({"add": (0.1, 0.2)}, "list of"),
        ({"subtract": [(0.1, 0.2)] * 65}, "limit of 64"),
        ({"tolerance": -1}, "tolerance"),
    ],
)
def test_bad_clicks_are_refused(sample, arguments, words):
    with pytest.raises(roomlight.RoomlightError, match=words):
        sample.surface_at(**{"u": 0.5, "v": 0.5} | arguments)


def test_the_first_object_finds_the_things_and_a_stored_room_needs_no_model(
    sample, tmp_path, monkeypatch
):
    def missing(model, download):
        assert not download
        raise roomlight.RoomlightError("It is missing.")

    sample.save(tmp_path / "before.roomlight")
    mesh = box(sample.floor_at(0.3, 0.8), 0.3)
    added = sample.add_mesh(*mesh)
    sample.save(tmp_path / "after.roomlight")
    sample.remove(added)
    assert max(thing.at(BED) for thing in sample._capture.things) == 1

    monkeypatch.setattr(models, "_loaded", {})
    monkeypatch.setattr(models, "fetched", missing)
    passes = roomlight.load(tmp_path / "after.roomlight").render_passes(
        ["mattes"], quality="preview"
    )
    assert at(passes["Matte_Things"], *BED) == 1
    with pytest.warns(UserWarning, match="rough depth alone"):
        roomlight.load(tmp_path / "before.roomlight").add_mesh(*mesh)
