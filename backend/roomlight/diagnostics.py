"""What is installed, and what is missing."""

import platform
import re
import sys
import warnings
from importlib import metadata

import numpy as np

import roomlight

LIBRARIES = (
    "numpy",
    "torch",
    "transformers",
    "numba",
    "embreex",
    "opencv-python-headless",
    "pillow",
    "pillow-heif",
    "OpenEXR",
    "rawpy",
    "exiv2",
    "imagecodecs",
    "tifffile",
    "opencolorio",
)


def _remedy(error: Exception) -> str:
    if platform.system() == "Windows" and re.search(
        r"DLL load failed|WinError (126|1114)", str(error)
    ):
        return (
            "Install Microsoft's latest Visual C++ Redistributable, from "
            "https://aka.ms/vs/17/release/vc_redist.x64.exe, and try again."
        )
    return "Install Roomlight again."


def diagnose(fetch: bool = False) -> tuple[dict[str, str], list[str]]:
    """Facts, and problems with their remedies. `fetch` downloads the models that are missing."""
    facts = {
        "roomlight": roomlight.__version__,
        "python": f"{platform.python_version()} at {sys.executable}",
        "system": platform.platform(),
    }
    problems = []
    for name in LIBRARIES:
        try:
            facts[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            facts[name] = "not found"
    try:
        from roomlight.compiled import tensors  # noqa: F401
        from roomlight.networks import runtime
        from roomlight.networks.pretrained import models
        from roomlight.photo import read  # noqa: F401
        from roomlight.reconstruction import pipeline  # noqa: F401
    except (ImportError, OSError) as error:
        return facts, [f"A library does not load ({error}). {_remedy(error)}"]
    facts["device"] = str(runtime.device())
    if complaint := runtime.find_gpu()[1]:
        facts["gpu"] = complaint
    facts["weights"] = ", ".join(
        sorted(path.stem for path in runtime.WEIGHTS.glob("*.safetensors"))
    )
    for model in models.MODELS:
        try:
            models.loaded(model, download=fetch)
            facts[model.role] = "ready"
        except roomlight.RoomlightError as error:
            facts[model.role] = "missing"
            problems.append(str(error))
    return facts, problems


def warm_up() -> None:
    """Take a tiny picture through an import and each kind of edit, to cache the kernels."""
    lamp, window = np.zeros((2, 48, 64), bool)
    lamp[8:14, 10:16] = window[12:30, 36:56] = True
    noise = np.random.default_rng(0).random((48, 64, 3))
    with warnings.catch_warnings(action="ignore"):  # that it shows no room
        room = roomlight.reconstruct(noise, lamps=[lamp], windows=[window])
    corners = [room.point_at(u, v, depth=0.3) for u, v in ((0.4, 0.4), (0.6, 0.4), (0.5, 0.6))]
    for edit in (
        lambda: None,
        lambda: room.add_lamp(room.point_at(0.5, 0.5, depth=1)),
        lambda: room.add_window(room.point_at(0.3, 0.5), 0.5, 0.5),
        lambda: room.repaint(window / 2, (0.1, 0.2, 0.3)),
        lambda: setattr(room.repaints[0], "texture", noise),
        room.evening,
        lambda: room.add_mesh(corners, [[0, 1, 2]]),
    ):
        edit()
        room.render((96, 72))
        room.render_passes(size=(96, 72))
