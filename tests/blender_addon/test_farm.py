import os
import runpy
import subprocess

import bpy
import numpy as np
import pytest
from support import ROOT

from roomlight_blender.scene.rooms import require_room

render_frame = runpy.run_path(ROOT / "farm" / "frame.py")["render_frame"]


def test_a_retried_frame_equals_a_plain_render_and_leaves_nothing_else(
    glazed_scene, tmp_path, render, pixels
):
    lamp, blend, folder = bpy.data.lights["Lamp"], tmp_path / "shot.blend", tmp_path / "{flat} #1"
    for frame, lamp.energy in ((1, 0), (5, 80)):
        lamp.keyframe_insert("energy", frame=frame)
    bpy.ops.wm.save_as_mainfile(filepath=str(blend))
    glazed_scene.frame_set(4)
    plain = render()
    folder.mkdir()
    (folder / ".0004.partial").write_bytes(b"cut short")
    render_frame(blend, 4, folder)
    assert [path.name for path in folder.iterdir()] == ["0004.png"]
    assert np.array_equal(np.round(pixels(folder / "0004.png") * 255), plain)


def test_a_scene_for_another_engine_is_refused(glazed_scene, tmp_path):
    glazed_scene.render.engine = "CYCLES"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    with pytest.raises(SystemExit, match="not in this scene"):
        render_frame(tmp_path / "shot.blend", 1, tmp_path)


def test_a_failed_frame_writes_nothing(glazed_scene, tmp_path):
    require_room(glazed_scene).settings.sequence = str(tmp_path / "missing.####.png")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    with pytest.raises(RuntimeError, match="missing"):
        render_frame(tmp_path / "shot.blend", 1, tmp_path / "frames")
    assert not list((tmp_path / "frames").iterdir())


def test_a_multilayer_frame_has_its_passes(glazed_scene, tmp_path, shoot):
    shoot()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    render_frame(tmp_path / "shot.blend", 1001, tmp_path / "{a}")
    assert b"ViewLayer.Combined_Lamp.R" in (tmp_path / "{a}" / "1001.exr").read_bytes()


@pytest.mark.skipif(os.name == "nt", reason="needs bash")
@pytest.mark.parametrize(("first", "frame"), [([], "3"), (["1001"], "1003"), (["0098"], "100")])
def test_a_slurm_task_gets_its_frame_and_its_cpus(tmp_path, first, frame):
    (blender := tmp_path / "blender").write_text(
        '#!/bin/sh\necho $OMP_NUM_THREADS $NUMBA_NUM_THREADS "$@"'
    )
    blender.chmod(0o755)
    variables = {"BLENDER": str(blender), "SLURM_ARRAY_TASK_ID": "3", "SLURM_CPUS_PER_TASK": "5"}
    command = ["bash", ROOT / "farm" / "slurm.sh", "frames", "frame.py", "a.blend", "out", *first]
    said = subprocess.check_output(command, env=os.environ | variables, text=True)
    assert said.startswith("5 5 --background --threads 5 ")
    assert said.split()[-3:] == ["a.blend", frame, "out"]
