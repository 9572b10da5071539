import os
import shutil

import bpy
import numpy as np
import pytest
from blender_support import another_blender, lamp_in_view, ops, render_passes
from support import FLOOR, WALL

from roomlight_blender.scene.rooms import require_room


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
    settings.border_min_x = 0.25
    settings.border_max_x = 0.75
    settings.border_min_y = 0.5
    settings.border_max_y = 1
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


def test_keyframed_visibility_and_a_moving_room_animate(scene, render, pixels, tmp_path):
    lit, lamp, root = render(), lamp_in_view(scene), require_room(scene).root
    for number in (2, 1):
        lamp.hide_render, root.location.x = number == 1, number - 1
        lamp.keyframe_insert("hide_render", frame=number)
        root.keyframe_insert("location", frame=number)
    scene.frame_end, scene.render.filepath = 2, str(tmp_path / "#")
    bpy.ops.render.render(animation=True)
    first, second = (pixels(tmp_path / f"{number}.png") * 255 for number in (1, 2))
    assert first.mean() < lit.mean() - 1
    assert np.abs(second - lit).max() <= 1.001


def test_drivers_move_a_windows_sun(scene, render):
    ops.add_window(u=WALL[0], v=WALL[1])
    driver = bpy.context.object.data.driver_add("roomlight.sun.intensity").driver
    driver.expression = "(frame - 1) * 8"
    frames = [scene.frame_set(number) or render() for number in (1, 2)]
    assert frames[1].mean() > frames[0].mean() + 1


ANIMATE = """
scene.render.filepath, scene.frame_start, scene.frame_end = sys.argv[2], *map(int, sys.argv[3:5])
scene.render.image_settings.file_format = "HDR"
bpy.app.binary_path = "blender"
bpy.ops.render.render(animation=True)
"""


def test_nodes_that_split_a_range_render_the_same_frames_without_the_backbone(scene, tmp_path):
    lamp, blend = lamp_in_view(scene), tmp_path / "shot.blend"
    lamp.keyframe_insert("location", frame=1)
    lamp.location.y -= 1
    lamp.keyframe_insert("location", frame=4)
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    bare = os.environ | {
        "HF_HOME": str(tmp_path / "empty"),
        "HF_HUB_CACHE": str(tmp_path / "empty"),
        "HF_HUB_OFFLINE": "1",
    }
    jobs = (("whole", "1", "4"), ("split", "1", "2"), ("split", "3", "4"))
    nodes = [
        another_blender(ANIMATE, blend, tmp_path / name / "#", *span, env=bare)
        for name, *span in jobs
    ]
    for node in nodes:
        errors = node.communicate(timeout=300)[1]
        assert node.returncode == 0, errors
    whole, split = (
        [path.read_bytes() for path in sorted((tmp_path / name).iterdir())]
        for name in ("whole", "split")
    )
    assert whole == split
    assert len(set(whole)) == 4


def test_a_failed_frame_fails_the_node_and_writes_no_picture(blend, tmp_path):
    broken = os.environ | {"ROOMLIGHT_PYTHON": str(tmp_path / "python")}
    node = another_blender(ANIMATE, blend, tmp_path / "#", "1", "2", "-a", env=broken)
    assert "frame 1 failed" in node.communicate(timeout=300)[1]
    assert node.returncode == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(bpy.app.version < (5, 0, 0), reason="only Blender 5 has working spaces")
def test_the_working_space_does_not_change_the_picture(scene, render):
    ops.add_lamp(u=WALL[0], v=WALL[1])
    bpy.context.object.data.color = (1, 0.5, 0.2)
    before = render()
    bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=True)
    assert bpy.context.object.data.color[0] < 0.9
    assert np.abs(render() - before).mean() < 1
