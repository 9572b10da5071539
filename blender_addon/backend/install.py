"""Making the backend's private environment. Nothing here touches bpy, or Blender's own Python."""

import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from roomlight import RoomlightError
from roomlight.scene.storage.files import replacing

from .client import POLL_SECONDS, Watcher
from .environment import CURRENT, Launch, installed_environment, private_launch

TORCH = "torch==2.13.0"
TORCH_INDEX = "https://download.pytorch.org/whl/"
BACKBONE_FOLDER = "models--facebook--dinov2-small"
PREFIX = "env-"


@dataclass(frozen=True)
class Build:
    name: str
    download: str  # roughly, with the other libraries and the backbone
    index: str | None  # None where PyPI's own build is the right one


def torch_build() -> Build:
    if platform.system() == "Darwin":
        return Build("Apple", "0.4 GB", None)
    if shutil.which("nvidia-smi"):
        return Build("CUDA", "3.5 GB", "cu130" if platform.system() == "Windows" else None)
    return Build("CPU", "0.5 GB", "cpu" if platform.system() == "Linux" else None)


def _run(
    launch: Launch, arguments: list[str | Path], watcher: Watcher, step: str, done: float
) -> None:
    watcher.done, watcher.doing = done, step
    lines: deque[bytes] = deque(maxlen=30)
    process = launch.start(
        *arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    reader = threading.Thread(target=lines.extend, args=(process.stdout,), daemon=True)
    reader.start()
    try:
        while process.poll() is None:
            watcher.on_poll(watcher)
            if watcher.cancelled:
                raise RoomlightError("The installation was cancelled, and nothing was changed.")
            if lines:
                watcher.doing = f"{step}: {lines[-1].decode(errors='replace').strip()[:60]}"
            time.sleep(POLL_SECONDS)
    finally:
        process.kill()
        process.wait()
    reader.join()
    if process.returncode:
        said = [line.decode(errors="replace").strip() for line in lines if line.strip()]
        cause = (
            [line for line in said if line.lower().startswith(("error", "problem"))]
            or said
            or ["no message"]
        )
        raise RoomlightError(
            f"{step} failed: {cause[-1]}. Check the connection, the proxy or the offline "
            "folder, and the free disk space; then try again."
        )


def install(folder: Path, wheel: Path, offline: Path | None, watcher: Watcher) -> None:
    """The environment in use is replaced only by one that works.

    `offline` holds wheels and the backbone.
    """
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        raise RoomlightError(
            "PyTorch is no longer made for Intel Macs. On Apple silicon, use Blender's Apple "
            "silicon build."
        )
    if offline and not (offline / BACKBONE_FOLDER).is_dir():
        raise RoomlightError(
            f"The offline folder {offline} has no {BACKBONE_FOLDER}. Make the folder with "
            "tools/bundle.py on a machine that is online."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        environment = Path(tempfile.mkdtemp(prefix=PREFIX, dir=folder))
        _run(
            Launch(sys.executable, {}),
            ["-m", "venv", environment],
            watcher,
            "Making the environment",
            0.02,
        )
        launch, index = private_launch(environment, online=not offline), torch_build().index
        # An extra index leaves the user's own pip settings, and their proxy, in force.
        source: list[str | Path] = (
            ["--no-index", "--find-links", offline.as_uri()]
            if offline
            else ["--extra-index-url", TORCH_INDEX + index]
            if index
            else []
        )
        pip: list[str | Path] = [
            "-m",
            "pip",
            "install",
            "--disable-pip-version-check",
            "--no-input",
            "--no-user",
            "--no-compile",
            "--only-binary",
            ":all:",
        ]
        _run(launch, [*pip, *source, TORCH], watcher, "Installing PyTorch", 0.08)
        _run(
            launch,
            [*pip, *(source if offline else []), wheel],
            watcher,
            "Installing Roomlight",
            0.55,
        )
        if offline:
            shutil.copytree(
                offline / BACKBONE_FOLDER,
                environment / "hub" / BACKBONE_FOLDER,
                ignore=shutil.ignore_patterns("blobs"),
            )
        _run(
            launch,
            ["-m", "roomlight", "doctor", "--fetch", "--warm-up"],
            watcher,
            "Fetching the image model, and compiling",
            0.75,
        )
        with replacing(folder / CURRENT) as file:
            file.write(environment.name.encode())
    except OSError as error:
        raise RoomlightError(
            f"Cannot write to {folder}: {error}. Free some space, or check its permissions."
        ) from error
    finally:
        _clear_unused(folder)


def _clear_unused(folder: Path) -> None:
    for environment in folder.glob(f"{PREFIX}*"):
        if environment != installed_environment(folder):
            shutil.rmtree(environment, ignore_errors=True)


def remove(folder: Path) -> None:
    (folder / CURRENT).unlink(missing_ok=True)
    _clear_unused(folder)
