"""Blender's cameras as Roomlight's, and back."""

import bpy
import numpy as np
from mathutils import Matrix

from roomlight import Camera
from roomlight.scene.checks import require

from .rooms import BlenderRoom
from .transforms import stands_as, units_per_metre, world_matrix

CLIP_RANGE = (0.02, 1000.0)  # metres
SAME_LENS = 2e-3  # of the frame's width


def read_camera(item: bpy.types.Object, scene: bpy.types.Scene) -> Camera:
    """Its angle and shift are along the side that its sensor fits: the photo tells which."""
    data = item.data
    require(
        item.type == "CAMERA" and data.type == "PERSP",
        f"{item.name!r} is not a perspective camera. Choose one that is.",
    )
    sensor = data.sensor_height if data.sensor_fit == "VERTICAL" else data.sensor_width
    position, turn, _ = world_matrix(item).decompose()
    return Camera(
        float(np.degrees(2 * np.arctan(sensor / data.lens / 2))),
        1.0,
        np.array(Matrix.LocRotScale(position / units_per_metre(scene), turn, None)),
        (data.shift_x, data.shift_y),
    )


def add_camera(
    room: BlenderRoom, collection: bpy.types.Collection | None = None
) -> bpy.types.Object:
    name = f"{room.root.name} camera"
    camera, data = room.capture.camera, bpy.data.cameras.new(name)
    data.sensor_fit = "HORIZONTAL"
    data.lens = data.sensor_width / camera.frame_width
    data.shift_x, data.shift_y = camera.shift
    data.display_size, data.passepartout_alpha = 0.3, 0.9
    data.clip_start, data.clip_end = (metres * room.scale for metres in CLIP_RANGE)
    item = room.adopt(name, data, collection)
    item.roomlight.identity = room.settings.identity
    room.place(item, Matrix(camera.world_from_camera))
    # It has to match the photo.
    item.lock_location = item.lock_rotation = item.lock_scale = (True,) * 3
    return item


def differences(item: bpy.types.Object, room: BlenderRoom) -> list[str]:
    """In what this camera's view is not the photo's."""
    camera, found = room.capture.camera, []
    if not stands_as(camera, room.world_from_room, world_matrix(item, room.depsgraph)):
        found.append("position or rotation")
    data = (item.evaluated_get(room.depsgraph) if room.depsgraph else item).data
    if item.type != "CAMERA" or data.type != "PERSP":
        return [*found, "type"]
    is_upright = data.sensor_fit == "VERTICAL" or (data.sensor_fit == "AUTO" and camera.aspect < 1)
    widths = 1 / camera.aspect if is_upright else 1  # in the side that the sensor fits
    sensor = data.sensor_height if data.sensor_fit == "VERTICAL" else data.sensor_width
    if abs(sensor / data.lens / widths / camera.frame_width - 1) > SAME_LENS:
        found.append("focal length")
    if np.abs(np.multiply((data.shift_x, data.shift_y), widths) - camera.shift).max() > SAME_LENS:
        found.append("lens shift")
    return found


def matching_camera(room: BlenderRoom) -> bpy.types.Object:
    """The room's own, or a new one if that was changed or deleted: the artist's work stays."""
    item = room.camera
    if item is None or differences(item, room):
        item = add_camera(room)
        if room.root.is_editable:
            room.settings.camera = item
    return item
