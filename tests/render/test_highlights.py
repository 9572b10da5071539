"""Edits act on the photo times its headroom, and the camera's shoulder goes on last."""

from dataclasses import replace

import numpy as np
import pytest
from support import PANE, ball, glazed_room, room_of

import roomlight
from roomlight.scene.edits import Edits
from roomlight.scene.shoulder import as_photographed, shoulder


def enlarged_room():
    photo, capture = glazed_room(scale=4)
    return room_of(photo, capture)


def dim(room):
    room.apply_look([{"name": "all", "gain": 1 / 8}])


def test_an_unedited_room_is_its_photo_at_full_size():
    room = enlarged_room()
    assert np.abs(room.render() - room.photo).max() < 1e-3


def test_a_dimmed_room_is_as_the_camera_would_show_it(glazed):
    headroom = glazed._capture.headroom.astype(np.float32)
    dim(glazed)
    light = glazed.photo * headroom / 8
    assert glazed.render(linear=True) == pytest.approx(light, rel=2e-3)
    assert glazed.render() == pytest.approx(as_photographed(light, glazed.photo, headroom), 2e-3)
    assert glazed.render()[PANE].min() > 0.99


def test_dark_pixels_beside_a_blown_out_pane_do_not_glow():
    room = enlarged_room()
    dim(room)
    dark = room.photo < 0.5
    assert room.render()[dark] == pytest.approx(room.photo[dark] / 8, rel=0.02)


def test_a_window_that_is_off_leaves_no_seam():
    room = enlarged_room()
    room.lights[1].enabled = False
    assert room.render().max() < 0.2


@pytest.mark.parametrize("linear", [False, True])
def test_light_passes_sum_to_combined(glazed, linear):
    roomlight.apply_preset(glazed.lights[1], "dusk")
    glazed.lights[0].power *= 9
    glazed.add_window(glazed.point_at(0.3, 0.3), 0.8, 0.8)
    passes = glazed.render_passes(["lights", "Shoulder"], quality="preview", linear=linear)
    combined, factor = passes.pop("Combined"), passes.pop("Shoulder")
    assert sum(passes.values()) == pytest.approx(combined, rel=1e-4, abs=1e-6)
    undone = 0 * combined if linear else glazed.render(quality="preview", linear=True)
    assert combined * factor == pytest.approx(undone, rel=1e-4)


def test_an_object_gets_the_plain_shoulder_whatever_is_behind_it(glazed):
    glazed.add_mesh(*ball(glazed.point_at(0.6, 0.35, depth=2), 0.2)).emission = (0.9, 0.9, 0.9)
    passes = glazed.render_passes(["ObjectMatte"], quality="preview")
    solid = passes["ObjectMatte"][..., 0] == 1
    light = glazed.render(quality="preview", linear=True)
    assert solid[PANE].any()
    assert passes["Combined"][solid] == pytest.approx(shoulder(light[solid]), rel=1e-4)


def test_an_hdri_has_the_headroom_and_no_shoulder(glazed):
    capture = replace(glazed._capture, headroom=np.full_like(glazed._capture.headroom, 20))
    bright = roomlight.Room(glazed.photo, capture, Edits(capture.lights()))
    usual, above = (room.render_hdri((0, 3, 1), 32) for room in (glazed, bright))
    assert (above - usual)[-1] == pytest.approx(0.2 * 19, rel=0.01)  # the floor


def test_what_passes_before_a_window_in_a_sequence_has_no_headroom(glazed):
    frame = glazed.photo.copy()
    frame[25:40, 75:85] = 0.3
    dim(glazed)
    picture = dict(glazed._renderer.passes(glazed._edits, photo=frame))["Combined"]
    assert picture[25:40, 75:85] == pytest.approx(0.3 / 8, rel=0.01)
    assert picture[25:40, 90:100].min() > 0.99


def test_noise_in_a_retouched_white_stays_faint_when_dimmed():
    photo, capture = glazed_room(4)
    pane = np.s_[90:170, 290:335]
    photo[photo == 1] = 0.78
    photo[pane] *= np.random.default_rng(0).normal(1, 0.02, (80, 45, 1))
    room = room_of(photo, capture)
    room.lights[1].power /= 64
    dimmed = room.render(quality="preview")[pane]
    assert dimmed.std() < 0.08 * dimmed.mean()
