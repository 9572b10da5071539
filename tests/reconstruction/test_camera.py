from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SAMPLE

import roomlight
from roomlight.reconstruction.camera.segments import find_segments
from roomlight.reconstruction.camera.vanishing import CameraGuess, fitted_camera
from roomlight.scene.camera import Camera

SIZE = 900, 600


def posed(fov, yaw, pitch, roll=0, shift=(0.0, 0.0)):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_euler("ZXZ", (yaw, 90 + pitch, roll), degrees=True).as_matrix()
    return Camera(fov, SIZE[0] / SIZE[1], matrix, shift)


def sticks(camera, axes=(0, 1, 2)):
    """The segments of a picture of sticks, two in three of which lie along these axes."""
    rng, picture = np.random.default_rng(0), np.full(SIZE[::-1], 200, np.uint8)
    for index in range(90):
        middle = camera.rays(rng.random(2)) * rng.uniform(3, 5)
        along = np.eye(3)[rng.choice(axes)] if index % 3 else rng.normal(0, 0.5, 3)
        ends = camera.project([middle - 0.4 * along, middle + 0.4 * along])[0] * SIZE - 0.5
        cv2.line(picture, *np.rint(ends * 16).astype(int).tolist(), 40, 3, cv2.LINE_AA, 4)
    return find_segments(np.dstack([np.float32(picture / 255) ** 2.2] * 3))


def degrees_between(one, other):
    return np.degrees(Rotation.from_matrix(one.rotation @ other.rotation.T).magnitude())


@pytest.mark.parametrize(
    ("true", "guessed"),
    [
        (posed(80, 25, -12, 2), posed(66, 19, -8)),
        (posed(48, -35, -25), posed(60, -30, -20)),
        (posed(75, 30, 0, shift=(0, -0.12)), posed(66, 33, -7)),
        (posed(70, 0, 0, shift=(0.12, 0.08)), posed(70, -9, 5)),
    ],
)
def test_the_lines_correct_a_wrong_guess(true, guessed):
    camera = fitted_camera(sticks(true), CameraGuess(guessed, 0.4))
    assert camera.fov == pytest.approx(true.fov, abs=1.5)
    assert camera.shift == pytest.approx(true.shift, abs=0.02)
    assert degrees_between(camera, true) < 1


def test_the_guess_decides_the_lens_where_the_lines_cannot():
    camera = fitted_camera(sticks(posed(80, 0, 0), axes=(0, 2)), CameraGuess(posed(60, 3, -2), 0.4))
    assert camera.fov == pytest.approx(60, abs=3)


def test_without_lines_the_guess_stands():
    guessed = posed(60, 20, -10, 1)
    camera = fitted_camera(
        find_segments(np.full((60, 90, 3), 0.3, "f4")), CameraGuess(guessed, 0.4)
    )
    assert (camera.fov, camera.shift) == (pytest.approx(60), (0, 0))
    assert degrees_between(camera, guessed) < 0.2


def test_a_known_lens_is_kept():
    guess = CameraGuess(posed(70, 20, -8), 0.4, knows_fov=True)
    assert fitted_camera(sticks(posed(80, 25, -12)), guess).fov == 70


@pytest.fixture(scope="module")
def room():
    return roomlight.reconstruct(SAMPLE, lamps=[], windows=[])


def test_the_walls_run_along_x_and_y_and_the_floor_is_at_zero(room):
    walls = [each for each in room._capture.planes if each.kind == "wall"]
    assert walls
    assert all(np.abs(each.normal).max() == 1 for each in walls)
    assert room.floor_at(0.5, 0.9)[2] == pytest.approx(0, abs=1e-9)
    assert room.floor_at(0.27, 0.9) == pytest.approx(room.point_at(0.27, 0.9), abs=0.03)


def test_a_cropped_photo_has_the_same_horizon_and_walls(room, tmp_path):
    height = len(room.photo)
    roomlight.write_image(tmp_path / "a.png", room.photo[height // 4 :])
    camera = roomlight.reconstruct(tmp_path / "a.png", lamps=[], windows=[]).camera
    far = room.camera.position + (0, 1e6, 0)
    (u, v), expected = camera.project(far)[0], room.camera.project(far)[0]
    assert (u, 0.25 + 0.75 * v) == pytest.approx(expected, abs=0.03)


def test_a_given_camera_is_kept_and_the_planes_follow_the_walls_in_its_world(room):
    turn = np.eye(4)
    turn[:3, :3], turn[:2, 3] = Rotation.from_euler("z", 25, degrees=True).as_matrix(), (3, -2)
    given = replace(room.camera, world_from_camera=turn @ room.camera.world_from_camera)
    turned = roomlight.reconstruct(SAMPLE, camera=given, lamps=[], windows=[])
    assert np.array_equal(turned.camera.world_from_camera, given.world_from_camera)
    assert turned.floor_at(0.5, 0.9)[2] == pytest.approx(0, abs=1e-6)
    ours, theirs = (
        next(plane for plane in each._capture.planes if plane.kind == "wall").normal
        for each in (turned, room)
    )
    assert ours == pytest.approx(turn[:3, :3] @ theirs, abs=0.02)
