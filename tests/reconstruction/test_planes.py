import numpy as np
from support import plain_room

from roomlight.reconstruction.surfaces.planes import flattened
from roomlight.scene.vectors import unit


def test_a_rippled_floor_is_made_flat_and_level():
    capture = plain_room()[1]
    ripple = np.sin(np.arange(128, dtype=np.float32) / 5) * np.ones((96, 1), np.float32)
    normal = unit(np.float32(capture.normal) + 0.08 * ripple[..., None])
    depth, normal = flattened(capture.camera, capture.depth * (1 + 0.02 * ripple), normal)
    floor = np.s_[70:, 30:]
    assert capture.camera.unproject(depth)[floor][..., 2].std() < 0.002
    assert normal[floor][..., 2].min() > 0.9999


def test_a_rounded_thing_keeps_its_shape():
    capture = plain_room()[1]
    y, x = (np.mgrid[:96, :128] - np.reshape((40, 64), (2, 1, 1))) / 28
    bulge = np.sqrt(np.maximum(1 - x * x - y * y, 0))
    on = bulge > 0
    depth = np.float32(np.where(on, 2.4 - 0.6 * bulge, capture.depth))
    facing = np.dstack([x, -y, bulge]) @ capture.camera.rotation.T
    normal = np.float32(np.where(on[..., None], facing, capture.normal))
    assert np.abs(flattened(capture.camera, depth, normal)[0] - depth)[on].max() < 0.03


def test_a_wall_and_a_floor_that_met_still_meet():
    capture = plain_room()[1]
    heights = capture.camera.unproject(capture.depth)[..., 2]
    leaning = np.float32(capture.depth * (1 + 0.04 * heights))  # the foot stays where it was
    depth = flattened(capture.camera, leaning, np.float32(capture.normal))[0]
    steps = np.diff(np.log(depth / capture.depth)[:, 70:], axis=0)
    assert np.abs(steps).max() < 0.01


def test_a_crease_does_not_drag_furniture_along():
    capture = plain_room()[1]
    depth, normal = capture.depth.copy(), np.float32(capture.normal)
    offsets = capture.camera.unproject(np.ones_like(depth)) - capture.camera.position
    front = np.s_[40:72, 50:90]
    depth[front] = 0.93 * (offsets[71, 70, 1] * depth[71, 70]) / offsets[front][..., 1]
    normal[front] = 0, -1, 0
    moved = flattened(capture.camera, depth, normal)[0] / depth
    assert np.abs(moved[45:65, 55:85] - 1).max() < 0.01


def test_a_bowed_wall_gets_no_step():
    camera = plain_room()[1].camera
    rays = camera.unproject(np.ones((96, 128), np.float32)) - camera.position
    across = np.linspace(-1, 1, 128) * np.ones((96, 1))
    depth = np.float32(3 * np.exp(0.16 * across) / rays[..., 1])
    normal = np.float32(np.broadcast_to((0, -1, 0), rays.shape))
    steps = np.diff(np.log(flattened(camera, depth, normal)[0]), axis=1)
    assert np.abs(steps).max() < 0.012
