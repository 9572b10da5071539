"""What a photo came with stays with its room, through Blender."""

import bpy
import numpy as np
import OpenEXR
import pytest
from blender_support import Shot, ops
from support import plain_room, png_of

from roomlight.scene.edits import Edits
from roomlight.scene.origin import Origin
from roomlight.scene.storage import archive
from roomlight_blender.scene.rooms import require_room

ACESCG = 0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767
PAINT, PAINT_IN_ACESCG = (0.4, 0.2, 0.1), (0.3179, 0.2127, 0.1171)
ORIGIN = Origin(ACESCG, is_deep=True, xmp=b"<rights>A studio</rights>")


@pytest.fixture
def scene(tmp_path):
    """Imported, saved and opened again."""
    photo, capture = plain_room()
    stored = archive.Stored(png_of(photo * 0 + PAINT), capture, Edits(capture.lights()), ORIGIN)
    with (tmp_path / "in.roomlight").open("wb") as file:
        archive.write_room(file, stored)
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(tmp_path / "in.roomlight"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "room.blend"))
    bpy.ops.wm.revert_mainfile()
    return bpy.context.scene


def test_export_room_gives_the_primaries_and_the_credit_back(scene, tmp_path):
    ops.export_room(filepath=str(tmp_path / "out.roomlight"))
    with (tmp_path / "out.roomlight").open("rb") as file:
        assert archive.read_room(file, "It").origin == ORIGIN


def test_a_frame_is_read_as_the_photo_was(scene, tmp_path):
    pixels = np.full((96, 128, 3), PAINT_IN_ACESCG, np.float32)
    OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": pixels}).write(str(tmp_path / "1.exr"))
    require_room(scene).settings.sequence = "//#.exr"
    picture = Shot.of(scene, tmp_path / "shot.exr").picture
    assert picture.mean((0, 1)) == pytest.approx(PAINT, abs=2e-3)
