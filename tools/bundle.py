"""Gather what Install Backend needs into a folder, for machines that are offline.

The wheels suit the Python that runs this, so run it with Blender's own. It needs only pip.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
FETCH_BACKBONE = """
import sys
from huggingface_hub import hf_hub_download
for name in ("config.json", "model.safetensors"):
    hf_hub_download("facebook/dinov2-small", name, cache_dir=sys.argv[1], revision=sys.argv[2])
"""


def _pip(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


def bundle(folder: Path) -> None:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [
        line
        for line in (ROOT / "constraints.txt").read_text().split()
        if line.startswith("torch==")
    ]
    backbone = (
        ROOT / "backend" / "roomlight" / "networks" / "backbone.py"
    )  # importing it needs torch
    (revision,) = re.findall(r'REVISION = "(\w+)"', backbone.read_text())
    _pip("download", "--only-binary", ":all:", "--dest", folder, *pins, *needs)
    with tempfile.TemporaryDirectory() as client:
        _pip(
            "install",
            "--no-index",
            "--find-links",
            folder.as_uri(),
            "--target",
            client,
            "huggingface_hub",
        )
        subprocess.run(
            [sys.executable, "-c", FETCH_BACKBONE, folder, revision],
            env=os.environ | {"PYTHONPATH": client},
            check=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    bundle(parser.parse_args().folder.absolute())
