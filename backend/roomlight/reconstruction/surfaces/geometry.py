"""The camera and the visible surfaces, at the working resolution."""

from dataclasses import replace

import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.reconstruction.perceive import Prediction
from roomlight.reconstruction.surfaces import depth as depths
from roomlight.reconstruction.surfaces import pose
from roomlight.reconstruction.surfaces.albedo import detailed
from roomlight.reconstruction.surfaces.planes import flattened
from roomlight.reconstruction.surfaces.scale import at_likely_height, lens_factor
from roomlight.scene.camera import Camera, Size, fit_area, size_of
from roomlight.scene.capture import WORKING_PIXELS, Capture
from roomlight.scene.geometry.planes import find_planes
from roomlight.scene.vectors import unit

SMALLEST_WORKING_SIDE = 16
SMOOTHEST = 0.3  # estimated normals would bend a sharper highlight into streaks


def working_size(size: Size) -> Size:
    width, height = min(size, fit_area(size, WORKING_PIXELS))
    return max(width, SMALLEST_WORKING_SIDE), max(height, SMALLEST_WORKING_SIDE)


def geometry(
    photo: np.ndarray,
    prediction: Prediction,
    camera: Camera | None = None,
    given: np.ndarray | None = None,
    aspect: float | None = None,
) -> Capture:
    """A capture without lights. `given` is the user's own depth in metres, zero where unknown."""
    size = working_size(size_of(photo))
    aspect = aspect or photo.shape[1] / photo.shape[0]
    lens = Camera(prediction.fov, aspect, shift=prediction.shift)
    small = resized(photo, size)
    lookup = edge_lookup(small, resized(photo, size_of(prediction.photo)))
    depth = depths.sharpened(
        1 / looked_up(1 / depths.fused(prediction.depth, prediction.normal, lens), lookup)
    )
    depth *= np.float32(lens_factor(lens.fov, aspect))
    normal = unit(looked_up(prediction.normal, lookup))
    if given is not None:
        depth, known = depths.completed(given, depth)
        normal = depths.normals_of(depth, known, normal, lens)

    kept = camera if camera and pose.is_upright(camera, prediction.up) else None
    if kept:
        placed = replace(lens, world_from_camera=kept.world_from_camera)
        turn = pose.walls_in(placed.rotation, prediction)
        turn *= abs(turn) > pose.MATCHED
    else:
        up = prediction.up
        if given is not None:
            up = pose.floor_normal(lens.unproject(depth), normal, up)
        placed, turn = pose.levelled(lens, up, prediction), 0.0
    normal = (normal @ placed.rotation.T).astype(np.float32)
    if given is None:
        depth, normal, planes = flattened(placed, depth, normal, turn)
    else:
        planes = find_planes(placed, depth, normal, turn)
    seen, emitting = (
        np.clip(small * exposure_of(photo), 0, 1),
        looked_up(prediction.emitting, lookup),
    )
    albedo = detailed(looked_up(prediction.albedo, lookup), normal, seen, emitting)
    roughness = looked_up(prediction.roughness, lookup).clip(SMOOTHEST, 1)
    normal, albedo, roughness = (each.astype(np.float16) for each in (normal, albedo, roughness))
    capture = Capture(placed, depth.astype(np.float32), normal, albedo, roughness, planes=planes)
    if not kept:
        return pose.over_floor(capture if given is not None else at_likely_height(capture))
    return pose.scaled_to_floor(capture) if given is None else capture
