import pytest
from support import two_lamp_room

import roomlight
from roomlight.scene.edits import Edits


@pytest.fixture
def lamps():
    """A room in which import gave each of two lamps a third of everything."""
    photo, capture, _ = two_lamp_room()
    return roomlight.Room(photo, capture, Edits(capture.lights()))


@pytest.fixture
def without():
    def render(room, *lights):
        for light in lights:
            light.enabled = False
        picture = room.render()
        for light in lights:
            light.enabled = True
        return picture

    return render
