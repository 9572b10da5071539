"""Build the wheel, and the extension's zip that carries it."""

import argparse
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from roomlight.scene.storage.files import replacing

ROOT = Path(__file__).parents[1]
PIP = "pip>=24.2"  # the first that uses the system's certificates


def build(folder: Path) -> tuple[Path, Path]:
    """Returns the zip and the wheel."""
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    wheel = folder / Path(manifest["wheels"][0]).name
    extension = folder / f"roomlight-{manifest['version']}.zip"
    members = {
        path.relative_to(ROOT / "blender_addon").as_posix(): path
        for path in sorted((ROOT / "blender_addon").rglob("*.py"))
    }
    members |= {name: ROOT / name for name in ("blender_manifest.toml", "LICENSE")} | {
        f"wheels/{wheel.name}": wheel
    }
    with (
        tempfile.TemporaryDirectory() as fetched,
        replacing(extension) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        subprocess.run([sys.executable, "-m", "pip", "download", "-qd", fetched, PIP], check=True)
        members |= {f"installer/{path.name}": path for path in Path(fetched).iterdir()}
        for name, path in members.items():
            archive.write(path, name)
    return extension, wheel


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=ROOT / "dist")
    print(*build(parser.parse_args().folder), sep="\n")
