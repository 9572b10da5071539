"""No GPU is at hand, so torch's "meta" device stands in.

Like a GPU, it refuses to mix with tensors on the CPU. It holds no values, so it then fails too.
"""

import numpy as np
import pytest
import torch

import roomlight
from roomlight.networks import runtime
from roomlight.reconstruction.lights import refine

META = torch.device("meta")


def test_every_network_and_the_fit_can_run_off_the_cpu(photo, monkeypatch):
    ran = []

    def on_both(function, *tensors, **plain):
        function(*runtime.moved(tensors, META), **plain)
        ran.append(function)
        return function(*tensors, **plain)

    monkeypatch.setattr(runtime, "on_device", on_both)
    monkeypatch.setattr(refine, "on_device", on_both)
    monkeypatch.setattr(refine, "ROUNDS", 1)
    room = roomlight.reconstruct(photo)
    room.add_lamp((0, 2, 1))
    room.render(quality="preview")
    assert refine.descended in ran


def test_a_failing_gpu_gives_way_to_the_cpu_with_a_message(plain, monkeypatch):
    plain.add_lamp((0, 2, 1))
    gpus = [META]
    monkeypatch.setattr(runtime, "_gpu", lambda: gpus)
    with pytest.warns(UserWarning, match="goes on with the CPU") as caught:
        assert np.isfinite(plain.render()).all()
    assert len(caught) == 1
