import os
import subprocess
import sys

import pytest
from support import ROOT, SAMPLE, glazed_room, plain_room, room_of

import roomlight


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
    room = roomlight.reconstruct(photo)
    room.find_things()
    room.save(path)
    return path


@pytest.fixture
def room(saved_room):
    """The sample, as the real networks reconstruct it."""
    return roomlight.load(saved_room)


@pytest.fixture
def plain():
    """A room whose geometry is exact."""
    photo, capture = plain_room()
    return room_of(photo, capture)


@pytest.fixture
def glazed():
    """The plain room, with a blown-out window, its headroom and its glass."""
    photo, capture = glazed_room()
    return room_of(photo, capture)


@pytest.fixture(scope="session")
def extension(tmp_path_factory):
    """The built zip."""
    python = os.environ.get("ROOMLIGHT_PYTHON", sys.executable)
    command = [python, ROOT / "tools" / "build.py", tmp_path_factory.mktemp("dist")]
    return subprocess.check_output(command, text=True).splitlines()[0]


def pytest_collection_modifyitems(items):
    """The installs take minutes, so they start first, and the other process has work meanwhile."""
    items.sort(key=lambda item: item.path.name not in ("test_install.py", "test_package.py"))
