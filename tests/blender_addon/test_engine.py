import os
import shutil

import bpy
import numpy as np
import OpenEXR
import pytest
from support import FLOOR, LAMP, STORED, WALL, at

from roomlight_blender.backend.client import WORKER
from roomlight_blender.scene.rooms import require_room

ops = bpy.ops.roomlight


def lamp_in_view(scene):
    return max(
        (
            item
            for item in require_room(scene).lights()
            if item.name.startswith(("Lamp", "Ceiling"))
        ),
        key=lambda item: item.data.energy,
    )


def render_passes(scene, path):
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE"
    settings.file_format, settings.color_depth, scene.render.filepath = (
        "OPEN_EXR_MULTILAYER",
        "32",
        str(path),
    )
    bpy.ops.render.render(write_still=True)
    with OpenEXR.File(str(path), separate_channels=True) as file:
        return {
            name: channel.pixels for part in file.parts for name, channel in part.channels.items()
        }


def test_the_first_render_is_the_photo(scene, blend, render, pixels):
    assert {"Cube", "Light"} <= set(scene.objects.keys())
    assert np.abs(render() - pixels(blend.with_suffix(".png")) * 255).max() <= 1.001


def test_hiding_deleting_and_zeroing_a_light_are_the_same(scene, render):
    before, lamp = render(), lamp_in_view(scene)
    lamp.hide_render = True
    hidden = render()
    assert at(hidden, *LAMP).mean() < 0.8 * at(before, *LAMP).mean()
    lamp.hide_render, lamp.data.energy = False, 0
    assert np.array_equal(render(), hidden)
    bpy.data.objects.remove(lamp)
    assert np.array_equal(render(), hidden)
    ops.reset(all=True)
    assert np.abs(render() - before).max() <= 1


@pytest.mark.parametrize("edit", ["move", "scale", "tint", "duplicate"])
def test_blenders_own_fields_drive_the_render(scene, render, edit):
    before, lamp = render(), lamp_in_view(scene)
    if edit == "move":
        lamp.location.y -= 0.8
    elif edit == "scale":
        lamp.scale *= 4
    elif edit == "tint":
        lamp.data.color = (0, 0, 1)
    else:
        scene.collection.objects.link(lamp.copy())
    assert np.abs(render() - before).mean() > 0.3


@pytest.mark.parametrize("kind", ["POINT", "SPOT", "AREA", "SUN"])
def test_a_light_from_the_add_menu_brightens_the_room(scene, render, kind):
    before = render()
    bpy.ops.object.light_add(type=kind, location=(0, 1.5, 1.6), rotation=(1.2, 0, 0))
    bpy.context.object.data.energy = 1 if kind == "SUN" else 60
    assert render().mean() > before.mean() + 2


def test_passes_sum_to_combined(scene, tmp_path):
    lamp_in_view(scene).name = 'a.b/"ランプ"'
    scene.roomlight.passes = {"Depth", "Normal", "DiffCol", "Objects"}
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    channels = render_passes(scene, tmp_path / "a.exr")
    total = sum(
        values for name, values in channels.items() if "Combined_" in name and name.endswith(".G")
    )
    assert np.allclose(total, channels["ViewLayer.Combined.G"], rtol=1e-3, atol=1e-6)
    assert channels["ViewLayer.Depth.Z"].min() > 0.5
    assert channels["ViewLayer.Objects.A"].max() == 1


def test_halving_a_pass_in_the_mixer_is_halving_the_light(scene, render):
    lamp = lamp_in_view(scene)
    lamp.data.energy /= 2
    halved = render()
    lamp.data.energy *= 2
    ops.build_light_mixer()
    tree = getattr(scene, "compositing_node_group", None) or scene.node_tree
    tree.nodes["Roomlight Mixer"].inputs[f"{lamp.name.replace(' ', '_')} Gain"].default_value = 0.5
    ops.build_light_mixer()
    assert np.abs(render() - halved).max() <= 1


def test_a_border_is_a_crop_and_a_percentage_a_smaller_picture(scene, render):
    whole, settings = render(), scene.render
    settings.use_border = settings.use_crop_to_border = True
    settings.border_min_x, settings.border_max_x, settings.border_min_y, settings.border_max_y = (
        0.25,
        0.75,
        0.5,
        1,
    )
    assert np.array_equal(render(), whole[:140, 100:300])
    settings.use_border, settings.resolution_percentage = False, 50
    assert render().shape == (140, 200, 3)


def test_keyframes_and_sequences_animate(scene, blend, render, tmp_path):
    light = lamp_in_view(scene).data
    light.keyframe_insert("energy", frame=1)
    light.energy = 0
    light.keyframe_insert("energy", frame=2)
    scene.frame_set(1)
    first = render()
    scene.frame_set(2)
    second = render()
    assert second.mean() < first.mean() - 1
    require_room(scene).settings.sequence = str(tmp_path / "plate.##.png")
    with pytest.raises(RuntimeError, match=r"plate\.02\.png"):
        render()
    shutil.copy(blend.with_suffix(".png"), tmp_path / "plate.02.png")
    assert np.abs(render() - second).mean() < 0.5


def test_a_killed_worker_is_replaced(scene, render):
    before = render()
    os.kill(WORKER.pid, 9)
    try:
        render()
    except RuntimeError as error:  # if it was asked before its death was seen
        assert "stopped unexpectedly" in str(error)
    assert np.array_equal(render(), before)


def test_looks_solo_and_reset(scene, render):
    day, lamp = render(), lamp_in_view(scene)
    ops.store_look(name="Day")
    ops.solo(light=lamp.name)
    assert render().mean() < day.mean()
    ops.solo(light=lamp.name)
    ops.daylight(preset="night")
    ops.add_lamp(u=WALL[0], v=WALL[1])
    lamp.name = "Renamed"
    assert at(render(), *WALL).mean() > at(day, *WALL).mean()
    ops.recall_look(name="Day")
    assert np.abs(render() - day).max() <= 1


def test_a_repaint_can_be_removed(scene, render):
    before = render()
    ops.repaint(u=WALL[0], v=WALL[1], color=(0.1, 0.1, 0.8))
    red, _, blue = at(render(), *WALL)
    assert blue > 1.5 * red
    ops.remove_repaint()
    assert np.array_equal(render(), before)


def test_a_known_length_rescales_the_room_and_keeps_the_picture(scene, render):
    ops.add_window(u=WALL[0], v=WALL[1])
    before = render()
    ops.set_scale(u=0.3, v=0.3, end_u=0.9, end_v=0.3, length=10)
    assert require_room(scene).scale > 1.5
    assert np.abs(render() - before).mean() < 0.1


def test_corrections_keep_other_edits(scene, render):
    ops.add_lamp(u=WALL[0], v=WALL[1])
    count = len(require_room(scene).capture.sources)
    name = lamp_in_view(scene).name
    ops.paint_mask(light=name)
    ops.remove_false_light(light=name)
    assert name not in scene.objects
    ops.mark_light(u=0.36, v=0.43, end_u=0.445, end_v=0.5)
    assert "New lamp" in scene.objects
    assert lamp_in_view(scene).data.roomlight.source in range(count + 4)
    assert render().max() > 200


def test_exports(scene, render, tmp_path):
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    before = render()
    scene.cursor.location = (0, 2, 1)
    ops.export_hdri(filepath=str(tmp_path / "a.exr"), width=64)
    assert (tmp_path / "a.exr").exists()
    ops.export_room(filepath=str(tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(tmp_path / "a.roomlight"))
    bpy.context.scene.roomlight.quality = "preview"
    assert np.abs(render() - before).mean() < 0.1


def test_cycles_renders_an_object_over_the_photo(scene, render, pixels, tmp_path):
    before = render()
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    ops.hand_off()
    other = bpy.data.scenes["room Cycles"]
    other.cycles.samples, other.cycles.use_denoising, other.render.filepath = (
        2,
        False,
        str(tmp_path / "cycles.png"),
    )
    bpy.ops.render.render(write_still=True, scene=other.name)
    change = np.abs(pixels(tmp_path / "cycles.png") * 255 - before)
    assert at(change, FLOOR[0], FLOOR[1] - 0.05).mean() > 15
    assert at(change, *WALL, radius=8).mean() < 5


def test_a_second_photo_and_an_own_camera(scene, blend, render):
    before = render()
    camera = scene.objects["Camera"]
    camera.location, camera.rotation_euler, camera.data.shift_y = (40, 0, 1.4), (1.5, 0, 1), 0.05
    ops.import_photo(filepath=str(blend.with_suffix(".png")), camera="Camera")
    assert scene.camera == camera
    assert require_room(scene).capture.camera.shift == pytest.approx((0, 0.05))
    assert np.abs(render() - before).max() <= 1


def test_an_appended_room_renders_the_same(scene, blend, render):
    before = render()
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(blend)) as (_, loaded):
        loaded.collections = ["room"]
    bpy.context.scene.collection.children.link(loaded.collections[0])
    ops.look_through()
    assert np.array_equal(render(), before)


@pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="saved by Blender 4.5")
def test_a_blend_of_format_1_opens_whole(render):
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "format-1.blend"))
    room = require_room(bpy.context.scene)
    assert [item.data.roomlight.kind for item in room.lights()] == ["AMBIENT", "LAMP", "WINDOW"]
    assert len(room.settings.repaints) == 1
    assert render().std() > 5


@pytest.mark.parametrize("fault", ["missing", "unreadable", "depth", "backend"])
def test_a_failed_import_says_why_and_changes_nothing(scene, blend, tmp_path, monkeypatch, fault):
    (tmp_path / "unreadable").write_text("no picture")
    np.save(tmp_path / "depth.npy", np.full((90, 20), 2.0))
    if fault == "backend":
        monkeypatch.setenv("ROOMLIGHT_PYTHON", str(tmp_path / "python"))
    path = tmp_path / fault if fault in ("missing", "unreadable") else blend.with_suffix(".png")
    before = len(bpy.data.objects), len(bpy.data.images), len(bpy.data.collections)
    cause = {
        "missing": "Cannot read",
        "unreadable": "not a picture",
        "depth": "not the shape",
        "backend": "Cannot start",
    }[fault]
    with pytest.raises(RuntimeError, match=cause):
        ops.import_photo(
            filepath=str(path), depth=str(tmp_path / "depth.npy") if fault == "depth" else ""
        )
    assert (len(bpy.data.objects), len(bpy.data.images), len(bpy.data.collections)) == before
