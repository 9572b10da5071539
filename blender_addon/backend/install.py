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
from roomlight.scene.checks import require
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
from .systems import TORCH, check_system, torch_build

# Blender's own pip is too old to use the system's certificates, so the zip carries one.
INSTALLER = Path(__file__).parents[1] / "installer"
MODELS = "models--*"  # the folders of a Hugging Face cache
NAMES = ("a", "b")  # of the environment in use and the next, short for the sake of Windows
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


def _torch_source(offline: Path | None) -> str:
    """Names the build that will be installed, so that one is not taken for another."""
    if offline:
        return " ".join(sorted(wheel.name for wheel in offline.glob("torch-*.whl")))
    return torch_build().name


def _prepare(environment: Path, offline: Path | None, watcher: Watcher) -> None:
    """Give it this Blender's Python, and keep the packages that suit that."""
    marker = environment / HAS_TORCH
    is_resumed = marker.exists() and marker.read_text() == _torch_source(offline)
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
        ["-m", "venv", "--without-pip", environment],
        watcher,
        "Making the environment",
        0.02,
    )


def pip_launch(launch: Launch) -> Launch:
    """Pip runs straight from its wheel."""
    wheel = max(INSTALLER.glob("pip-*.whl"), default=None)
    require(wheel, "This copy of the add-on carries no installer. Install the extension's zip.")
    return replace(launch, variables=launch.variables | {"PYTHONPATH": str(wheel)})


def _fill(environment: Path, wheel: Path, offline: Path | None, watcher: Watcher) -> None:
    launch = private_launch(environment, online=not offline)
    pip = pip_launch(launch)
    local = ["--no-index", "--find-links", offline.as_uri()] if offline else []
    source = local or torch_build().pip_arguments()
    _run(pip, [*PIP, *source, TORCH], watcher, "Installing PyTorch", 0.08)
    with replacing(environment / HAS_TORCH) as file:
        file.write(_torch_source(offline).encode())
    _run(pip, [*PIP, *local, wheel], watcher, "Installing Roomlight", 0.55)
    if offline:
        for model in offline.glob(MODELS):
            shutil.copytree(
                model,
                environment / "hub" / model.name,
                ignore=shutil.ignore_patterns("blobs"),
                dirs_exist_ok=True,
            )
    else:
        settings = _run(pip, ["-m", "pip", "config", "list"], watcher, "Finding the proxy", 0.7)
        variables = download_variables(settings, inherited_variables())
        launch = replace(launch, variables=launch.variables | variables)
    _run(
        launch,
        ["-m", "roomlight", "doctor", "--fetch", "--warm-up"],
        watcher,
        "Fetching the models, and compiling",
        0.75,
    )


def install(folder: Path, wheel: Path, offline: Path | None, watcher: Watcher) -> None:
    """The environment in use is replaced only by one that works. A failed one is carried on.

    `offline` holds wheels and the models.
    """
    environment = _next_environment(folder)
    check_system(environment)
    if offline and not any(offline.glob(MODELS)):
        raise RoomlightError(
            f"The offline folder {offline} lacks the models. Make the folder with "
            "tools/bundle.py on a machine that is online."
        )
    try:
        _prepare(environment, offline, watcher)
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
    for environment in (folder / name for name in NAMES):
        if environment not in (installed_environment(folder), unfinished):
            shutil.rmtree(environment, ignore_errors=True)


def remove(folder: Path) -> None:
    (folder / CURRENT).unlink(missing_ok=True)
    _clear_unused(folder)
