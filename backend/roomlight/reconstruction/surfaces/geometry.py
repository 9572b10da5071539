"""The camera and the visible surfaces, at the working resolution."""

from dataclasses import replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.reconstruction.perceive import Percept
from roomlight.reconstruction.surfaces import depth as depths
from roomlight.reconstruction.surfaces import pose
from roomlight.reconstruction.surfaces.albedo import detailed
from roomlight.reconstruction.surfaces.planes import flattened
from roomlight.scene.camera import Camera, Size, fit_area, size_of
from roomlight.scene.capture import WORKING_PIXELS, Capture
from roomlight.scene.vectors import unit

SMALLEST_WORKING_SIDE = 16
SMOOTHEST = 0.3  # estimated normals would bend a sharper highlight into streaks


def working_size(size: Size) -> Size:
    width, height = min(size, fit_area(size, WORKING_PIXELS))
    return max(width, SMALLEST_WORKING_SIDE), max(height, SMALLEST_WORKING_SIDE)


def geometry(
    photo: np.ndarray,
    percept: Percept,
    camera: Camera | None = None,
    given: np.ndarray | None = None,
    aspect: float | None = None,
) -> Capture:
    """A capture without lights. `given` is the user's own depth in metres, zero where unknown."""
    size = working_size(size_of(photo))
    aspect = aspect or photo.shape[1] / photo.shape[0]
    lens = Camera(percept.fov, aspect, shift=camera.shift if camera else (0.0, 0.0))
    small = resized(photo, size)
    lookup = edge_lookup(small, resized(photo, size_of(percept.photo)))
    depth = depths.sharpened(
        1 / looked_up(1 / depths.fused(percept.depth, percept.normal, lens), lookup)
    )
    normal = unit(looked_up(percept.normal, lookup))
    if given is not None:
        depth, known = depths.completed(given, depth)
        normal = depths.normals_of(depth, known, normal, lens)

    points = lens.unproject(depth)
    if camera and pose.is_upright(camera, percept.up):
        placed = replace(lens, world_from_camera=camera.world_from_camera)
        height = pose.floor_plane(points, normal, camera.rotation[2])[1]
        if given is None and height and 0.3 < camera.position[2] / height < 3:
            depth = depth * (camera.position[2] / height)  # puts the floor where the user's is
    else:
        placed = pose.levelled(lens, points, *pose.floor_plane(points, normal, percept.up))
    normal = (normal @ placed.rotation.T).astype(np.float32)
    if given is None:
        depth, normal = flattened(placed, depth, normal)
    seen, emitting = np.clip(small * exposure_of(photo), 0, 1), looked_up(percept.emitting, lookup)
    maps = (
        normal,
        detailed(looked_up(percept.albedo, lookup), normal, seen, emitting),
        looked_up(percept.roughness, lookup).clip(SMOOTHEST, 1),
    )
    return Capture(placed, depth.astype(np.float32), *(each.astype(np.float16) for each in maps))  # type: ignore[arg-type]
