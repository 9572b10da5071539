import inspect
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest
from support import ROOT, STORED

import roomlight
from roomlight.cli.main import _parser


def public_names():
    lines = []
    for name in roomlight.__all__:
        item = getattr(roomlight, name)
        members = (
            [
                (f"{name}.{key}", value)
                for key, value in inspect.getmembers(item)
                if not key.startswith("_")
            ]
            if item is roomlight.Room
            else []
        )
        for label, value in [(name, item), *members]:
            has_signature = callable(value) and value not in (
                roomlight.Room,
                roomlight.RoomlightError,
            )
            parameters = inspect.signature(value).parameters.values() if has_signature else ()
            lines.append(
                " ".join(
                    [
                        label,
                        *(
                            "*" * (each.kind == each.KEYWORD_ONLY) + each.name
                            for each in parameters
                        ),
                    ]
                )
            )
    return lines


def test_released_names_and_arguments_remain():
    """Positional arguments keep their places. Those with a star are given by name, in any order."""
    current = {name: arguments for name, *arguments in map(str.split, public_names())}
    for line in (STORED / "public-names.txt").read_text().splitlines():
        name, *arguments = line.split()
        positional = [each for each in arguments if not each.startswith("*")]
        assert current[name][: len(positional)] == positional, line
        assert set(arguments) <= set(current[name]), line


def command_flags():
    commands = next(action.choices for action in _parser()._actions if action.choices)
    return {
        f"{name} {flag}"
        for name, command in commands.items()
        for action in command._actions
        for flag in action.option_strings
    }


def test_released_commands_and_flags_remain():
    assert set((STORED / "flags.txt").read_text().splitlines()) <= command_flags()


def test_the_manifest_has_the_packages_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    assert manifest["version"] == roomlight.__version__
    assert roomlight.__version__ in manifest["wheels"][0]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by pip from a git URL, so that it holds only what is committed."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "wheel",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            "-w",
            folder,
            f"git+{ROOT.as_uri()}",
        ],
        check=True,
    )
    return next(folder.glob("*.whl"))


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_pip_install_works_outside_the_checkout(wheel, photo, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env" / "bin" / "python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", wheel],
        check=True,
    )
    # The libraries are borrowed. A path named in a .pth file has none of its own .pth files read.
    (next((tmp_path / "env" / "lib").glob("*/site-packages")) / "libraries.pth").write_text(
        sysconfig.get_path("purelib")
    )
    command = tmp_path / "env" / "bin" / "roomlight"
    for arguments in (
        ["import", photo, "-o", "a.roomlight"],
        ["render", "a.roomlight", "-o", "a.png", "--off", "lamps"],
    ):
        subprocess.run([command, *arguments], cwd=tmp_path, check=True)
    assert (
        roomlight.read_photo(tmp_path / "a.png").pixels.mean()
        < roomlight.read_photo(photo).pixels.mean()
    )
