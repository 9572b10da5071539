import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_support import lamp_in_view, ops
from support import LAMP, STORED, WALL, at

from roomlight.scene.storage import archive
from roomlight_blender.backend.client import WORKER
from roomlight_blender.scene.rooms import require_room


def test_an_appended_room_renders_the_same(scene, blend, render):
    before = render()
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(blend)) as (_, loaded):
        loaded.collections = ["room"]
    bpy.context.scene.collection.children.link(loaded.collections[0])
    ops.look_through()
    assert np.array_equal(render(), before)


def test_a_blend_does_not_hold_its_photos_folder(blend, tmp_path):
    (folder := tmp_path / "Client address").mkdir()
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(shutil.copy(blend.with_suffix(".png"), folder)))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "sent.blend"), compress=False)
    assert b"Client address" not in (tmp_path / "sent.blend").read_bytes()


def test_a_blend_moved_away_from_its_photo_renders_the_same(scene, blend, render, tmp_path):
    before = render()
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(blend, tmp_path / "ailleurs é.blend").as_posix())
    assert not Path(
        bpy.path.abspath(require_room(bpy.context.scene).settings.plate.filepath)
    ).exists()
    assert np.array_equal(render(), before)


def test_renaming_everything_keeps_the_edits(scene, render):
    lamp_in_view(scene).data.energy /= 3
    before = render()
    for item in (*bpy.data.objects, *bpy.data.lights, *bpy.data.images, *bpy.data.collections):
        item.name = "x"
    assert np.abs(render() - before).max() <= 1


def test_a_duplicated_room_is_a_room_of_its_own(scene, render):
    before, lamp = render(), lamp_in_view(scene)
    copies = {item: item.copy() for item in bpy.data.collections["room"].objects}
    for item, copy in copies.items():
        scene.collection.objects.link(copy)
        copy.parent = copies.get(item.parent)
    root = copies[require_room(scene).root]
    root.location.x, root.roomlight.camera = 30, copies[scene.camera]
    copies[lamp].hide_render = True
    assert np.array_equal(render(), before)
    ops.look_through(room=root.name)
    assert at(render(), *LAMP).mean() < 0.8 * at(before, *LAMP).mean()


def test_a_linked_room_renders_and_takes_local_lights(scene, blend, render):
    before = render()
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(blend), link=True) as (_, loaded):
        loaded.collections = ["room"]
    bpy.context.scene.collection.children.link(loaded.collections[0])
    ops.look_through()
    assert np.array_equal(render(), before)
    ops.add_lamp(u=WALL[0], v=WALL[1])
    assert at(render(), *WALL).mean() > at(before, *WALL).mean() + 10
    with pytest.raises(RuntimeError, match="is linked"):
        ops.store_look(name="Lost")


def test_undo_and_redo_keep_the_room_working(scene, render):
    before = render()
    bpy.ops.ed.undo_push(message="start")
    ops.repaint(u=WALL[0], v=WALL[1])
    ops.add_lamp(u=WALL[0], v=WALL[1])
    bpy.ops.ed.undo_push(message="edited")
    edited = render()
    bpy.ops.ed.undo()
    assert np.array_equal(render(), before)
    bpy.ops.ed.redo()
    assert np.array_equal(render(), edited)
    assert not np.array_equal(edited, before)


def test_a_room_of_a_newer_format_is_refused_by_its_version(scene, render, monkeypatch):
    room = require_room(scene)
    with monkeypatch.context() as patch:
        capture = room.capture
        patch.setattr(archive, "FORMAT_VERSION", 7)
        room.store(capture)
    with pytest.raises(RuntimeError, match="format version 7"):
        render()


def test_a_strangers_file_chooses_no_code_to_run(scene, blend, render, tmp_path, monkeypatch):
    for name in ("roomlight", "numpy", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "theirs.blend"))
    monkeypatch.chdir(tmp_path)
    WORKER.stop()
    assert render().std() > 5
    assert not (tmp_path / "ran").exists()


def public_names():
    operators = {f"ops.{name}": getattr(ops, name).get_rna_type() for name in dir(ops)}
    groups = {
        kind.__name__: kind.bl_rna
        for kind in bpy.types.PropertyGroup.__subclasses__()
        if kind.__name__.startswith("Roomlight")
    }
    return {
        f"{owner}.{field.identifier}{choice}"
        for owner, kind in (operators | groups).items()
        for field in kind.properties
        for choice in ["", *(f"={item.identifier}" for item in getattr(field, "enum_items", ()))]
    }


def test_released_operators_and_properties_remain():
    assert set((STORED / "blender-names.txt").read_text().splitlines()) <= public_names()
