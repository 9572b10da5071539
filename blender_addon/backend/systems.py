"""Which systems the backend runs on, and which build of torch suits this one."""

import platform
import subprocess
import sys
import sysconfig
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from roomlight.scene.checks import require

TORCH = "torch==2.13.0"
TORCH_INDEX = "https://download.pytorch.org/whl/"
OLDEST_MACOS = 14
# For each of torch's CUDA builds: its lowest and highest compute capability, and its oldest driver.
CUDA_BUILDS = {"cu130": (7.5, 99.0, 580), "cu126": (5.0, 9.0, 528)}
WINDOWS_PATH = 259  # characters, unless long paths are enabled
DEEPEST_FILE = len(r"\Lib\site-packages" + "\\") + 173  # a licence in torch's CUDA build


@dataclass(frozen=True)
class Build:
    name: str
    download: str  # roughly, with the other libraries and the models
    index: str | None  # None where PyPI's own build is the right one
    note: str = ""  # why a GPU goes unused

    def pip_arguments(self, mirror: str = TORCH_INDEX) -> list[str]:
        """An extra index leaves the user's own pip settings, and their proxy, in force."""
        return ["--extra-index-url", f"{mirror.rstrip('/')}/{self.index}"] if self.index else []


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


def build_named(name: str) -> Build:
    """For this system, from "cpu" or a key of `CUDA_BUILDS`."""
    system = platform.system()
    if system == "Darwin":
        return Build("Apple", "0.6 GB", None)
    if name == "cpu":
        return Build("CPU", "0.7 GB", name if system == "Linux" else None)
    is_default = (system, name) == ("Linux", "cu130")
    return Build(f"CUDA {name[2:4]}", "3.7 GB", None if is_default else name)


@cache
def torch_build() -> Build:
    note = ""
    if platform.system() != "Darwin" and (gpu := _nvidia_gpu()):
        for name, (lowest, highest, driver) in CUDA_BUILDS.items():
            if lowest <= gpu[0] <= highest and gpu[1] >= driver:
                return build_named(name)
        note = (
            "PyTorch cannot use this NVIDIA GPU with its present driver, so the CPU will do the "
            "work. Update the driver, restart Blender, and press Repair."
        )
    return replace(build_named("cpu"), note=note)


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
