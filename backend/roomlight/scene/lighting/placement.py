"""Where new lights go, and how strong they start."""

import numpy as np
from numpy.typing import ArrayLike

from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.geometry.planes import UPRIGHT, floor_of, nearest_axis, room_turn
from roomlight.scene.lighting.daylight import apply_preset
from roomlight.scene.lighting.lights import Window
from roomlight.scene.vectors import UP, frame, unit

ON_SURFACE = 0.12  # in median depths: a window this near a surface lies in it
ON_PLANE = 0.012  # of its depth: a point this near a plane is on it
LEVEL = 0.7  # things stand upright on a surface whose normal has more Z than this
SQUARE = np.cos(np.radians(20))  # a wall this near one of the room's axes lies along it
WALL_GAP = 0.002  # in median depths: keeps an opening in front of its wall
FRAME, REVEAL, PANE = 0.055, 0.13, (0.55, 1.1)  # metres, in a window of ordinary size
DAYLIGHT = 8.0  # watts for each square metre of a new window
HAZY_SUN = 0.35  # of the morning's: a patch of it is then about as bright as white
# The lights' watts, over those that would give the whole photo as ambient light. Half of the
# validation rooms are under 5.3.
MOST_WASTE = 6.0
BRIGHT_ROOM = 60  # the most watts that an ordinary photo has, over its median depth squared


def pixel_at(capture: Capture, u: float, v: float) -> tuple[int, int]:
    """The row and column of the maps."""
    numbers((u, v), (2,), "A position in the picture (u, v)", 0, 1)
    height, width = capture.depth.shape
    return min(int(v * height), height - 1), min(int(u * width), width - 1)


def point_at(capture: Capture, u: float, v: float, depth: float | None = None) -> np.ndarray:
    numbers((u, v), (2,), "A position in the picture (u, v)")
    distance = (
        capture.depth[pixel_at(capture, u, v)] if depth is None else numbers(depth, (), "The depth")
    )
    return capture.camera.position + capture.camera.rays((u, v)) * distance


def floor_at(capture: Capture, u: float, v: float) -> np.ndarray:
    numbers((u, v), (2,), "A position in the picture (u, v)")
    eye, ray = capture.camera.position, capture.camera.rays((u, v))
    reach = floor_of(capture.planes).reach(eye, ray)
    require(
        np.isfinite(reach),
        f"There is no floor at ({u:g}, {v:g}), which is above the horizon. Choose a lower point.",
    )
    return eye + ray * reach


def footing_at(capture: Capture, u: float, v: float) -> tuple[np.ndarray, np.ndarray]:
    """Where a thing rests at u and v, and the normal there. On a plane, both are exact."""
    pixel, point = pixel_at(capture, u, v), point_at(capture, u, v)
    normal, depth = unit(capture.normal[pixel].astype(float)), float(capture.depth[pixel])
    eye, ray = capture.camera.position, capture.camera.rays((u, v))
    for plane in sorted(capture.planes, key=lambda each: abs(each.height(point))):
        is_on = abs(plane.height(point)) < ON_PLANE * depth and plane.alignment(normal) > 0
        if is_on and np.isfinite(reach := plane.reach(eye, ray)):
            return eye + ray * reach, plane.normal
    return point, UP if normal[2] > LEVEL else normal


def squaring_turn(capture: Capture, heading: ArrayLike) -> float:
    """The least angle about Z that lays this direction along one of the room's walls."""
    x, y, _ = np.asarray(heading)
    return float(
        (room_turn(capture.planes) - np.arctan2(y, x) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    )


def _room_watts(capture: Capture) -> float:
    """Those of the photo's lights, without what a fit may have wasted out of view."""
    watts = sum(source.light.power for source in capture.sources)
    for source in capture.sources:
        if (
            source.light.kind == "ambient"
            and (share := float(np.median(source.share[::8, ::8]))) > 0
        ):
            watts = min(watts, MOST_WASTE * source.light.power / share)
    return watts


def plain_power(capture: Capture) -> float:
    """Watts that plainly show beside the photo's own lights, even in a black picture."""
    return max(0.07 * _room_watts(capture), 0.6 * capture.median_depth**2)


def window_power(capture: Capture, size: tuple[float, float]) -> float:
    """A new window's watts, at which its view is well exposed too."""
    level = _room_watts(capture) / capture.median_depth**2
    watts = DAYLIGHT * size[0] * size[1] * max(level / BRIGHT_ROOM, 1)
    return min(watts, 2 * plain_power(capture))


def _wall_at(
    capture: Capture, position: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray]:
    """A point on the wall at this position, and the wall's normal into the room."""
    points = capture.camera.unproject(capture.depth).reshape(-1, 3)
    normals, turn = capture.normal.reshape(-1, 3).astype(float), room_turn(capture.planes)
    distance, median_depth = np.linalg.norm(points - position, axis=1), capture.median_depth
    if distance.min() < ON_SURFACE * median_depth:
        near = distance <= distance.min() + radius
        inward = unit(np.median(normals[distance <= distance.min() + radius / 4], axis=0))
        same = near & (normals @ inward > 0.9)
        inward = unit(normals[same].mean(0)) if same.any() else inward
        inward = unit(inward * (1, 1, 0)) if abs(inward[2]) < UPRIGHT else inward
        axis = nearest_axis(turn, inward)
        inward = axis if axis @ inward > SQUARE else inward
        height = np.median((points[same if same.any() else near] - position) @ inward)
        return position + inward * (height + WALL_GAP * median_depth), inward
    # Out of view, walls are taken to be square with those in view, and to face the room's middle.
    return position, nearest_axis(turn, (points.mean(0) + capture.camera.position) / 2 - position)


def window_at(capture: Capture, position: ArrayLike, width: float, height: float) -> Window:
    position = numbers(position, (3,), "The window's position").astype(float)
    numbers((width, height), (2,), "The window's width and height", 1e-3)
    centre, inward = _wall_at(capture, position, max(width, height) / 2)
    small = min(min(width, height) / 0.8, 1)
    window = Window(
        name="New window",
        power=window_power(capture, (width, height)),
        position=centre,
        rotation=frame(-inward),
        size=(float(width), float(height)),
        frame=FRAME * small,
        reveal=REVEAL * small,
        panes=tuple(np.rint(np.divide((width, height), PANE)).clip(1, 8).astype(int).tolist()),
    )
    apply_preset(window, "morning")
    window.sun.intensity *= HAZY_SUN
    return window
