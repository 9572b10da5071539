"""Inside another program's Python, which has set torch up in its own way, or forks."""

import os
import subprocess
import sys

import numpy as np
import pytest

import roomlight

# A new process, since Roomlight's modules and networks first load under the host's settings too.
HOST = """
import sys
import numpy as np, torch
import roomlight

torch.set_default_dtype(torch.float64)
with torch.inference_mode(), torch.autocast("cpu"), torch.device("meta"):
    room = roomlight.reconstruct(sys.argv[1])
    room.add_lamp(room.point_at(0.5, 0.4, depth=1.5))
    room.save("a.roomlight")
    np.save("a.npy", room.render())
    assert torch.is_inference_mode_enabled() and torch.is_autocast_enabled("cpu")
    assert (torch.ones(1).dtype, torch.ones(1).device.type) == (torch.float64, "meta")
"""


def test_the_hosts_settings_change_neither_import_nor_render(photo, room, tmp_path):
    subprocess.run([sys.executable, "-c", HOST, photo], cwd=tmp_path, check=True)
    inside = roomlight.load(tmp_path / "a.roomlight")
    room.add_lamp(room.point_at(0.5, 0.4, depth=1.5))
    powers = [light.power for light in inside.lights]
    assert powers == pytest.approx([light.power for light in room.lights], rel=0.01)
    assert np.abs(np.load(tmp_path / "a.npy") - inside.render()).max() < 1e-4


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
