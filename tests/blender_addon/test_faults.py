import os
import signal
import sys
import time
from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_support import another_blender, lamp_in_view, ops

import roomlight
from roomlight_blender.backend import client
from roomlight_blender.backend.client import WORKER


def test_a_killed_worker_is_replaced(scene, render):
    before = render()
    os.kill(WORKER.pid, 9)
    try:
        render()
    except RuntimeError as error:  # if it was asked before its death was seen
        assert "stopped unexpectedly" in str(error)
    assert np.array_equal(render(), before)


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


@pytest.mark.parametrize("work", ["import", "render"])
def test_a_worker_killed_at_work_changes_nothing(scene, blend, render, monkeypatch, work):
    before, objects = render(), set(scene.objects.keys())

    def kill_once_busy(watcher, name, value):
        if name == "doing" and value.startswith(("Looking", "Lighting")) and WORKER.pid:
            os.kill(WORKER.pid, signal.SIGKILL)
        object.__setattr__(watcher, name, value)

    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="stopped unexpectedly"):
        patch.setattr(client.Watcher, "__setattr__", kill_once_busy)
        if work == "import":
            ops.import_photo(filepath=str(blend.with_suffix(".png")))
        else:
            lamp_in_view(
                scene
            ).delta_location.y = -0.321  # nothing cached, so that it takes a while
            render()
    lamp_in_view(scene).delta_location.y = 0
    assert set(scene.objects.keys()) == objects
    assert np.array_equal(render(), before)


def is_alive(pid):
    try:
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_killed_blender_leaves_no_worker(blend):
    script = """
from roomlight_blender.backend.client import WORKER
bpy.ops.roomlight.diagnose()
print(WORKER.pid, file=sys.stderr, flush=True)
input()
"""
    with another_blender(script, blend, stdin=-1) as blender:
        pid = int(next(line for line in blender.stderr if line.strip().isdigit()))
        assert is_alive(pid)
        blender.kill()
    deadline = time.monotonic() + 60
    while is_alive(pid) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_alive(pid)


def test_talk_on_standard_output_cannot_corrupt_the_protocol(scene, render, tmp_path, monkeypatch):
    before = render()
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "os.write(1, b'RLm1 before Python is up')\n"
        "sys.addaudithook(lambda event, _: event == 'import' and os.write(1, b'RLm1'))"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    WORKER.stop()
    assert np.array_equal(render(), before)
    assert b"before Python is up" in b"".join(WORKER.log)


def test_a_backend_of_another_version_says_so(scene, render, monkeypatch):
    monkeypatch.setattr(roomlight, "__version__", "9.9")
    WORKER.stop()
    with pytest.raises(RuntimeError, match=r"version 9\.9 but its backend"):
        render()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_a_script_ends_although_its_worker_is_slow_to(blend, tmp_path):
    """Killing a wrapper leaves the worker behind it running, with its pipes open."""
    wrapper = tmp_path / "python"
    wrapper.write_text('#!/bin/sh\n("$WRAPPED" "$@"; sleep 1)\nexit\n')
    wrapper.chmod(0o755)
    wrapped = {"ROOMLIGHT_PYTHON": str(wrapper), "WRAPPED": os.environ["ROOMLIGHT_PYTHON"]}
    blender = another_blender("bpy.ops.render.render()", blend, env=os.environ | wrapped)
    try:
        said = "".join(blender.communicate(timeout=90))
    finally:
        blender.kill()
    assert blender.returncode == 0
    assert "Not freed memory" not in said
