"""The shell as the camera would see it if it turned about, as equirectangular maps."""

from dataclasses import dataclass

import numpy as np

from roomlight.render.geometry.shell import Shell
from roomlight.scene.camera import Camera, pixel_centres
from roomlight.scene.vectors import dot, unit


@dataclass(frozen=True, eq=False)
class Panorama:
    """HxWxC maps. The middle looks along the shell's second axis, towards the picture."""

    points: np.ndarray
    normals: np.ndarray
    uv: np.ndarray  # in the picture
    outside: np.ndarray  # HxW radians from the picture's frame; zero within it

    @staticmethod
    def of(shell: Shell, camera: Camera, width: int) -> "Panorama":
        turn, rise = np.moveaxis(
            (pixel_centres((width, width // 2)) - 0.5) * (2 * np.pi, -np.pi), 2, 0
        )
        local = np.dstack([np.sin(turn) * np.cos(rise), np.cos(turn) * np.cos(rise), np.sin(rise)])
        directions = local @ shell.axes.T
        points, normals = shell.exits(shell.eye, directions)
        uv = camera.project(points)[0].clip(-1, 2)
        outside = np.arccos(dot(unit(camera.rays(uv.clip(0, 1))), directions).clip(-1, 1))
        maps = points, normals, uv, outside * (outside > 1e-3)
        return Panorama(*(each.astype(np.float32) for each in maps))


def panorama_uv(shell: Shell, points: np.ndarray) -> np.ndarray:
    """...x2 in 0..1, from the top left."""
    # On strided rows, numpy picks between two roundings of arctan2 by the arrays' addresses.
    x, y, z = np.moveaxis((points - shell.eye) @ shell.axes, -1, 0).copy()
    turn, rise = np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))
    return np.stack([turn / (2 * np.pi), -rise / np.pi], -1) + 0.5
