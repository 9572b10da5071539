"""The colours of the shell, carried on from the surfaces in view.

The walls repeat what stands along those in view, mirrored back and forth; the floor and the ceiling
repeat a clear patch of their own.
"""

import cv2
import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.imaging.textures import read_picture
from roomlight.render.geometry.shell import SQUARELY, Shell
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.surroundings.panorama import Panorama, panorama_uv
from roomlight.render.transport.relief import fine_shading
from roomlight.scene.vectors import UP

PLAIN_FLOOR, PLAIN_CEILING = 0.25, 0.75  # albedos, where none of them is in view
RELIEF = 0.04  # of the picture's width: finer shading than this is kept, as part of the look
BRIGHTEST = 0.9
TURNS = 720


def _folded(values: np.ndarray) -> np.ndarray:
    """Back and forth over 0..1."""
    return np.abs((values + 1) % 2 - 1)


def _look(surfaces: Surfaces, photo: np.ndarray, emitting: np.ndarray) -> np.ndarray:
    """The albedo, with the photo's small shadows, and without its lamps and windows."""
    albedo, radius = surfaces.albedo, RELIEF * surfaces.size[0]
    look = albedo * np.exp(fine_shading(photo, albedo, emitting, radius).clip(None, 0.3))[..., None]
    return np.where(emitting[..., None], filled(look, (~emitting).astype(np.float32), radius), look)


def _level_side(
    surfaces: Surfaces, look: np.ndarray, shell: Shell, points: np.ndarray, up: int
) -> np.ndarray:
    """Nx3 colours for points on the floor, or with `up` on the ceiling."""
    level = shell.eye[2] + (shell.low, shell.high)[up][2]
    is_near = np.abs(surfaces.points[..., 2] - level) < 0.1 * (shell.high - shell.low)[2]
    seen = is_near & (surfaces.normal[..., 2] * (1 - 2 * up) > SQUARELY)
    room = cv2.distanceTransform(np.pad(seen, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    if room.max() < 2:
        return np.full((len(points), 3), (PLAIN_FLOOR, PLAIN_CEILING)[up])
    middle = np.unravel_index(room.argmax(), room.shape)
    rim = surfaces.points[(room > 0) & (room < 1.5)] - surfaces.points[middle]
    half = max(float(np.abs(rim @ shell.axes[:, :2]).max(1).min()), 1e-3 * surfaces.median_depth)
    along = (points - surfaces.points[middle]) @ shell.axes[:, :2] / (2 * half) + 0.5
    patch = surfaces.points[middle] + (2 * _folded(along) - 1) * half @ shell.axes[:, :2].T
    colors = read_picture(look, surfaces.camera.project(patch)[0])
    # The patch gives the grain, and the whole surface the colour.
    grain = colors / (np.median(colors, axis=0) + 1e-3)
    return np.median(look[seen], axis=0) * (grain if not up else 1 + (grain - 1) / 4)


def _walls(surfaces: Surfaces, look: np.ndarray, shell: Shell, points: np.ndarray) -> np.ndarray:
    """Nx3 colours for points on the walls."""
    camera, turns = surfaces.camera, np.linspace(0, 1, TURNS + 1)
    angles = (turns - 0.5) * 2 * np.pi
    level = np.column_stack([np.sin(angles), np.cos(angles)]) @ shell.axes[:, :2].T
    ring = shell.exits(shell.eye, level)[0]
    walked = np.append(0, np.cumsum(np.linalg.norm(np.diff(ring, axis=0), axis=1)))

    def walk_to(places: np.ndarray) -> np.ndarray:
        return np.interp(panorama_uv(shell, places)[:, 0], turns, walked)

    left, right = np.sort(walk_to(shell.eye + camera.rays([(0.01, 0.5), (0.99, 0.5)])))
    seen = max(right - left, 1e-3 * walked[-1])
    unseen, past = walked[-1] - seen, (walk_to(points) - right) % walked[-1]
    copies = 2 * round(unseen / seen / 2 - 0.5) + 1  # an odd number meets the other side
    back = np.where(past < unseen, _folded(past / unseen * copies), (walked[-1] - past) / seen)
    twins = np.column_stack([np.interp(right - back * seen, walked, each) for each in ring.T])
    uv = camera.project(twins + UP * (points[:, 2:] - shell.eye[2]))[0]

    rays = surfaces.points - shell.eye.astype(np.float32)
    on_shell, inward = shell.exits(shell.eye, rays)
    depth = np.linalg.norm(rays, axis=-1) / np.linalg.norm(on_shell - shell.eye, axis=-1)
    is_wall = (depth > 0.9) & (np.abs(inward[..., 2]) < 0.5)
    paint = np.median(look[is_wall] if is_wall.any() else look.reshape(-1, 3), axis=0)
    # What stands far out from a wall would be a giant on it.
    near_wall = read_picture(smoothstep(depth, 0.55, 0.75)[..., None], uv)
    kept = near_wall * (1 - smoothstep(np.abs(uv[:, 1:] - 0.5), 0.42, 0.5))
    return paint + (read_picture(look, uv) - paint) * kept


def wallpaper(
    surfaces: Surfaces, photo: np.ndarray, emitting: np.ndarray, shell: Shell, panorama: Panorama
) -> np.ndarray:
    """The panorama's albedo. `photo` and the mask of its emitters are of the surfaces' size."""
    look = _look(surfaces, resized(photo, surfaces.size), emitting)
    colors, rise = np.empty_like(panorama.points), panorama.normals[..., 2]
    colors[np.abs(rise) < 0.5] = _walls(surfaces, look, shell, panorama.points[np.abs(rise) < 0.5])
    for up, side in enumerate((rise > 0.5, rise < -0.5)):
        colors[side] = _level_side(surfaces, look, shell, panorama.points[side], up)
    return colors.clip(0.01, BRIGHTEST)
