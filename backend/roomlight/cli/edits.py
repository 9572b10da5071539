"""The flags that edit a room, and what they mean."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import roomlight
from roomlight.scene.checks import require
from roomlight.scene.lighting.daylight import PRESETS
from roomlight.scene.looks.parsing import Look, parse_look, read_look

LIGHTS_HELP = (
    "LIGHT is a name, a light group, a pattern such as 'Hidden*', or all, lamps, windows or "
    "ambient. Edits apply in order."
)
EVENING = "evening"  # stands among the looks, since the order matters


def numbers_of(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def add_edit_flags(parser: argparse.ArgumentParser) -> None:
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
        lambda at: [{"kind": "lamp", "at": numbers_of(at)}],
    )
    edit(
        "--add-window",
        ("U,V",),
        "open a window in the wall there",
        lambda at: [{"kind": "window", "at": numbers_of(at)}],
    )
    edit(
        "--paint",
        ("U,V", "COLOUR"),
        "repaint the whole wall, floor or ceiling there",
        lambda at, color: [{"kind": "repaint", "at": numbers_of(at), "color": color}],
    )
    edits.add_argument(
        "--view", type=Path, metavar="PICTURE", help="show this picture through every window"
    )


def apply_edits(room: roomlight.Room, options: argparse.Namespace) -> None:
    for look in options.looks:
        if look == EVENING:
            room.evening()
        else:
            room.apply_look(look)
    if options.view:
        backdrop = np.maximum(roomlight.read_photo(options.view).pixels, 0)
        windows = [light for light in room.lights if isinstance(light, roomlight.Window)]
        require(windows, "The room has no window to show the view. Add one with --add-window.")
        for window in windows:
            window.backdrop = backdrop
