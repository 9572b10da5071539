"""These tests also run in a Blender without torch or Pillow, so they use bpy and numpy alone."""

import os
import sys

import bpy
import numpy as np
import pytest
from blender_support import Shot
from support import SAMPLE, glazed_room, png_of, two_lamp_room

import roomlight_blender
from roomlight.scene.edits import Edits
from roomlight.scene.origin import Origin
from roomlight.scene.storage import archive


@pytest.fixture(scope="session", autouse=True)
def addon():
    os.environ.setdefault("ROOMLIGHT_PYTHON", sys.executable)
    roomlight_blender.register()
    yield
    roomlight_blender.unregister()


@pytest.fixture(scope="session")
def blend(addon, tmp_path_factory):
    """The sample at half its size, imported into Blender's startup scene.

    The photo is beside it.
    """
    folder = tmp_path_factory.mktemp("blend")
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    image = bpy.data.images.load(str(SAMPLE))
    image.scale(400, 280)
    image.file_format = "PNG"
    image.save(filepath=str(folder / "room.png"))
    bpy.data.images.remove(image)
    bpy.ops.roomlight.import_photo(filepath=str(folder / "room.png"))
    bpy.ops.roomlight.find_things()  # once, and not in each test that places an object
    bpy.context.scene.roomlight.quality = "preview"
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "room.blend"))
    return folder / "room.blend"


@pytest.fixture
def scene(blend):
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    return bpy.context.scene


def opened_room(photo, capture, path):
    """A scene with a small room that was made by hand, and so needs no import."""
    bpy.ops.wm.read_homefile(use_empty=True)
    with path.open("wb") as file:
        archive.write_room(
            file, archive.Stored(png_of(photo), capture, Edits(capture.lights()), Origin())
        )
    bpy.ops.roomlight.import_photo(filepath=str(path))
    bpy.context.scene.roomlight.quality = "preview"
    return bpy.context.scene


@pytest.fixture
def glazed_scene(tmp_path):
    """With a blown-out window, its headroom and its glass."""
    return opened_room(*glazed_room(), tmp_path / "glazed.roomlight")


@pytest.fixture
def two_lamp_scene(tmp_path):
    return opened_room(*two_lamp_room()[:2], tmp_path / "lamps.roomlight")


@pytest.fixture
def pixels():
    def read(path):
        image = bpy.data.images.load(str(path))
        values = np.empty((image.size[1], image.size[0], 4), np.float32)
        image.pixels.foreach_get(values.ravel())
        bpy.data.images.remove(image)
        return values[::-1, :, :3]

    return read


@pytest.fixture
def render(tmp_path, pixels):
    """Presses F12, and gives the saved PNG's codes."""

    def press():
        bpy.context.scene.render.filepath = str(tmp_path / "render.png")
        bpy.ops.render.render(write_still=True)
        return np.round(pixels(tmp_path / "render.png") * 255)

    return press


@pytest.fixture
def shoot(tmp_path):
    """Presses F12 for a small picture with its passes."""

    def press():
        bpy.context.scene.render.resolution_percentage = 25
        return Shot.of(bpy.context.scene, tmp_path / "shot.exr")

    return press
