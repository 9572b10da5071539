"""How smoothly pixels change while a lamp or the sun moves."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
from workload import PREVIEW, photo

import roomlight
from roomlight.imaging.masks import grown
from roomlight.scene.color import srgb_from_linear

FRAMES = 48
EDGE, CLEARANCE = 0.1, 8  # a change over five pixels that marks a shadow's edge; pixels from it


def _flicker(room: roomlight.Room, pose: Callable[[float], None]) -> str:
    """Each frame's distance from the mean of its two neighbours, away from shadow edges."""
    frames, edges = [], []
    for time in np.linspace(0, 1, FRAMES):
        pose(time)
        passes = room.render_passes(["Shadow"])
        frames.append(255 * srgb_from_linear(passes["Combined"]))
        contrast = cv2.morphologyEx(passes["Shadow"][..., 1], cv2.MORPH_GRADIENT, np.ones((5, 5)))
        sunlit = cv2.morphologyEx(
            frames[-1][..., 1] - frames[0][..., 1], cv2.MORPH_GRADIENT, np.ones((5, 5))
        )
        edges.append(grown((contrast > EDGE) | (sunlit > 255 * EDGE), CLEARANCE))
    near = np.array(edges)
    jumps = np.abs(np.diff(frames, 2, axis=0) / 2).max(-1)[~(near[2:] | near[1:-1] | near[:-2])]
    return f"mean {jumps.mean():.2f}, 99th percentile {np.percentile(jumps, 99):.2f}"


def report_flicker(folder: Path, runs: int) -> None:
    room = roomlight.reconstruct(photo(folder, PREVIEW))
    lamp = room.add_lamp((0, 0, 0))

    def carry(time: float) -> None:
        lamp.position = room.point_at(0.3 + 0.5 * time, 0.3, depth=2.2)

    print("Flicker in 8-bit codes, as a lamp crosses the room:", _flicker(room, carry))
    room.remove(lamp)
    window = next(light for light in room.lights if isinstance(light, roomlight.Window))
    roomlight.apply_preset(window, "morning")

    def turn(time: float) -> None:
        window.sun.direction = window.rotation @ (time - 0.5, 0.5, 1)

    print("As the sun crosses it:", _flicker(room, turn))
