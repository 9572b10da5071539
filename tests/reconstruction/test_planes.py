import numpy as np
import pytest
from support import plain_room

from roomlight import RoomlightError
from roomlight.reconstruction.surfaces.planes import flattened
from roomlight.scene.geometry.planes import Plane, find_planes
from roomlight.scene.lighting.placement import floor_at
from roomlight.scene.vectors import UP, unit


def test_a_rippled_floor_is_made_flat_and_level():
    capture = plain_room()[1]
    ripple = np.sin(np.arange(128, dtype=np.float32) / 5) * np.ones((96, 1), np.float32)
    normal = unit(np.float32(capture.normal) + 0.08 * ripple[..., None])
    depth, normal, _ = flattened(capture.camera, capture.depth * (1 + 0.02 * ripple), normal)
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


def test_a_plane_goes_on_behind_furniture_and_ends_at_its_horizon():
    capture = plain_room()[1]
    depth, normal = capture.depth.copy(), capture.normal.copy()
    depth[60:90, 50:90], normal[60:90, 50:90] = 1.5, capture.camera.rotation[:, 2]
    floor = find_planes(capture.camera, depth, normal)[0].depth(capture.camera, (128, 96))
    assert floor[60:90, 50:90] == pytest.approx(capture.depth[60:90, 50:90], rel=0.01)
    assert np.isinf(floor[0]).all()


def test_the_planes_of_a_plain_room_are_its_floor_and_its_two_walls():
    planes = plain_room()[1].planes
    found = sorted((each.kind, *each.normal.tolist(), round(each.offset, 2)) for each in planes)
    assert [each[0] for each in found] == ["floor", "wall", "wall"]
    assert np.array([each[1:] for each in found]) == pytest.approx(
        np.array([(0, 0, 1, 0), (0, -1, 0, -4), (1, 0, 0, -1.5)]), abs=0.002
    )


@pytest.mark.parametrize(("degrees", "squared"), [(8, 0), (35, 35)])
def test_a_wall_is_squared_only_if_it_nearly_is(degrees, squared):
    camera, turn = plain_room()[1].camera, np.radians(degrees)
    wall = Plane("wall", np.array([np.sin(turn), -np.cos(turn), 0]), -1.5)
    normal = np.float32(np.broadcast_to(wall.normal, (96, 128, 3)))
    found = flattened(camera, wall.depth(camera, (128, 96)), normal, turn=0.0)[2][1]
    assert np.degrees(np.arcsin(found.normal[0])) == pytest.approx(squared, abs=0.01)


def test_a_floor_whose_depth_sags_is_one_plane():
    capture = plain_room()[1]
    is_floor = capture.normal[..., 2] == 1
    sagging = np.float32(capture.depth * (1 + 0.12 * is_floor * np.linspace(-1, 1, 128)))
    depth, _, planes = flattened(capture.camera, sagging, np.float32(capture.normal))
    assert [each.kind for each in planes if each.normal[2] == 1] == ["floor"]
    assert np.abs(planes[0].height(capture.camera.unproject(depth))[70:, 30:]).max() < 0.002


def test_a_table_top_is_not_the_floor():
    capture = plain_room()[1]
    depth = capture.depth.copy()
    depth[62:, 10:118] = Plane("other", UP, 0.75).depth(capture.camera, (128, 96))[62:, 10:118]
    normal = np.where((depth < capture.depth)[..., None], UP, capture.normal)
    level = [each for each in find_planes(capture.camera, depth, normal) if each.normal[2] == 1]
    assert [each.kind for each in level] == ["floor", "other"]
    assert [each.offset for each in level] == pytest.approx([0, 0.75], abs=0.01)


def test_the_floor_under_a_pixel_is_found_behind_a_wall_and_scales_with_the_room():
    capture = plain_room()[1]
    point = floor_at(capture, 0.6, 0.35)
    assert point[1] > 4
    assert point[2] == pytest.approx(0, abs=1e-3)
    assert capture.camera.project(point)[0] == pytest.approx((0.6, 0.35))
    assert floor_at(capture.rescaled(2), 0.6, 0.35) == pytest.approx(2 * point)
    with pytest.raises(RoomlightError, match="above the horizon"):
        floor_at(capture, 0.5, 0.05)
