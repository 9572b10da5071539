"""What is seen through the photo's own windows, and of new ones."""

from dataclasses import replace

import numpy as np
import pytest
from support import PANE, glazed_room, room_of

import roomlight

OUTSIDE = np.ones((96, 128), bool)
OUTSIDE[12:52, 62:110] = False


def preview(room, **options):
    return room.render(quality="preview", **options)


@pytest.mark.parametrize("blown_out", [True, False])
@pytest.mark.parametrize(("preset", "least", "most"), [("dusk", 0.06, 0.4), ("night", 0.005, 0.04)])
def test_a_view_at_twilight_is_blue_and_no_card(preset, least, most, blown_out):
    photo, capture = glazed_room()
    if not blown_out:
        photo[PANE] = np.linspace((0.5, 0.6, 0.7), (0.3, 0.3, 0.1), 24)[:, None]
        capture.headroom[:] = 1
    room = room_of(photo, capture)
    roomlight.apply_preset(room.lights[1], preset)
    red, _, blue = np.moveaxis(preview(room)[PANE], -1, 0)
    assert least < blue.mean() < most
    assert blue.mean() > 1.5 * red.mean()
    assert blue.std() > 0.15 * blue.mean()


def test_dark_glass_mirrors_the_rooms_lamps(glazed):
    roomlight.apply_preset(glazed.lights[1], "night")
    mirrored = glazed.render_passes(quality="preview")["Combined_Lamp"][PANE]
    assert 2 * 0.35 * 1e-4 * 40 < mirrored.mean() < 0.01  # more than its even share there


def test_a_picture_is_shown_as_it_is_and_leaves_the_room_alone(glazed):
    picture = np.random.default_rng(0).uniform(0.1, 0.9, (24, 32, 3)).astype(np.float32)
    glazed.lights[1].backdrop = picture
    shown = preview(glazed)
    assert shown[PANE] == pytest.approx(picture, abs=0.01)
    assert shown[OUTSIDE] == pytest.approx(glazed.photo[OUTSIDE], abs=1e-3)


def test_an_hdri_is_seen_the_right_way_up(glazed):
    hdri = np.zeros((64, 128, 3), np.float32)
    hdri[:32, :, 2], hdri[32:, :, 1] = 500, 500
    glazed.lights[1].view = hdri
    top, bottom = preview(glazed)[PANE][[0, -1]].mean(1)
    assert (top.argmax(), bottom.argmax()) == (2, 1)


def test_the_views_brightness_is_apart_from_its_light(glazed):
    glazed.lights[1].view_gain = 0.01
    light = preview(glazed, linear=True)
    assert light[PANE] == pytest.approx(0.4, rel=0.1)
    assert light[OUTSIDE] == pytest.approx(glazed.photo[OUTSIDE], abs=1e-3)


def test_a_view_without_glass_is_reported(glazed):
    sources = [replace(source, glass=None) for source in glazed._capture.sources]
    glazed._set_capture(replace(glazed._capture, sources=sources))
    glazed.lights[1].backdrop = np.zeros((2, 2, 3))
    with pytest.warns(UserWarning, match="Refit Lights"):
        assert preview(glazed) == pytest.approx(glazed.photo, abs=1e-3)


def test_a_new_window_has_bars_and_a_view_and_does_not_blow_out(glazed):
    window = glazed.add_window(glazed.point_at(0.38, 0.25), 1.1, 1.1)
    window.backdrop = np.full((2, 2, 3), (0, 0.5, 0), np.float32)
    shown = preview(glazed, size=(512, 384))
    is_view = shown[96, :270, 0] < 0.02
    assert np.count_nonzero(np.diff(is_view)) == 2 * window.panes[0] == 4
    window.backdrop = None
    assert (preview(glazed)[OUTSIDE].min(-1) > 0.95).mean() < 0.01


@pytest.mark.parametrize(
    "fault",
    [
        {"view_gain": -1},
        {"panes": (0, 1)},
        {"panes": (1.5, 1)},
        {"twilight": (1, 1)},
        {"frame": "a"},
    ],
)
def test_a_faulty_view_is_refused(glazed, fault):
    with pytest.raises(roomlight.RoomlightError, match="'Window'"):
        glazed.apply_look([{"name": "Window", **fault}])
