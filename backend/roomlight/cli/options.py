"""The flags that import a photo, and what they mean."""

import argparse
import warnings
from collections.abc import Sequence
from pathlib import Path

import roomlight
from roomlight.progress import Progress
from roomlight.scene.checks import require
from roomlight.scene.lighting.looks import select


def ignored(flag: str, reason: str) -> None:
    warnings.warn(f"{flag} has no effect: {reason}.", stacklevel=2)


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what you know about the photo")
    group.add_argument(
        "--fov",
        type=float,
        metavar="DEGREES",
        help="horizontal field of view (default: EXIF, else estimated)",
    )
    group.add_argument("--depth", type=Path, metavar="FILE", help="your own depth map")
    group.add_argument(
        "--depth-unit", type=str.lower, choices=("metres", "millimetres", "disparity")
    )
    group.add_argument(
        "--depth-model", metavar="MODEL", help="depth-anything, or a folder that holds it"
    )
    group.add_argument(
        "--lamp",
        type=Path,
        action="append",
        metavar="MASK",
        help="a lit lamp, instead of detection; repeatable",
    )
    group.add_argument(
        "--window",
        type=Path,
        action="append",
        metavar="MASK",
        help="a window, instead of detection; repeatable",
    )
    group.add_argument(
        "--color-space",
        metavar="NAME",
        help="of an EXR or HDR photo that does not name its own, such as ACEScg",
    )
    group.add_argument(
        "--no-overlays",
        action="store_true",
        help="do not look for borders, and take them for a part of the room",
    )


def check_import(options: argparse.Namespace) -> None:
    if options.depth_unit and not options.depth:
        ignored("--depth-unit", "it is the unit of a map given with --depth")
    if options.depth_model and options.depth:
        ignored("--depth-model", "the map given with --depth takes its place")


def add_measure_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--measure",
        nargs=2,
        action="append",
        default=[],
        metavar=("LIGHT", "PHOTO"),
        help="a second photo of the same view with this light off, or these: a,b; repeatable",
    )


def measure(room: roomlight.Room, options: argparse.Namespace, original: Path | None) -> None:
    for selector, photo in options.measure:
        is_name = any(light.name.casefold() == selector.casefold() for light in room.lights)
        words = [selector] if is_name else [word.strip() for word in selector.split(",")]
        lights = dict.fromkeys(light for word in words for light in select(room.lights, word))
        room.measure([each for each in lights if each.source is not None], photo, original=original)


def add_stored_room_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--photo", type=Path, metavar="FILE", help="another file of the same view, to swap in"
    )
    add_measure_flag(parser)


def loaded(options: argparse.Namespace, progress: Progress) -> roomlight.Room:
    room = roomlight.load(options.room)
    if options.photo:
        room.replace_photo(options.photo, progress=progress)
    measure(room, options, None)
    return room


def second_photos(options: argparse.Namespace) -> list[Path]:
    return [Path(photo) for _, photo in options.measure]


def imported(photo: Path, options: argparse.Namespace, progress: Progress) -> roomlight.Room:
    room = roomlight.reconstruct(
        photo,
        options.fov,
        options.depth,
        options.lamp,
        options.window,
        depth_unit=options.depth_unit,
        depth_model=options.depth_model,
        color_space=options.color_space,
        overlays=not options.no_overlays,
        progress=progress,
    )
    measure(room, options, photo)
    return room


def check_output(output: Path, inputs: Sequence[Path | None]) -> None:
    require(
        output.absolute().parent.is_dir(),
        f"The folder {output.parent} does not exist. Create it, or choose another.",
    )
    require(not output.is_dir(), f"{output} is a folder. Name a file.")
    overwrites = output.exists() and any(
        path and path.exists() and output.samefile(path) for path in inputs
    )
    require(
        not overwrites,
        f"{output} is also an input, and inputs are never overwritten. Choose another output.",
    )


def given_files(options: argparse.Namespace) -> list[Path | None]:
    return [options.depth, *(options.lamp or ()), *(options.window or ()), *second_photos(options)]
