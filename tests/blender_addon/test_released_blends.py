"""What was stored with a release opens whole. The figures are those that the release read."""

import base64
import io
import json
import subprocess
import zipfile
from unittest.mock import Mock

import bpy
import numpy as np
import pytest
from blender_support import Shot, ops
from support import STORED

from roomlight.scene.color import srgb_codes
from roomlight.scene.storage import archive
from roomlight_blender.backend.client import WORKER
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.images import read_image
from roomlight_blender.scene.rooms import require_room

pytestmark = pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="saved by Blender 4.5")
WHITE, GREY = (1, 1, 1), (0.8, 0.8, 0.8)
# Each one's kind and source, and its place, watts and colour.
LIGHTS = {
    "format-1": {
        "Ambient": ("ambient", 1, (0, 0, 0), 20, WHITE),
        "Lamp": ("lamp", 0, (1.2, 2.2, 1.6), 20, WHITE),
        "New window": ("window", None, (0.5324, 3.9928, 1.555), 12, WHITE),
    },
    "edited": {
        "Ambient": ("ambient", 2, (0, 0, 1.8624), 2.1822, (1, 0.9351, 0.9374)),
        "Lamp centre": ("lamp", 0, (-0.5452, 3.6871, 1.3111), 11.4042, (1, 0.5, 0.3)),
        "New lamp": ("lamp", None, (0.9593, 3.2154, 1.3685), 7.069, WHITE),
        "New window": ("window", None, (2.0976, 3.4238, 1.8021), 14.138, WHITE),
        "Window left": ("window", 1, (-2.1117, 3.4206, 1.6685), 22.6623, (0.6454, 0.7972, 1)),
    },
    "format-2": {
        "Ambient": ("ambient", 2, (0, 0, 0), 8.2037, WHITE),
        "Lamp": ("lamp", 0, (1.2, 2.2, 1.6), 206.9196, WHITE),
        "New window": ("window", None, (-0.7601, 3.9928, 1.361), 6.48, WHITE),
        "Window": ("window", 1, (0.6299, 4, 1.0187), 10.1793, WHITE),
        "Window part": ("window", 3, (1.3021, 4, 1.2516), 7.9547, WHITE),
    },
    "format-3": {
        "Ambient": ("ambient", 2, (0, 0, 0), 20, WHITE),
        "Lamp": ("lamp", 0, (1.2, 2.2, 1.6), 40, WHITE),
        "Switched-on lamp": ("lamp", None, (-0.394, 3.783, 1.5785), 7.7139, (1, 0.72, 0.45)),
        "Window": ("window", 1, (0.9555, 4, 1.0187), 30, WHITE),
    },
}
# Each one's lowest corner, highest corner and colour.
OBJECTS = {
    "format-1": [((-0.2, 2.8, 0), (0.2, 3.2, 0.4), GREY)],
    "edited": [((-1.6345, 2.4383, -0.0098), (-1.2845, 2.7883, 0.3402), GREY)],
    "format-2": [],
    "format-3": [((-0.2, 2.8, 0), (0.2, 3.2, 0.4), GREY)],
}
# Each one's colour, and its mask's pixels with their mean row and column.
REPAINTS = {
    "format-1": [((0.8, 0.1, 0.1), (131, 8.7023, 2.9389))],
    "edited": [((0.45, 0.3, 0.4), (8923, 42.8951, 127.2191))],
    "format-2": [],
    "format-3": [(WHITE, (4800, 159.5, 119.5)), ((0.25, 0.5, 0.25), (1500, 44.5, 224.5))],
}
each_file = pytest.mark.parametrize("name", LIGHTS)


def opened(name, how="open"):
    path = str(STORED / f"{name}.blend")
    if how == "open":
        bpy.ops.wm.open_mainfile(filepath=path)
    else:
        bpy.ops.wm.read_homefile(use_empty=True)
        with bpy.data.libraries.load(path, link=how == "link") as (found, loaded):
            loaded.objects = found.objects
        for item in loaded.objects:
            bpy.context.scene.collection.objects.link(item)
        bpy.context.view_layer.update()
    return require_room(bpy.context.scene)


def assert_close(found, wanted):
    assert np.hstack([[], *found]) == pytest.approx(np.hstack([[], *wanted]), abs=1e-4)


@each_file
@pytest.mark.parametrize("how", ["open", "append", "link"])
def test_every_light_object_and_repaint_is_there(name, how):
    edits = Gatherer().current_edits(bpy.context, opened(name, how))
    assert [light.name for light in edits.lights] == list(LIGHTS[name])
    for light in edits.lights:
        kind, source, *numbers = LIGHTS[name][light.name]
        assert (light.kind, light.source, light.enabled) == (kind, source, True)
        assert_close((light.position, light.power, light.color), numbers)
    for mesh, numbers in zip(edits.meshes, OBJECTS[name], strict=True):
        assert_close((mesh.vertices.min(0), mesh.vertices.max(0), mesh.color), numbers)
    for repaint, numbers in zip(edits.repaints, REPAINTS[name], strict=True):
        painted = np.argwhere(repaint.mask.alpha() > 0.5)
        assert_close((repaint.color, len(painted), painted.mean(0)), numbers)
    assert edits.surface is None


def test_every_matte_texture_and_time_of_format_3_is_there():
    room = opened("format-3")
    edits, capture = Gatherer().current_edits(bpy.context, room), room.capture
    (tiles, paint), (holdout,) = edits.repaints, edits.holdouts
    assert_close(
        (tiles.texture_rotation, tiles.texture_offset, paint.true_at),
        (0.5, (0.1, 0.2), (0.88, 0.2)),
    )
    assert_close((edits.meshes[0].shadow, edits.lights[-1].time), (1.5, 0.8))
    mattes = (
        holdout.mask,
        capture.sources[1].matte,
        *capture.things,
        *capture.unlit_lamps,
        capture.overlay,
    )
    assert [each.corner for each in mattes] == [
        (140, 110),
        (140, 40),
        (120, 120),
        (100, 30),
        (220, 180),
    ]
    assert tiles.mask.codes[0, 0] == 128
    assert_close(
        (tiles.roughnesses.mean(), tiles.normal_map[0, 0, 2], capture.nits), (0.1875, 1, 120)
    )
    lamp = next(each for each in edits.lights if each.name == "Switched-on lamp")
    assert (lamp.ies.split()[-5:], lamp.schedule) == (b"40 60 20 5 0".split(), "evening")
    assert capture.gain.max() == 2
    assert [type(each).__name__ for each in edits.corrections.items] == ["Even"]
    assert [look.name for look in room.settings.looks] == ["Bare", "Tiled"]


def test_a_room_file_brings_its_time_of_day():
    bpy.ops.roomlight.import_photo(filepath=str(STORED / "format-3.roomlight"))
    assert bpy.context.scene.roomlight.time_of_day == pytest.approx(0.8)


def test_every_correction_and_view_is_there():
    edits = Gatherer().current_edits(bpy.context, opened("format-2"))
    _, hint, balance, mend, *_ = items = edits.corrections.items
    assert [(type(each).__name__, *each.sources) for each in items] == [
        ("Measurement", 0),
        ("Hint", 0),
        ("Balance", 1),
        ("Mend", 1),
        ("Split", 1, 3),
        ("Split", 3, 4),
        ("Merge", 3, 4),
    ]
    assert_close((*hint.points, hint.shares, balance.factor), ((0.3, 0.7), 0.8, 1.5))
    assert_close((*mend.points, mend.glass, mend.radius), ((0.58, 0.4), 0, 0.02))
    *_, window, part = edits.lights
    assert_close(window.twilight, (0.042, 0.115, 0.3))
    assert part.backdrop is not None


@each_file
def test_unedited_it_is_the_photo(name, tmp_path):
    room = opened(name)
    scene, photo = room.scene, read_image(room.settings.plate)
    scene.roomlight.quality, scene.render.use_compositing = "preview", False
    edited = Shot.of(scene, tmp_path / "edited.exr").picture
    ops.reset(all=True)
    room.settings.repaints.clear()
    for item in room.objects():
        item.hide_render |= item.type == "MESH" and not item.roomlight.is_surface
    unedited = Shot.of(scene, tmp_path / "unedited.exr").picture
    assert np.array_equal(srgb_codes(unedited), srgb_codes(photo))
    assert not np.array_equal(srgb_codes(edited), srgb_codes(photo))


@each_file
@pytest.mark.parametrize("how", ["open", "append", "link"])
def test_it_is_migrated_on_arrival_and_without_the_backend(name, how, monkeypatch):
    monkeypatch.setattr(WORKER, "ask", Mock(side_effect=AssertionError))
    monkeypatch.setattr(subprocess, "Popen", Mock(side_effect=AssertionError))
    room = opened(name, how)
    with zipfile.ZipFile(io.BytesIO(base64.b64decode(room.settings.capture))) as file:
        assert json.loads(file.read("format.json")) == {"roomlight": archive.FORMAT_VERSION}
    assert room.settings.format == archive.FORMAT_VERSION
    assert room.settings.identity == room.surface.roomlight.identity != ""


def as_released(room, path):
    """Saves the room as though it had not been migrated, and opens that."""
    room.settings.format = room.settings.known_scale = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False)
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return require_room(bpy.context.scene)


def test_a_scaled_room_of_format_1_keeps_its_watts_and_its_textures_and_is_migrated_once(tmp_path):
    room = opened("format-1")
    room.root.scale *= 2
    bpy.context.view_layer.update()
    for block in (*bpy.data.objects, *bpy.data.lights):
        block.roomlight.identity = ""
    room = as_released(room, tmp_path / "old.blend")
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.revert_mainfile()
    edits = Gatherer().current_edits(bpy.context, require_room(bpy.context.scene))
    assert_close((edits.repaints[0].texture_size, edits.lights[1].power), (1, 20 / 4))


def test_a_look_and_a_solo_of_an_earlier_release_still_work(tmp_path):
    room = opened("format-1")
    look = room.settings.looks.add()
    look.name, look.members.add().light = "Dim", bpy.data.objects["Lamp"]
    look.lights = json.dumps([{"kind": "lamp", "name": "Lamp", "enabled": True, "power": 7}])
    room.settings.before_solo = json.dumps(["Lamp", "Ambient"])
    for item in room.lights():
        item.hide_render = item.name != "Lamp"
    room = as_released(room, tmp_path / "old.blend")
    ops.solo(light="Lamp")
    assert [item.name for item in room.lights() if not item.hide_render] == ["Ambient", "Lamp"]
    ops.recall_look(name="Dim")
    assert bpy.data.objects["Lamp"].data.energy == pytest.approx(7)


def test_the_photos_folder_is_forgotten(tmp_path):
    room = opened("format-2")
    room.settings["photo_path"] = "/Client address/room.jpg"
    as_released(room, tmp_path / "old.blend")
    assert b"Client address" in (tmp_path / "old.blend").read_bytes()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "new.blend"), compress=False)
    assert b"Client address" not in (tmp_path / "new.blend").read_bytes()
