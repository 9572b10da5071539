"""Which systems the backend runs on, and which build of torch suits this one."""

import platform
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from roomlight.scene.checks import require

OLDEST_MACOS = 14
# For each of torch's CUDA builds: its lowest and highest compute capability, and its oldest driver.
CUDA_BUILDS = {"cu130": (7.5, 99.0, 580), "cu126": (5.0, 9.0, 528)}
WINDOWS_PATH = 259  # characters, unless long paths are enabled
DEEPEST_FILE = len(r"\Lib\site-packages" + "\\") + 173  # a licence in torch's CUDA build


@dataclass(frozen=True)
class Build:
    name: str
    download: str  # roughly, with the other libraries and the backbone
    index: str | None  # None where PyPI's own build is the right one
    note: str = ""  # why a GPU goes unused


def _nvidia_gpu() -> tuple[float, int] | None:
    """The first one's compute capability and driver: zeros for a driver too old to tell."""
    try:
        said = subprocess.run(
            ["nvidia-smi", "--query-gpu=compute_cap,driver_version", "--format=csv,noheader"],
            capture_output=True,
            timeout=10,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        capability, driver = said.stdout.splitlines()[0].split(b",")
        return float(capability), int(driver.split(b".")[0])
    except OSError:
        return None
    except (ValueError, IndexError, subprocess.TimeoutExpired):
        return 0.0, 0


@cache
def torch_build() -> Build:
    system = platform.system()
    if system == "Darwin":
        return Build("Apple", "0.4 GB", None)
    note = ""
    if gpu := _nvidia_gpu():
        for index, (lowest, highest, driver) in CUDA_BUILDS.items():
            if lowest <= gpu[0] <= highest and gpu[1] >= driver:
                is_default = (system, index) == ("Linux", "cu130")
                return Build(f"CUDA {index[2:4]}", "3.5 GB", None if is_default else index)
        note = (
            "PyTorch cannot use this NVIDIA GPU with its present driver, so the CPU will do the "
            "work. Update the driver, restart Blender, and press Repair."
        )
    return Build("CPU", "0.5 GB", "cpu" if system == "Linux" else None, note)


def _has_long_paths() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    try:
        path = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def check_system(environment: Path) -> None:
    """Before pip fails with a message that blames the connection."""
    system, machine = platform.system(), platform.machine()
    if system == "Darwin":
        require(
            machine != "x86_64",
            "PyTorch is no longer made for Intel Macs. On Apple silicon, use Blender's Apple "
            "silicon build.",
        )
        require(
            int(platform.mac_ver()[0].split(".")[0] or OLDEST_MACOS) >= OLDEST_MACOS,
            f"PyTorch needs macOS {OLDEST_MACOS} or later. Update macOS.",
        )
        return
    # The Python's own kind, which under emulation is not the machine's.
    require(
        sysconfig.get_platform().endswith(("amd64", "x86_64")),
        f"The ray tracer that Roomlight uses is not made for {system} on {machine}. Use an x64 "
        "machine, or a Mac with Apple silicon.",
    )
    require(
        system != "Windows"
        or len(str(environment)) + DEEPEST_FILE <= WINDOWS_PATH
        or _has_long_paths(),
        f"Under {environment.parent}, PyTorch's paths would pass Windows' limit of 260 characters. "
        r"Set the variable ROOMLIGHT_HOME to a short folder such as C:\Roomlight and restart "
        "Blender, or enable long paths in Windows.",
    )
