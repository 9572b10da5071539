"""Setting the lights that are out of view into the room's shell.

The photo tells the side that such a light shines from, but hardly how far off it is. A window goes
into the wall on that side. A lamp may hang anywhere, so it is only kept within the walls.
"""

from dataclasses import replace

import numpy as np

from roomlight.render.geometry.shell import Shell
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.lighting.lights import Lamp, Window

WIDER = 1.5  # than the fit's window: hidden daylight seldom comes in at one place
INSET = 0.02  # of the room's size, from a window to its wall
HANGS = 0.12  # of the room's size, from a lamp to the shell


def _window(window: Window, shell: Shell, middle: np.ndarray) -> Window:
    middle = np.append(middle[:2], window.position[2])
    centre, rotation = shell.mounted(middle, np.asarray(window.position))
    growth = np.linalg.norm(centre - middle) / (np.linalg.norm(window.position - middle) + 1e-9)
    room = np.abs(rotation.T @ shell.axes) @ (shell.high - shell.low)
    size = np.minimum(np.multiply(window.size, growth * WIDER), room[:2] * (0.8, 0.6))
    margin = np.abs(shell.axes.T @ rotation) @ np.append(size / 2, 0)
    return replace(
        window,
        position=shell.kept_inside(centre, margin + INSET * (shell.high - shell.low)),
        rotation=rotation,
        size=tuple(size.tolist()),
    )


def mounted(light: Lamp | Window, surfaces: Surfaces) -> Lamp | Window:
    """A window keeps its direction from the picture's middle. The power must be found anew."""
    shell, middle = Shell.of(surfaces), np.median(surfaces.coarse.points, axis=(0, 1))
    middle = shell.kept_inside(middle, HANGS * (shell.high - shell.low))
    if isinstance(light, Window):
        moved: Lamp | Window = _window(light, shell, middle)
    else:
        place = shell.kept_inside(np.asarray(light.position), HANGS * (shell.high - shell.low))
        moved = replace(light, position=place)
    uv, depth = surfaces.camera.project(moved.position)
    return light if depth > 0 and np.abs(uv - 0.5).max() < 0.5 else moved
