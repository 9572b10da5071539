"""Gather what Install Backend needs into a folder, for machines like this one that are offline."""

import argparse
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from huggingface_hub import hf_hub_download

from roomlight.networks.backbone import MODEL

ROOT = Path(__file__).parents[1]


def bundle(folder: Path) -> None:
    """The wheels suit this interpreter's version and system, so Blender's must be the same."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    torch = next(
        line
        for line in (ROOT / "constraints.txt").read_text().split()
        if line.startswith("torch==")
    )
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "download",
            "--quiet",
            "--only-binary",
            ":all:",
            "--dest",
            folder,
            torch,
            *needs,
        ],
        check=True,
    )
    cached = Path(hf_hub_download(MODEL, "config.json", local_files_only=True)).parents[2]
    shutil.copytree(
        cached, folder / cached.name, ignore=shutil.ignore_patterns("blobs"), dirs_exist_ok=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    bundle(parser.parse_args().folder)
