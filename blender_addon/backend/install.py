"""Making the backend's private environment. Nothing here touches bpy, or Blender's own Python."""

import shutil
import subprocess
import sys
import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path

from roomlight import RoomlightError
from roomlight.scene.storage.files import replacing

from .client import POLL_SECONDS, Watcher
from .environment import (
    CURRENT,
    Launch,
    has_this_python,
    installed_environment,
    is_broken,
    private_launch,
)
from .network import download_variables, inherited_variables
from .systems import check_system, torch_build

TORCH = "torch==2.13.0"
TORCH_INDEX = "https://download.pytorch.org/whl/"
BACKBONE_FOLDER = "models--facebook--dinov2-small"
NAMES = ("a", "b")  # of the environment in use and the next, short for the sake of Windows
EARLIER_NAMES = "env-*"
HAS_TORCH = "torch-build.txt"  # in an environment that is worth going on with
PIP = (
    *("-m", "pip", "install", "--disable-pip-version-check", "--no-input", "--no-user"),
    *("--no-compile", "--only-binary", ":all:"),
)


def _run(
    launch: Launch, arguments: list[str | Path], watcher: Watcher, step: str, done: float
) -> str:
    """Gives the last lines that it printed."""
    watcher.done, watcher.doing = done, step
    lines: deque[bytes] = deque(maxlen=100)
    process = launch.start(
        *arguments, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    reader = threading.Thread(target=lines.extend, args=(process.stdout,), daemon=True)
    reader.start()
    try:
        while process.poll() is None:
            watcher.on_poll(watcher)
            if watcher.cancelled:
                raise RoomlightError("The installation was cancelled. Start it again to go on.")
            if lines and "config" not in arguments:  # a proxy's address may hold a password
                watcher.doing = f"{step}: {lines[-1].decode(errors='replace').strip()[:60]}"
            time.sleep(POLL_SECONDS)
    finally:
        process.kill()
        process.wait()
    reader.join()
    said = [line.decode(errors="replace").strip() for line in lines if line.strip()]
    if not process.returncode:
        return "\n".join(said)
    if problems := [
        line.removeprefix("problem: ") for line in said if line.startswith("problem: ")
    ]:
        raise RoomlightError(f"{problems[-1]} What was installed is kept for the next try.")
    cause = [line for line in said if line.lower().startswith("error")] or said or ["no message"]
    raise RoomlightError(
        f"{step} failed: {cause[-1]}. Check the connection, the proxy or the offline "
        "folder, and the free disk space; then try again."
    )


def _next_environment(folder: Path) -> Path:
    """One that has only lost its Python is mended in place."""
    current = installed_environment(folder)
    if current and is_broken(current) and has_this_python(current):
        return current
    return next(folder / name for name in NAMES if folder / name != current)


def _prepare(environment: Path, watcher: Watcher) -> None:
    """Give it this Blender's Python, and keep the packages that suit that."""
    marker = environment / HAS_TORCH
    is_resumed = marker.exists() and marker.read_text() == torch_build().name
    if not has_this_python(environment) or not (
        is_resumed or environment == installed_environment(environment.parent)
    ):
        shutil.rmtree(environment, ignore_errors=True)
    for link in environment.glob("bin/python*"):  # venv would leave them as they are
        link.unlink()
    # Not by mkdtemp, whose folder on Windows only an administrator could open if one made it.
    environment.mkdir(parents=True, exist_ok=True)
    _run(
        Launch(sys.executable, {}),
        ["-m", "venv", environment],
        watcher,
        "Making the environment",
        0.02,
    )


def _fill(environment: Path, wheel: Path, offline: Path | None, watcher: Watcher) -> None:
    launch, build = private_launch(environment, online=not offline), torch_build()
    local = ["--no-index", "--find-links", offline.as_uri()] if offline else []
    # An extra index leaves the user's own pip settings, and their proxy, in force.
    source = local or (["--extra-index-url", TORCH_INDEX + build.index] if build.index else [])
    _run(launch, [*PIP, *source, TORCH], watcher, "Installing PyTorch", 0.08)
    with replacing(environment / HAS_TORCH) as file:
        file.write(build.name.encode())
    _run(launch, [*PIP, *local, wheel], watcher, "Installing Roomlight", 0.55)
    if offline:
        shutil.copytree(
            offline / BACKBONE_FOLDER,
            environment / "hub" / BACKBONE_FOLDER,
            ignore=shutil.ignore_patterns("blobs"),
            dirs_exist_ok=True,
        )
    else:
        settings = _run(launch, ["-m", "pip", "config", "list"], watcher, "Finding the proxy", 0.7)
        variables = download_variables(settings, inherited_variables())
        launch = replace(launch, variables=launch.variables | variables)
    _run(
        launch,
        ["-m", "roomlight", "doctor", "--fetch", "--warm-up"],
        watcher,
        "Fetching the image model, and compiling",
        0.75,
    )


def install(folder: Path, wheel: Path, offline: Path | None, watcher: Watcher) -> None:
    """The environment in use is replaced only by one that works. A failed one is carried on.

    `offline` holds wheels and the backbone.
    """
    environment = _next_environment(folder)
    check_system(environment)
    if offline and not (offline / BACKBONE_FOLDER).is_dir():
        raise RoomlightError(
            f"The offline folder {offline} has no {BACKBONE_FOLDER}. Make the folder with "
            "tools/bundle.py on a machine that is online."
        )
    try:
        _prepare(environment, watcher)
        _fill(environment, wheel, offline, watcher)
        with replacing(folder / CURRENT) as file:
            file.write(environment.name.encode())
    except OSError as error:
        raise RoomlightError(
            f"Cannot write to {folder}: {error}. Free some space, or check its permissions."
        ) from error
    finally:
        _clear_unused(folder, environment if (environment / HAS_TORCH).exists() else None)


def _clear_unused(folder: Path, unfinished: Path | None = None) -> None:
    for environment in (*(folder / name for name in NAMES), *folder.glob(EARLIER_NAMES)):
        if environment not in (installed_environment(folder), unfinished):
            shutil.rmtree(environment, ignore_errors=True)


def remove(folder: Path) -> None:
    (folder / CURRENT).unlink(missing_ok=True)
    _clear_unused(folder)
