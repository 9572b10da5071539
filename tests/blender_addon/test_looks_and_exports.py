import json
import shutil

import bpy
import numpy as np
import pytest
from support import SAMPLE

from roomlight.scene.lighting.changes import describe
from roomlight_blender.scene.lights import read_light
from roomlight_blender.scene.looks.lights import migrate_looks
from roomlight_blender.scene.rooms import require_room

ops = bpy.ops.roomlight


def shining():
    lights = require_room(bpy.context.scene).lights()
    return {item.name: pytest.approx(item.data.energy) for item in lights if not item.hide_render}


def test_a_look_brings_back_a_deleted_light_and_keeps_one_off_that_it_lacked(two_lamp_scene):
    ops.store_look(name="Both")
    bpy.data.objects.remove(two_lamp_scene.objects["Left"])
    ops.store_look(name="One")
    ops.recall_look(name="Both")
    assert shining() == {"Ambient": 10, "Left": 10, "Right": 10}
    ops.recall_look(name="One")
    assert shining() == {"Ambient": 10, "Right": 10}


def test_a_released_look_and_solo_are_migrated_whole(two_lamp_scene):
    room, left = require_room(two_lamp_scene), two_lamp_scene.objects["Left"]
    look, entries = room.settings.looks.add(), []
    for item in (left, two_lamp_scene.objects["Ambient"]):
        look.members.add().light = item
        entries.append(describe(read_light(item, item.matrix_world, room)) | {"power": 4})
    look.name, look.lights = "Old", json.dumps(entries)
    for item in room.lights():
        item.hide_render = item != left
    room.settings.before_solo = json.dumps(["Left", "Right"])
    for _ in range(2):
        migrate_looks(room)
    ops.solo(light="Left")
    assert shining() == {"Left": 10, "Right": 10}
    ops.recall_look(name="Old")
    assert shining() == {"Ambient": 4, "Left": 4}
    ops.balance(light="Left", factor=2)
    ops.recall_look(name="Old")
    assert left.roomlight.level == pytest.approx(40)


def test_export_room_spares_a_photo(glazed_scene, tmp_path):
    photo = shutil.copy(SAMPLE, tmp_path / "room.jpg")
    ops.export_room(filepath=str(photo))
    assert photo.read_bytes() == SAMPLE.read_bytes()
    assert ops.import_photo(filepath=str(tmp_path / "room.jpg.roomlight")) == {"FINISHED"}


def test_export_hdri_replaces_an_hdri_and_no_other_picture(glazed_scene, tmp_path, pixels):
    image = bpy.data.images.new("Plate", 12, 8, float_buffer=True)
    image.file_format = "OPEN_EXR"
    image.save(filepath=str(tmp_path / "plate.exr"))
    with pytest.raises(RuntimeError, match="no HDRI"):
        ops.export_hdri(filepath=str(tmp_path / "plate.exr"), width=16)
    for width in (17, 32):
        ops.export_hdri(filepath=str(tmp_path / "hdri.exr"), width=width)
    assert np.shape(pixels(tmp_path / "plate.exr")) == (8, 12, 3)
    assert np.shape(pixels(tmp_path / "hdri.exr")) == (16, 32, 3)
