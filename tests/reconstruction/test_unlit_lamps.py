from dataclasses import replace

import numpy as np
import pytest
from support import LAMP, at, plain_room, room_of

import roomlight
from roomlight.scene.matte import Matte


@pytest.fixture(scope="module")
def dark_lamp(saved_room):
    """The sample, photographed again with its lamp off."""
    room = roomlight.load(saved_room)
    for light in room.lights:
        light.enabled = light.kind != "lamp"
    return roomlight.reconstruct(room.render(linear=True).clip(0, 1))


def test_a_lamp_that_is_off_is_offered_and_is_no_light(dark_lamp):
    (alpha,) = dark_lamp.unlit_lamps()
    assert alpha.shape == dark_lamp.photo.shape[:2]
    assert at(alpha, *LAMP) > 0.9
    assert alpha.mean() < 0.01
    assert not [each for each in dark_lamp.lights if each.kind == "lamp" and each.mask is not None]


def test_a_lamp_that_is_on_is_not_offered(room):
    assert room._capture.unlit_lamps == []


def test_unlit_lamps_are_stored(dark_lamp, tmp_path):
    dark_lamp.save(tmp_path / "room.roomlight")
    (stored,) = roomlight.load(tmp_path / "room.roomlight")._capture.unlit_lamps
    assert stored.key == dark_lamp.find_unlit_lamps()[0].key


def test_a_room_that_was_stored_without_them_finds_them_when_asked(dark_lamp):
    old = room_of(dark_lamp.photo, dark_lamp._capture, unlit_lamps=None)
    (alpha,), (expected,) = old.unlit_lamps(), dark_lamp.unlit_lamps()
    assert np.abs(alpha - expected).sum() < 0.1 * expected.sum()


def test_what_is_marked_as_lit_or_as_an_overlay_is_not_offered():
    photo, capture = plain_room()
    shades = np.zeros((3, *photo.shape[:2]), bool)
    for index, shade in enumerate(shades):
        shade[20:30, 10 + 40 * index : 20 + 40 * index] = True
    mattes, (lamp, ambient) = list(map(Matte.of, shades)), capture.sources
    marked = replace(lamp, light=replace(lamp.light, mask=shades[0, ::2, ::2]))
    room = room_of(photo, capture, unlit_lamps=mattes, sources=[marked, ambient], overlay=mattes[1])
    assert room.find_unlit_lamps() == mattes[2:]
