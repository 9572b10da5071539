"""The mixer's levels, the picker, and corrections, through Blender."""

import bpy
import numpy as np
import pytest
from blender_support import ops, select
from support import at, png_of, two_lamp_room

from roomlight.scene.color import luminance
from roomlight_blender.backend.client import Watcher
from roomlight_blender.mixing.survey import Surveying
from roomlight_blender.scene.rooms import require_room
from roomlight_blender.ui.outline import segments


def kinds(scene):
    return [each.kind for each in require_room(scene).corrections.items]


def test_levels_are_relative_to_the_photo_over_blenders_watts(two_lamp_scene):
    ours, left, right = (
        two_lamp_scene.roomlight,
        *map(two_lamp_scene.objects.get, ("Left", "Right")),
    )
    assert (left.roomlight.level, ours.lamps_level) == pytest.approx((100, 100))
    left.roomlight.level = 0
    left.roomlight.level = 50
    assert (left.data.energy, ours.lamps_level) == pytest.approx((5, 75))
    ours.lamps_level = 150
    assert (left.data.energy, right.data.energy, ours.other_level) == pytest.approx((10, 20, 100))


def test_lumens_set_the_watts(two_lamp_scene):
    lamp = two_lamp_scene.objects["Left"]
    lamp.roomlight.lumens = 800
    assert (lamp.data.energy, lamp.roomlight.lumens) == pytest.approx((8, 800))


def test_evening_out_is_a_correction_that_leaves_the_photo(two_lamp_scene, render):
    photo = render()
    ops.brush(light="Left", mode="EVEN", u=0.5, v=0.3)
    assert kinds(two_lamp_scene) == ["even"]
    assert render() == pytest.approx(photo, abs=0.005)


def test_kelvin_sets_the_colour_and_keeps_the_brightness(two_lamp_scene):
    lamp = two_lamp_scene.objects["Left"]
    assert lamp.roomlight.kelvin == pytest.approx(3000, 2e-3)  # the photo shows its lamps as white
    lamp.roomlight.kelvin = 2700
    red, green, blue = lamp.data.color
    assert (green / red, blue / red) == pytest.approx((0.87, 0.64), abs=0.03)
    assert (lamp.roomlight.kelvin, luminance(lamp.data.color)) == pytest.approx((2700, 1), 2e-3)


def test_the_picker_takes_a_light_in_view_or_the_one_that_does_most(glazed_scene):
    def picked(u, v):
        ops.pick_light(u=u, v=v)
        return bpy.context.view_layer.objects.active.name

    glazed_scene.objects["Window"].roomlight.level = 10
    assert (picked(0.65, 0.3), picked(0.3, 0.8)) == ("Window", "Lamp")
    room = require_room(glazed_scene)
    outline = room.capture.camera.project(segments(room.capture, room.as_shot.lights[1]))[0]
    assert outline.min(0) * (128, 96) == pytest.approx((70, 20), abs=0.01)


def test_the_survey_gives_each_lights_part(two_lamp_scene):
    two_lamp_scene.objects["Left"].roomlight.level = 200
    surveying = Surveying(require_room(two_lamp_scene))
    parts = surveying.ask(Watcher()).parts(surveying.now)
    assert sorted(part.mean() for part in parts.values()) == pytest.approx([0.25, 0.25, 0.5], 1e-3)


def test_the_brush_works_on_the_result_and_is_saved(two_lamp_scene, render, tmp_path):
    photo, lamp = render(), two_lamp_scene.objects["Left"]
    lamp.data.keyframe_insert("energy", frame=1)
    ops.store_look(name="As shot")
    lamp.hide_render = True
    before = render()
    stroke = [{"name": "", "loc": (u, 0.4), "time": 0} for u in (0.3, 0.35, 0.4)]
    ops.brush(light="Left", mode="GONE", stroke=stroke)
    after = render()
    assert (at(after, 0.35, 0.4) < 0.92 * at(before, 0.35, 0.4)).all()
    assert lamp.data.energy > 12
    assert lamp.roomlight.level == pytest.approx(100)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert np.array_equal(render(), after)
    for restore in (lambda: ops.recall_look(name="As shot"), lambda: ops.reset(all=True)):
        restore()
        assert np.abs(render() - photo).max() <= 1
    assert kinds(bpy.context.scene) == ["hint"]
    ops.remove_correction(index=0)
    assert bpy.context.scene.objects["Left"].data.energy == pytest.approx(10)


def test_every_correction_keeps_the_photo_and_travels_in_a_room_file(
    two_lamp_scene, render, tmp_path
):
    scene, photo = two_lamp_scene, render()
    pixels, _, shares = two_lamp_room()
    (tmp_path / "off.png").write_bytes(png_of(pixels * (1 - shares[0])))
    ops.measure(filepath=str(tmp_path / "off.png"), lights=[{"name": "Left"}])
    ops.assign(light="Right", u=0.8, v=0.4, share=0.7)
    ops.split_light(light="Left", u=0, v=0, end_u=0.35, end_v=0.5)
    ops.balance(light="Left part", factor=2)
    select(scene.objects["Right"], scene.objects["Left"])
    ops.merge_lights()
    assert [item.name for item in require_room(scene).lights()] == ["Ambient", "Left part", "Right"]
    assert np.abs(render() - photo).max() <= 1
    scene.objects["Left part"].hide_render = True
    edited = render()
    ops.export_room(filepath=str(tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(tmp_path / "a.roomlight"))
    assert kinds(bpy.context.scene) == ["second photo", "hint", "split", "balance", "merge"]
    assert np.abs(render() - edited).max() <= 1 < np.abs(edited - photo).max()


def test_the_brush_mends_glass(glazed_scene, render):
    glazed_scene.objects["Window"].hide_render = True
    before = render()
    ops.brush(light="Window", mode="SOLID", u=0.65, v=0.33)
    assert render()[31, 83].min() > 3 * before[31, 83].max()
    with pytest.raises(RuntimeError, match="no glass"):
        ops.brush(light="Lamp", mode="GLASS")
    assert kinds(glazed_scene) == ["glass"]
