import pytest
from support import room_of, two_lamp_room


@pytest.fixture
def lamps():
    """A room in which import gave each of two lamps a third of everything."""
    photo, capture, _ = two_lamp_room()
    return room_of(photo, capture)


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
