import runpy

import bpy
import numpy as np
import pytest
from support import ROOT

render_frame = runpy.run_path(ROOT / "farm" / "frame.py")["render_frame"]


def test_a_retried_frame_equals_a_plain_render_and_leaves_nothing_else(
    glazed_scene, tmp_path, render, pixels
):
    lamp, blend, folder = bpy.data.lights["Lamp"], tmp_path / "shot.blend", tmp_path / "frames"
    for frame, lamp.energy in ((1, 0), (5, 80)):
        lamp.keyframe_insert("energy", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    glazed_scene.frame_set(4)
    plain = render()
    (folder / ".0004.partial").mkdir(parents=True)
    (folder / ".0004.partial" / "0004.png").write_bytes(b"cut short")
    render_frame(blend, 4, folder)
    assert [path.name for path in folder.iterdir()] == ["0004.png"]
    assert np.array_equal(np.round(pixels(folder / "0004.png") * 255), plain)


def test_a_scene_for_another_engine_is_refused(glazed_scene, tmp_path):
    glazed_scene.render.engine = "CYCLES"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    with pytest.raises(SystemExit, match="not in this scene"):
        render_frame(tmp_path / "shot.blend", 1, tmp_path)
