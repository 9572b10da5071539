"""These tests also run in a Blender without torch or Pillow, so they use bpy and numpy alone."""

import os
import struct
import sys
import zlib

import bpy
import numpy as np
import pytest
from blender_support import Shot
from support import SAMPLE, glazed_room, png_chunk

import roomlight_blender
from roomlight.scene.color import srgb_codes
from roomlight.scene.edits import Edits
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
    bpy.context.scene.roomlight.quality = "preview"
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "room.blend"))
    return folder / "room.blend"


@pytest.fixture
def scene(blend):
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    return bpy.context.scene


@pytest.fixture
def glazed_scene(tmp_path):
    """A small room with exact shares, headroom and glass. It needs no import."""
    bpy.ops.wm.read_homefile(use_empty=True)
    photo, capture = glazed_room()
    rows = np.pad(srgb_codes(photo).reshape(len(photo), -1), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", *photo.shape[1::-1], 8, 2, 0, 0, 0)
    chunks = (b"IHDR", header), (b"IDAT", zlib.compress(rows.tobytes())), (b"IEND", b"")
    plate = b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*chunk) for chunk in chunks)
    with (tmp_path / "glazed.roomlight").open("wb") as file:
        archive.write_room(file, archive.Stored(plate, capture, Edits(capture.lights()), None))
    bpy.ops.roomlight.import_photo(filepath=str(tmp_path / "glazed.roomlight"))
    bpy.context.scene.roomlight.quality = "preview"
    return bpy.context.scene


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
