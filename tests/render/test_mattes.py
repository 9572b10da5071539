"""Edits through a matte, in rooms whose photo is eight times as fine as their maps."""

from dataclasses import replace

import numpy as np
import pytest
from support import PANE, glazed_room, plain_room, room_of

from roomlight import apply_preset
from roomlight.imaging.resize import resized
from roomlight.reconstruction.mattes.occluders import broken_at
from roomlight.scene.matte import Matte

Y, X = np.indices((768, 1024))


def stripe(middle, width):
    """The coverage of one that leans a little, and so meets the pixels in every way."""
    return np.float32((width / 2 + 0.5 - np.abs(X - middle - Y / 40)).clip(0, min(width, 1)))


def blended(alpha, front, back):
    return np.float32(back + (np.asarray(front) - back) * alpha[..., None])


def preview(room, **options):
    return room.render(quality="preview", **options)


@pytest.mark.parametrize("width", [0.8, 3, 40])
def test_no_fringe_of_a_white_wall_stays_on_a_dark_stem(width):
    stem, leaf = stripe(600, width), (0.02, 0.05, 0.01)
    room = room_of(blended(stem, leaf, np.full(3, 0.8)), plain_room()[1])
    room.repaint(1 - stem, (0.05, 0.05, 0.05))
    row = preview(room)[200, 570:640]
    assert row == pytest.approx(blended(stem[200, 570:640], leaf, row[0]), abs=0.012)
    assert row[0].max() < 0.1


def test_a_mask_that_is_a_third_on_paints_a_third(plain):
    changes = []
    for level in (1, 1 / 3):
        plain.repaint(np.pad(np.full((20, 20), level), ((10, 66), (70, 38))), (0.05, 0.05, 0.05))
        changes.append((plain.photo - preview(plain))[20, 80].mean())
        plain.reset()
    assert changes[1] / changes[0] == pytest.approx(1 / 3, abs=0.03)


@pytest.fixture
def barred():
    """A white bar, a third of a working pixel wide, before a blown-out sky."""
    _, capture = glazed_room()
    glass = np.zeros(X.shape, np.float32)
    glass[160:352, 560:816] = 1 - stripe(680, 3)[160:352, 560:816]
    lamp, window, ambient = capture.sources
    window = replace(window, matte=Matte.of(glass))
    photo = blended(glass, np.ones(3), blended(stripe(680, 5), np.full(3, 0.9), np.full(3, 0.2)))
    return room_of(photo, capture, sources=[lamp, window, ambient]), glass


def test_a_room_with_mattes_is_the_photo_and_its_passes_sum_to_it(barred):
    room, _ = barred
    assert preview(room) == pytest.approx(room.photo, abs=2e-3)
    apply_preset(room.lights[1], "dusk")
    passes = room.render_passes(quality="preview")
    assert passes.pop("Combined") == pytest.approx(sum(passes.values()), abs=1e-4)


def test_a_new_view_stops_at_the_glass_to_the_pixel(barred):
    (room, glass), pictures = barred, []
    for level in (0, 0.3):
        room.lights[1].backdrop = np.full((2, 2, 3), level, np.float32)
        pictures.append(preview(room, linear=True)[..., 0])
    shown = pictures[1] - pictures[0]
    assert shown / shown[200, 600] == pytest.approx(glass, abs=0.02)


def test_at_night_a_bar_gets_a_fifth_of_the_rooms_light_and_the_sky_beside_it_is_dark(barred):
    room, _ = barred
    apply_preset(room.lights[1], "night")
    night = preview(room)[240].mean(-1)
    assert night[686] == pytest.approx(0.2 * 0.9 * night[540] / 0.2, rel=0.25)
    assert night[[682, 690]].max() < 1.3 * night[640] < 0.05
    assert resized(room.photo, (128, 96))[PANE].min() > 0.9  # no working pixel shows the bar


def card_at(room, depth):
    corners = [
        room.point_at(u, v, depth) for u, v in ((0.3, 0.1), (0.9, 0.1), (0.9, 0.4), (0.3, 0.4))
    ]
    room.add_mesh(corners, [[0, 2, 1], [0, 3, 2]])
    return room.render_passes(["ObjectMatte"], quality="preview")["ObjectMatte"][..., 0]


@pytest.fixture
def table():
    """A top that the depth has, on a leg that it lacks."""
    top, capture = (np.abs(X - 600) < 100) & (np.abs(Y - 110) < 30), plain_room()[1]
    matte = np.maximum(top, stripe(600, 3) * (Y > 110) * (Y < 300))
    depth = np.where(resized(top, (128, 96)) > 0.5, np.float32(2), capture.depth)
    depth = broken_at(depth, resized(matte, (128, 96)))
    photo = blended(matte, np.full(3, 0.02), np.full(3, 0.2))
    return room_of(photo, capture, depth=depth, things=[Matte.of(matte)]), matte


@pytest.mark.parametrize(("depth", "hides"), [(3, True), (1.5, False)])
def test_a_thin_leg_hides_what_is_behind_it_and_not_what_is_before(table, depth, hides):
    room, matte = table
    near = np.s_[150:280, 560:660]
    assert card_at(room, depth)[near] == pytest.approx(1 - hides * matte[near], abs=0.02)


def test_what_is_put_in_front_hides_an_object_at_any_depth_until_it_is_removed(table):
    room, matte = table
    holdout = room.put_in_front(matte)
    assert card_at(room, 1.5)[200, 560:660] == pytest.approx(1 - matte[200, 560:660], abs=0.02)
    room.remove(holdout)
    assert card_at(room, 1.5)[200, 560:660].min() == 1


def test_the_depth_breaks_at_a_things_outline():
    cover, depth = np.zeros((2, 60, 60), np.float32)
    cover[10:20, 10:50] = cover[20:45, 12:14] = 1
    depth[:], depth[8:22, 8:52] = 4, 2  # too fat a top, and no leg
    assert broken_at(depth, cover)[:45] == pytest.approx(np.where(cover, 2, 4)[:45], rel=0.1)


def test_every_matte_is_a_pass(barred):
    room, glass = barred
    room.repaint(stripe(100, 9), (1, 0, 0)).name = "Left wall"
    room.put_in_front(stripe(300, 2))
    passes = room.render_passes(["mattes"], quality="preview")
    wanted = {
        "Matte_Window": glass,
        "Matte_Left_wall": stripe(100, 9),
        "Matte_In_front": stripe(300, 2),
    }
    assert passes.keys() - {"Combined"} == wanted.keys()
    for name, alpha in wanted.items():
        assert np.abs(passes[name][..., 0] - alpha).max() < 0.003


def test_an_unedited_seam_is_the_photo_where_the_headroom_is_steep():
    photo, capture = glazed_room(scale=3)
    rng, window = np.random.default_rng(0), capture.sources[1]
    cover = window.glass.astype(np.float32).repeat(3, 0).repeat(3, 1)
    photo = np.where(cover[..., None] > 0, rng.uniform(0.3, 1, cover.shape)[..., None], photo)
    steep = np.where(capture.headroom > 1, rng.uniform(1, 12, capture.headroom.shape), 1)
    sources = [*capture.sources]
    sources[1] = replace(window, matte=Matte.of(cover))
    capture = replace(capture, sources=sources, headroom=steep.astype(np.float16))
    room = room_of(photo.astype(np.float32), capture)
    assert room.render() == pytest.approx(room.photo, abs=1e-3)
