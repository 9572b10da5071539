"""Relight an indoor photo."""

import argparse
import importlib.util
import json
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import roomlight
from roomlight.cli import options as flags
from roomlight.cli import pictures
from roomlight.cli.export import add_export_flags, export
from roomlight.cli.progress import progress_bar, warnings_shown
from roomlight.cli.relight import relight
from roomlight.scene.checks import require
from roomlight.scene.looks.applying import record_look
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import opened

BY_SIGNAL = 128  # plus its number, as shells give the status of a process that was ended
ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _import(options: argparse.Namespace) -> int:
    suffix = options.output.suffix.lower()
    require(suffix in (".roomlight", ".blend"), "End the output in .roomlight or .blend.")
    require(
        suffix != ".blend" or importlib.util.find_spec("bpy"),
        "Writing a .blend needs bpy. Install Roomlight with its [blender] extra.",
    )
    flags.check_import(options)
    flags.check_output(options.output, [options.photo, *flags.given_files(options)])
    with progress_bar() as progress:
        room = flags.imported(options.photo, options, progress)
    if suffix == ".roomlight":
        room.save(options.output)
    else:
        with tempfile.TemporaryDirectory() as folder:
            stored = Path(folder, options.photo.stem + ".roomlight")
            room.save(stored)
            done = subprocess.run(
                [
                    sys.executable,
                    "-m",
                    "roomlight_blender.convert",
                    stored,
                    options.output.absolute(),
                ],
                capture_output=True,
                text=True,
            )
        require(
            done.returncode == 0,
            f"Blender could not write {options.output}: {done.stderr.strip()[-500:]}",
        )
    print(f"{options.output}: {', '.join(light.name for light in room.lights)}")
    return 0


def _lights(options: argparse.Namespace) -> int:
    with opened(options.room) as file:
        stored = archive.read_room(file, f"The room {options.room.name!r}")
    lights = stored.edits.lights
    if options.json:
        print(json.dumps(record_look(stored.capture, stored.edits), indent=1))
        return 0
    width = max(len(name) for name in ["Name", *(light.name for light in lights)])
    print(f"{'Name':{width}}  Kind     State  In view     Watts  Colour")
    for light in lights:
        state, seen = "on" if light.enabled else "off", "no" if light.mask is None else "yes"
        print(
            f"{light.name:{width}}  {light.kind:7}  {state:5}  {seen:7}  {light.power:8.2f} ",
            *(f"{value:.2f}" for value in light.color),
        )
    return 0


def _render(options: argparse.Namespace) -> int:
    pictures.check_picture(options.output, options)
    inputs = [options.room, options.photo, options.view, *flags.second_photos(options)]
    flags.check_output(options.output, inputs)
    with progress_bar() as progress:
        room = flags.loaded(options, progress)
        if options.recall is not None:
            room.recall_look(options.recall)
        pictures.write_picture(room, options.output, options, progress)
    return 0


def _doctor(options: argparse.Namespace) -> int:
    from roomlight.diagnostics import diagnose, warm_up

    facts, problems = diagnose(options.fetch)
    print(
        *(f"{name}: {value}" for name, value in facts.items()),
        *(f"problem: {each}" for each in problems),
        sep="\n",
    )
    if options.warm_up and not problems:
        warm_up()
    return 1 if problems else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("roomlight", description=__doc__)
    parser.add_argument("--version", action="version", version=roomlight.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("relight", help="import, edit and render photos in one step")
    command.add_argument(
        "photos", type=Path, nargs="+", metavar="PHOTO", help="photos, or folders of them"
    )
    command.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="a picture, or a folder"
    )
    command.add_argument(
        "--format",
        type=str.lower,
        choices=("png", "jpg", "tif", "webp", "exr"),
        help="of the pictures in a folder (default: png)",
    )
    command.add_argument(
        "--skip-existing", action="store_true", help="leave pictures that are already there"
    )
    command.add_argument(
        "--part", default="1/1", metavar="K/N", help="of N jobs that share the photos, be the Kth"
    )
    flags.add_import_flags(command)
    flags.add_measure_flag(command)
    pictures.add_render_flags(command)
    command.set_defaults(run=relight)

    command = commands.add_parser("import", help="reconstruct a room from a photo")
    command.add_argument("photo", type=Path, metavar="PHOTO")
    command.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help="a .roomlight or .blend file",
    )
    flags.add_import_flags(command)
    flags.add_measure_flag(command)
    command.set_defaults(run=_import)

    command = commands.add_parser("lights", help="list a room's lights")
    command.add_argument("room", type=Path, metavar="ROOM")
    command.add_argument(
        "--json", action="store_true", help="as a look, to edit and give to --look"
    )
    command.set_defaults(run=_lights)

    command = commands.add_parser("render", help="render a room, with edits")
    command.add_argument("room", type=Path, metavar="ROOM")
    command.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="IMAGE",
        help=".png, .jpg, .tif, .webp, .hdr, .exr with passes, or .psd with layers",
    )
    command.add_argument("--recall", metavar="NAME", help="start from this stored look")
    flags.add_stored_room_flags(command)
    pictures.add_render_flags(command)
    command.set_defaults(run=_render)

    command = commands.add_parser("export", help="write a picture of each look, and a sheet")
    add_export_flags(command)
    command.set_defaults(run=export)

    command = commands.add_parser("doctor", help="check the installation")
    command.add_argument(
        "--fetch", action="store_true", help="download the models that are missing"
    )
    command.add_argument(
        "--warm-up",
        action="store_true",
        help="import and render a tiny picture, which compiles the renderer",
    )
    command.set_defaults(run=_doctor)
    return parser


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """A farm ends a task with a signal, at which Python would stop and leave its files behind."""
    is_main = threading.current_thread() is threading.main_thread()
    ours = [each for each in ENDINGS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    for each in ours:
        signal.signal(each, lambda number, _: sys.exit(BY_SIGNAL + number))
    try:
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with _ending_cleanly(), warnings_shown():
            options = _parser().parse_args(arguments)
            return options.run(options)
    except roomlight.RoomlightError as error:
        print(f"roomlight: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return BY_SIGNAL + signal.SIGINT
