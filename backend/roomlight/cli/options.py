"""The flags that several commands share, and what they mean."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.progress import Progress
from roomlight.scene.checks import require
from roomlight.scene.lighting.daylight import PRESETS
from roomlight.scene.lighting.looks import read_look, select
from roomlight.scene.passes import PASSES

LIGHTS_HELP = (
    "LIGHT is a name, a pattern such as 'Hidden*', or all, lamps, windows or ambient. Edits "
    "apply in order."
)


def _numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def _size(text: str) -> tuple[int, int]:
    try:
        width, height = map(int, text.lower().split("x"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write it as WIDTHxHEIGHT, such as 1920x1080, not {text!r}"
        ) from None
    return width, height


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what you know about the photo")
    group.add_argument(
        "--fov",
        type=float,
        metavar="DEGREES",
        help="horizontal field of view (default: EXIF, else estimated)",
    )
    group.add_argument("--depth", type=Path, metavar="FILE", help="your own depth map")
    group.add_argument("--depth-unit", choices=("metres", "millimetres", "disparity"))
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
        help="take borders, lettering and logos for part of the room",
    )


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
        is_name = any(light.name == selector for light in room.lights)
        words = [selector] if is_name else [word.strip() for word in selector.split(",")]
        lights = dict.fromkeys(light for word in words for light in select(room.lights, word))
        room.measure([each for each in lights if each.source is not None], photo, original=original)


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


def add_render_flags(parser: argparse.ArgumentParser) -> None:
    edits = parser.add_argument_group("edits", LIGHTS_HELP)

    def edit(
        flag: str,
        metavar: tuple[str, ...],
        help_: str,
        entries: Callable[..., list[dict[str, Any]]],
    ) -> None:
        class Append(argparse.Action):
            def __call__(
                self,
                parser: argparse.ArgumentParser,
                options: argparse.Namespace,
                values: Any,
                flag: str | None = None,
            ) -> None:
                try:
                    options.look = [*options.look, *entries(*values)]
                except (ValueError, TypeError):
                    parser.error(f"{flag} takes {' '.join(metavar)}, not {' '.join(values)!r}")

        edits.add_argument(
            flag,
            action=Append,
            nargs=len(metavar),
            metavar=metavar,
            dest="look",
            default=[],
            help=help_,
        )

    edit("--look", ("FILE",), "apply a look saved as JSON", read_look)
    edit("--off", ("LIGHT",), "switch off", lambda name: [{"name": name, "enabled": False}])
    edit("--on", ("LIGHT",), "switch on", lambda name: [{"name": name, "enabled": True}])
    edit(
        "--dim",
        ("LIGHT", "GAIN"),
        "multiply the power",
        lambda name, gain: [{"name": name, "gain": float(gain)}],
    )
    edit(
        "--tint",
        ("LIGHT", "R,G,B"),
        "multiply the colour",
        lambda name, tint: [{"name": name, "tint": _numbers(tint)}],
    )
    edit(
        "--daylight",
        ("PRESET",),
        f"set every window to {', '.join(PRESETS)}",
        lambda preset: [{"name": "windows", "preset": preset}],
    )
    edit(
        "--add-lamp",
        ("U,V[,DEPTH]",),
        "add a lamp; U and V run 0..1 from the top left",
        lambda at: [{"kind": "lamp", "at": _numbers(at)}],
    )
    edit(
        "--add-window",
        ("U,V",),
        "open a window in the wall there",
        lambda at: [{"kind": "window", "at": _numbers(at)}],
    )

    edits.add_argument(
        "--view", type=Path, metavar="PICTURE", help="show this picture through every window"
    )

    output = parser.add_argument_group("output")
    output.add_argument("--size", type=_size, metavar="WxH", help="default: the photo's")
    output.add_argument("--quality", choices=("final", "preview"), default="final")
    output.add_argument(
        "--pass",
        action="append",
        dest="passes",
        default=[],
        choices=list(PASSES),
        metavar="NAME",
        help=f"for EXR, besides one per light: {', '.join(PASSES)}",
    )
    output.add_argument("--float", action="store_true", help="for EXR: full floats, not halves")
    output.add_argument(
        "--linear",
        action="store_true",
        help="scene-linear, with the highlights' whole range and without the camera's shoulder",
    )


def write_picture(
    room: roomlight.Room, path: Path, options: argparse.Namespace, progress: Progress
) -> None:
    room.apply_look(options.look)
    if options.view:
        backdrop = np.maximum(roomlight.read_photo(options.view).pixels, 0)
        windows = [light for light in room.lights if isinstance(light, roomlight.Window)]
        require(windows, "The room has no window to show the view. Add one with --add-window.")
        for window in windows:
            window.backdrop = backdrop
    size, quality, linear = options.size, options.quality, options.linear
    if path.suffix.lower() == ".exr":
        names = ["lights", *options.passes]
        room.write_exr(path, names, size, quality, half=not options.float, linear=linear)
    else:
        roomlight.write_image(path, room.render(size, quality, progress=progress, linear=linear))


def check_output(output: Path, inputs: Sequence[Path | None]) -> None:
    require(
        output.absolute().parent.is_dir(),
        f"The folder {output.parent} does not exist. Create it, or choose another.",
    )
    overwrites = output.exists() and any(
        path and path.exists() and output.samefile(path) for path in inputs
    )
    require(
        not overwrites,
        f"{output} is also an input, and inputs are never overwritten. Choose another output.",
    )


def check_picture(output: Path, options: argparse.Namespace) -> None:
    from roomlight.photo.write import check_suffix

    require(
        check_suffix(output) == ".exr" or not options.passes,
        "Only an EXR file holds passes. End the output in .exr.",
    )


def given_files(options: argparse.Namespace) -> list[Path | None]:
    return [options.depth, *(options.lamp or ()), *(options.window or ()), *second_photos(options)]
