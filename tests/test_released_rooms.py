"""Each stored room has beside it the pictures that its release rendered."""

import numpy as np
import pytest
from PIL import Image
from support import STORED, assert_keeps_its_edits, assert_looks_as_it_did

import roomlight

NAMES = "format-1.roomlight", "edited.roomlight", "format-2.roomlight"


def now_and_then(picture, name, folder):
    roomlight.write_image(folder / name, picture)
    return (np.asarray(Image.open(each / name), float)[..., :3] for each in (folder, STORED))


def switch(room):
    """Leave only changes of power and colour, on the photo's own lights."""
    room.reset()
    first, *_, last = room.lights
    first.power, first.color, last.enabled = first.power * 0.4, (1, 0.6, 0.3), False


@pytest.mark.parametrize("name", NAMES)
def test_a_released_room_keeps_its_edits(name, tmp_path):
    room = roomlight.load(STORED / name)
    room.save(tmp_path / name)
    picture = room.render()
    assert np.array_equal(roomlight.load(tmp_path / name).render(), picture)
    assert_keeps_its_edits(*now_and_then(picture, f"{name}.png", tmp_path))


@pytest.mark.parametrize("name", NAMES)
def test_a_released_room_with_its_own_lights_switched_looks_as_it_did(name, tmp_path):
    switch(room := roomlight.load(STORED / name))
    assert_looks_as_it_did(*now_and_then(room.render(), f"{name}.switched.png", tmp_path))
