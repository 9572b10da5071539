"""The render-time networks, for code that must not load torch until one of them runs."""

from typing import Literal

import numpy as np


def run(name: Literal["ShadowNet", "IndirectNet", "LightNet"], inputs: np.ndarray) -> np.ndarray:
    import roomlight.compiled.tensors  # noqa: F401
    from roomlight.networks import render_nets, runtime

    return runtime.run(getattr(render_nets, name), inputs)
