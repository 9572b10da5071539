"""`roomlight export`: a picture of each of a stored room's looks, and a sheet."""

import argparse
from pathlib import Path

import roomlight
from roomlight.cli import options as flags
from roomlight.cli.edits import add_edit_flags, apply_edits, numbers_of
from roomlight.cli.pictures import add_picture_flags, fitted
from roomlight.cli.progress import progress_bar
from roomlight.delivery.names import FORMATS
from roomlight.errors import RoomlightError
from roomlight.scene.camera import size_of
from roomlight.scene.checks import require
from roomlight.scene.looks.parsing import Look, colorways_of, parse_look, read_look


def add_export_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("room", type=Path, metavar="ROOM")
    parser.add_argument(
        "files", type=Path, nargs="*", metavar="LOOK", help="JSON files (default: the stored looks)"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, default=FORMATS[0])
    parser.add_argument(
        "--colorways",
        nargs=2,
        metavar=("U,V", "COLOURS"),
        help="a look for each colour of that surface, as in 'Sage #9CAF88, Navy #33475B'",
    )
    flags.add_stored_room_flags(parser)
    add_edit_flags(parser)
    add_picture_flags(parser)


def _given_looks(options: argparse.Namespace) -> dict[str, Look]:
    looks = [(path.stem, read_look(path)) for path in options.files]
    if options.colorways:
        at, colors = options.colorways
        try:
            entry = {"kind": "repaint", "at": numbers_of(at)}
        except ValueError:
            raise RoomlightError(f"--colorways takes U,V first, not {at!r}.") from None
        for name, color in colorways_of(colors).items():
            looks.append((name, parse_look([entry | {"color": color}])))
    require(len(dict(looks)) == len(looks), "Two of the looks have one name. Rename one.")
    return dict(looks)


def _edit_stored_looks(room: roomlight.Room, options: argparse.Namespace) -> None:
    require(room.looks, "The room has no stored looks. Name some JSON files, or give --colorways.")
    for name in list(room.looks) if options.looks or options.view else ():
        room.recall_look(name)
        apply_edits(room, options)
        room.store_look(name)


def export(options: argparse.Namespace) -> int:
    looks = _given_looks(options)
    with progress_bar() as progress:
        room = flags.loaded(options, progress)
        (apply_edits if looks else _edit_stored_looks)(room, options)
        paths = room.export_looks(
            options.output,
            looks or None,
            format=options.format,
            prefix=options.room.stem,
            size=fitted(options.size, size_of(room.photo)),
            quality=options.quality,
            label=options.label,
            beside=options.beside,
            progress=progress,
        )
    print(*paths, sep="\n")
    return 0
