"""Inside another program's Python, which has set torch up in its own way, or forks."""

import os
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import torch

import roomlight
from roomlight.networks import backbone, runtime


@contextmanager
def host():
    """All at once, with the networks not yet loaded."""
    runtime._load.cache_clear()
    backbone.load_backbone.cache_clear()
    torch.set_default_dtype(torch.float64)
    try:
        with torch.inference_mode(), torch.autocast("cpu"), torch.device("meta"):
            yield
            assert torch.is_inference_mode_enabled()
            assert torch.is_autocast_enabled("cpu")
            assert (torch.ones(1).dtype, torch.ones(1).device.type) == (torch.float64, "meta")
    finally:
        torch.set_default_dtype(torch.float32)


def relit(room):
    room.add_lamp(room.point_at(0.5, 0.4, depth=1.5))
    room.lights[0].position = np.add(room.lights[0].position, 0.1)
    return room.render(quality="preview")


def test_the_hosts_settings_change_neither_import_nor_render(photo, room):
    with host():
        inside = roomlight.reconstruct(photo)
        powers, picture = [light.power for light in inside.lights], relit(inside)
    assert powers == pytest.approx([light.power for light in room.lights], rel=0.01)
    assert np.abs(picture - relit(room)).mean() < 1e-3


FORKS = """
import multiprocessing, sys
import numpy as np
import roomlight
from roomlight.compiled.threads import set_threads

def relit():
    set_threads(2)
    room = roomlight.load(sys.argv[1])
    room.add_lamp(room.point_at(0.5, 0.4, depth=1.5))
    room.write_exr(sys.argv[2], quality="preview")
    return room.render(quality="preview")

first = relit()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert np.abs(pool.apply_async(relit).get(120) - first).max() < 1e-3
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forking is safe only there")
def test_a_worker_forked_after_a_render_gives_the_same_picture(saved_room, tmp_path):
    subprocess.run(
        [sys.executable, "-c", FORKS, saved_room, tmp_path / "a.exr"],
        env=os.environ | {"OMP_NUM_THREADS": "2"},
        check=True,
    )
