"""The flags that say what picture to write, and what they mean."""

import argparse
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

import roomlight
from roomlight.cli.edits import add_edit_flags, apply_edits
from roomlight.cli.options import ignored
from roomlight.progress import Progress
from roomlight.scene import limits
from roomlight.scene.camera import Size, size_of
from roomlight.scene.checks import require
from roomlight.scene.passes import MATTES, PASSES
from roomlight.scene.storage.files import LAYERED_SUFFIXES

SAME_SHAPE = 0.01  # a size whose aspect is this near the photo's has only been rounded


def _size(text: str) -> tuple[int, int]:
    try:
        width, height = map(int, text.lower().split("x"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write it as WIDTHxHEIGHT, such as 1920x1080, not {text!r}"
        ) from None
    return width, height


def one_of(names: Iterable[str]) -> Callable[[str], str]:
    """Reads a choice in any letter case."""
    spelled = {name.lower(): name for name in names}
    return lambda text: spelled.get(text.lower(), text)


def add_picture_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    output = parser.add_argument_group("output")
    output.add_argument(
        "--size",
        type=_size,
        metavar="WxH",
        help="default: the photo's. The picture keeps its shape",
    )
    output.add_argument("--quality", type=str.lower, choices=("final", "preview"), default="final")
    output.add_argument("--label", default="", metavar="TEXT", help="to write in the corner")
    output.add_argument("--beside", action="store_true", help="put the original beside the picture")
    return output


def add_render_flags(parser: argparse.ArgumentParser) -> None:
    add_edit_flags(parser)
    output = add_picture_flags(parser)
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


def fitted(size: Size | None, photo: Size) -> Size | None:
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
    apply_edits(room, options)
    size, quality = fitted(options.size, size_of(room.photo)), options.quality
    shared = {"linear": options.linear, "software": software}
    if path.suffix.lower() == ".exr":
        names = ["lights", *options.passes]
        room.write_exr(path, names, size, quality, half=not options.float, **shared)
    elif path.suffix.lower() in LAYERED_SUFFIXES:
        room.write_psd(path, size, quality, progress=progress, label=options.label)
    else:
        captions = {"label": options.label, "beside": options.beside}
        room.write_image(path, size, quality, progress=progress, **shared, **captions)


def check_picture(output: Path, options: argparse.Namespace) -> None:
    from roomlight.photo.write import check_suffix

    is_layered = output.suffix.lower() in LAYERED_SUFFIXES
    is_exr = not is_layered and check_suffix(output) == ".exr"
    require(is_exr or not options.passes, "Only an EXR file holds passes. End the output in .exr.")
    for flag, is_idle, reason in (
        ("--float", options.float and not is_exr, "only an EXR file holds floats"),
        ("--linear", options.linear and is_layered, "Photoshop's layers stop at white"),
        ("--label", options.label and is_exr, "an EXR file holds the passes as they are"),
        ("--beside", options.beside and (is_exr or is_layered), "that file has layers"),
    ):
        if is_idle:
            ignored(flag, reason)
    if options.size:
        limits.check_pixels(options.size[0], options.size[1], "The picture")
