"""Gather what Install Backend needs into a folder, for machines that are offline.

The wheels suit the system and the Python that run this, so run it with Blender's own Python. It
needs only pip and numpy.
"""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "backend"))
# By its path, since the add-on's package needs bpy.
SYSTEMS = runpy.run_path(str(ROOT / "blender_addon" / "backend" / "systems.py"))


def _pip(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


def bundle(folder: Path, torch: str | None, mirror: str) -> None:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    needs.append(SYSTEMS["TORCH"])
    build = SYSTEMS["build_named"](torch) if torch else SYSTEMS["torch_build"]()
    print(f"Gathering about {build.download}, with PyTorch's {build.name} build.")
    _pip(
        "download", "--only-binary", ":all:", "--dest", folder, *build.pip_arguments(mirror), *needs
    )
    if len(list(folder.glob("torch-*.whl"))) > 1:
        raise SystemExit(
            f"{folder} now holds two builds of PyTorch. Give each a folder of its own."
        )
    with tempfile.TemporaryDirectory() as scratch:
        libraries, hub = Path(scratch, "libraries"), Path(scratch, "hub")
        local = "--no-index", "--find-links", folder.as_uri()
        _pip(
            "install", *local, "--no-compile", "--no-warn-conflicts", "--target", libraries, *needs
        )
        paths = os.pathsep.join(map(str, (ROOT / "backend", libraries)))
        subprocess.run(
            [sys.executable, "-P", "-m", "roomlight", "doctor", "--fetch"],
            env=os.environ | {"PYTHONPATH": paths, "HF_HUB_CACHE": str(hub)},
            check=True,
        )
        for model in hub.glob("models--*"):  # as plain files: a memory stick holds no links
            ignored = shutil.ignore_patterns("blobs")
            shutil.copytree(model, folder / model.name, ignore=ignored, dirs_exist_ok=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--torch",
        type=str.lower,
        choices=["cpu", *SYSTEMS["CUDA_BUILDS"]],
        help="the build for the offline machine (default: the one that suits this machine)",
    )
    parser.add_argument(
        "--torch-index", default=SYSTEMS["TORCH_INDEX"], metavar="URL", help="a mirror of PyTorch's"
    )
    options = parser.parse_args()
    bundle(options.folder.absolute(), options.torch, options.torch_index)
