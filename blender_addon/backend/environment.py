"""Where the backend lives, and how its processes are started."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from roomlight import RoomlightError

from .network import inherited_variables

ADDON = __package__.rpartition(".")[0]
IS_EXTENSION = ADDON.startswith("bl_ext.")
CURRENT = "current.txt"  # names the environment in use, and is written only once that is whole
TUNING = {
    "OMP_WAIT_POLICY": "PASSIVE",  # spinning threads would fight Blender for cores
    # Or glibc hands each frame's arrays back to the system, and faults them in again for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
NOT_INSTALLED = (
    "Roomlight's backend is not installed. Press Install Backend in the Roomlight tab or in the "
    "add-on's preferences."
)
BROKEN = (
    "Blender was moved or updated, and the backend's Python went with it. Press Repair in the "
    "Roomlight tab or in the add-on's preferences."
)


@dataclass(frozen=True)
class Launch:
    python: str
    variables: dict[str, str]

    def start(self, *arguments: str | Path, **pipes: Any) -> "subprocess.Popen[bytes]":
        """`-P` keeps modules in the current folder, which may be a stranger's, off the path."""
        variables = TUNING | inherited_variables() | self.variables
        hidden = getattr(subprocess, "CREATE_NO_WINDOW", 0)
        try:
            return subprocess.Popen(
                [self.python, "-P", *arguments], env=variables, creationflags=hidden, **pipes
            )
        except OSError as error:
            raise RoomlightError(
                f"Cannot start the backend's Python, {self.python}: {error.strerror}. Check "
                "ROOMLIGHT_PYTHON, or press Repair in Roomlight's preferences."
            ) from error


def backend_folder() -> Path:
    if home := os.environ.get("ROOMLIGHT_HOME"):
        return Path(home, "{}.{}".format(*bpy.app.version)).absolute()
    if os.name == "nt" and (local := os.environ.get("LOCALAPPDATA")):
        # Under the extension's own folder, some of torch's paths would pass 260 characters.
        return Path(local, "Roomlight", "{}.{}".format(*bpy.app.version))
    if IS_EXTENSION:
        return Path(bpy.utils.extension_path_user(ADDON, path="backend"))
    return Path(bpy.utils.user_resource("DATAFILES", path="roomlight"))


def private_launch(environment: Path, online: bool = False) -> Launch:
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    variables = {
        "HF_HUB_CACHE": str(environment / "hub"),
        "HF_HUB_OFFLINE": str(int(not online)),
        "PYTHONPATH": "",
        "PYTHONUTF8": "1",
    }
    return Launch(str(python), variables)


def installed_environment(folder: Path) -> Path | None:
    try:
        environment = folder / Path((folder / CURRENT).read_text().strip()).name
    except OSError:
        return None
    return environment if (environment / "pyvenv.cfg").exists() else None


def _configuration(environment: Path) -> dict[str, str]:
    try:
        lines = (environment / "pyvenv.cfg").read_text("utf-8", "replace").splitlines()
    except OSError:
        return {}
    return {
        name.strip(): value.strip() for name, _, value in (line.partition("=") for line in lines)
    }


def has_this_python(environment: Path) -> bool:
    """Whether its packages suit this Blender's version of Python."""
    return (
        _configuration(environment)
        .get("version", "")
        .startswith("{}.{}.".format(*sys.version_info))
    )


def is_broken(environment: Path) -> bool:
    """An environment borrows the Python of the Blender that made it."""
    home = Path(_configuration(environment).get("home", ""))
    if not (Path(private_launch(environment).python).exists() and any(home.glob("python*"))):
        return True
    return home.resolve().is_relative_to(Path(sys.base_prefix).resolve()) and not has_this_python(
        environment
    )


def needs_repair() -> bool:
    environment = installed_environment(backend_folder())
    return environment is not None and is_broken(environment)


def find_launch(online: bool = False) -> Launch | None:
    """Never from a `.blend`: someone else's file must not choose what runs.

    `online` allows downloads.
    """
    online = online and bpy.app.online_access
    shared = {} if online else {"HF_HUB_OFFLINE": "1"}
    if python := os.environ.get("ROOMLIGHT_PYTHON"):
        return Launch(python, shared)
    if (environment := installed_environment(backend_folder())) and not is_broken(environment):
        return private_launch(environment, online)
    return None if IS_EXTENSION else Launch(sys.executable, shared)


def require_launch() -> Launch:
    if launch := find_launch(online=True):
        return launch
    raise RoomlightError(BROKEN if needs_repair() else NOT_INSTALLED)
