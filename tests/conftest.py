import pytest
from support import SAMPLE, plain_room

import roomlight
from roomlight.scene.edits import Edits


@pytest.fixture(scope="session")
def photo(tmp_path_factory):
    """The sample at half its size."""
    pixels = roomlight.read_photo(SAMPLE).pixels
    path = tmp_path_factory.mktemp("photo") / "room.png"
    roomlight.write_image(path, pixels.reshape(280, 2, 400, 2, 3).mean((1, 3)))
    return path


@pytest.fixture(scope="session")
def saved_room(photo, tmp_path_factory):
    path = tmp_path_factory.mktemp("room") / "room.roomlight"
    roomlight.reconstruct(photo).save(path)
    return path


@pytest.fixture
def room(saved_room):
    """The sample, as the real networks reconstruct it."""
    return roomlight.load(saved_room)


@pytest.fixture
def plain():
    """A room whose geometry is exact."""
    photo, capture = plain_room()
    return roomlight.Room(photo, capture, Edits(capture.lights()))
