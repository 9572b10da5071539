"""The flags that edit a room and render it, and what they mean."""

import argparse
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.cli.options import ignored
from roomlight.progress import Progress
from roomlight.scene import limits
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import numbers, require
from roomlight.scene.lighting.daylight import PRESETS
from roomlight.scene.lighting.looks import Look, parse_look, read_look
from roomlight.scene.lighting.typed import color_of
from roomlight.scene.passes import MATTES, PASSES

LIGHTS_HELP = (
    "LIGHT is a name, a light group, a pattern such as 'Hidden*', or all, lamps, windows or "
    "ambient. Edits apply in order."
)
EVENING = "evening"  # stands among the looks, since the order matters
SAME_SHAPE = 0.01  # a size whose aspect is this near the photo's has only been rounded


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


class _Paint(argparse.Action):
    """Checks its point and its colour at once, and not after a slow import."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        values: Any,
        flag: str | None = None,
    ) -> None:
        try:
            point = numbers(_numbers(values[0]), (2,), "--paint's position (U,V)", 0, 1)
        except ValueError:
            parser.error(f"--paint takes U,V COLOUR, not {' '.join(values)!r}")
        color = numbers(color_of(values[1], "--paint's colour"), (3,), "--paint's colour", 0, 1)
        options.paint = [*options.paint, (point.tolist(), color)]


def one_of(names: Iterable[str]) -> Callable[[str], str]:
    """Reads a choice in any letter case."""
    spelled = {name.lower(): name for name in names}
    return lambda text: spelled.get(text.lower(), text)


def add_render_flags(parser: argparse.ArgumentParser) -> None:
    edits = parser.add_argument_group("edits", LIGHTS_HELP)

    def edit(
        flag: str,
        metavar: tuple[str, ...],
        help_: str,
        entries: Callable[..., Look],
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
                    options.looks = [*options.looks, parse_look(entries(*values))]
                except (ValueError, TypeError):
                    parser.error(f"{flag} takes {' '.join(metavar)}, not {' '.join(values)!r}")

        edits.add_argument(
            flag,
            action=Append,
            nargs=len(metavar),
            metavar=metavar,
            dest="looks",
            default=[],
            help=help_,
        )

    edits.add_argument(
        "--evening",
        action="append_const",
        const=EVENING,
        dest="looks",
        default=[],
        help="dusk outside, and every lamp on and warm",
    )
    edit(
        "--time",
        ("TIME",),
        "the time of day: from 0, as shot, to 1, or sunset, dusk or night",
        lambda time: [{"name": "all", "time": time}],
    )
    edit("--look", ("FILE",), "apply a look saved as JSON", read_look)
    edit("--off", ("LIGHT",), "switch off", lambda name: [{"name": name, "enabled": False}])
    edit("--on", ("LIGHT",), "switch on", lambda name: [{"name": name, "enabled": True}])
    edit(
        "--dim",
        ("LIGHT", "GAIN"),
        "multiply the power, by a factor such as 0.5 or 50%%",
        lambda name, gain: [{"name": name, "gain": gain}],
    )
    edit(
        "--tint",
        ("LIGHT", "COLOUR"),
        "multiply the colour, by 2700K, '#FFC080' or 1,0.5,0.2",
        lambda name, tint: [{"name": name, "tint": tint}],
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

    edits.add_argument(
        "--paint",
        action=_Paint,
        nargs=2,
        default=[],
        metavar=("U,V", "COLOUR"),
        help="repaint the whole wall, floor or ceiling there",
    )

    output = parser.add_argument_group("output")
    output.add_argument(
        "--size",
        type=_size,
        metavar="WxH",
        help="default: the photo's. The picture keeps its shape",
    )
    output.add_argument("--quality", type=str.lower, choices=("final", "preview"), default="final")
    output.add_argument(
        "--pass",
        action="append",
        dest="passes",
        default=[],
        type=one_of([*PASSES, MATTES]),
        choices=[*PASSES, MATTES],
        metavar="NAME",
        help=f"for EXR, besides one per light: {', '.join(PASSES)}, {MATTES}",
    )
    output.add_argument("--float", action="store_true", help="for EXR: full floats, not halves")
    output.add_argument(
        "--linear",
        action="store_true",
        help="scene-linear, with the highlights' whole range and without the camera's shoulder",
    )


def _fitted(size: Size | None, photo: Size) -> Size | None:
    """The largest of the photo's shape that lies within this one."""
    if size is None:
        return None
    scales = np.divide(size, photo)
    width, height = np.rint(np.multiply(photo, scales.min())).clip(1).astype(int).tolist()
    if scales.max() < scales.min() * (1 + SAME_SHAPE) or (width, height) == size:
        return size
    warnings.warn(
        f"--size {size[0]}x{size[1]} is of another shape than the photo, so the picture is "
        f"{width}x{height}. For that very size, crop the photo first.",
        stacklevel=2,
    )
    return width, height


def write_picture(
    room: roomlight.Room,
    path: Path,
    options: argparse.Namespace,
    progress: Progress,
    software: str = "",
) -> None:
    for look in options.looks:
        if look == EVENING:
            room.evening()
        else:
            room.apply_look(look)
    for point, color in options.paint:
        room.repaint(room.surface_at(*point), color)
    if options.view:
        backdrop = np.maximum(roomlight.read_photo(options.view).pixels, 0)
        windows = [light for light in room.lights if isinstance(light, roomlight.Window)]
        require(windows, "The room has no window to show the view. Add one with --add-window.")
        for window in windows:
            window.backdrop = backdrop
    size, quality, linear = (
        _fitted(options.size, size_of(room.photo)),
        options.quality,
        options.linear,
    )
    if path.suffix.lower() == ".exr":
        names = ["lights", *options.passes]
        room.write_exr(
            path, names, size, quality, half=not options.float, linear=linear, software=software
        )
    else:
        room.write_image(path, size, quality, progress=progress, linear=linear, software=software)


def check_picture(output: Path, options: argparse.Namespace) -> None:
    from roomlight.photo.write import check_suffix

    require(
        check_suffix(output) == ".exr" or not options.passes,
        "Only an EXR file holds passes. End the output in .exr.",
    )
    if options.float and output.suffix.lower() != ".exr":
        ignored("--float", "only an EXR file holds floats")
    if options.size:
        limits.check_pixels(options.size[0], options.size[1], "The picture")
