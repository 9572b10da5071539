"""The room goes on past the frame and behind the camera."""

import numpy as np
import pytest
from support import ball, box, glazed_room, plain_room, room_of, seen

from roomlight import Window
from roomlight.reconstruction.lights.mounting import mounted
from roomlight.render.geometry.shell import Shell
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.output import transports
from roomlight.scene.lighting.daylight import equirectangular_directions
from roomlight.scene.vectors import frame


def add_sun(room, towards):
    sun = room.add_lamp((0, 2, 2), power=3)
    sun.shape, sun.radius, sun.rotation = "sun", 0.01, frame(towards)
    return sun


@pytest.mark.parametrize(
    ("direction", "axis", "plane"),
    [((0, -0.2, -1), 2, 0), ((-1, -0.3, 0), 0, -1.5), ((0.2, 1, 0.1), 1, 4)],
)
def test_the_shell_continues_the_planes_in_view(direction, axis, plane):
    shell = Shell.of(Surfaces.of(plain_room()[1]))
    point, inward = shell.exits(shell.eye, np.array(direction, float))
    assert point[axis] == pytest.approx(plane, abs=0.02)
    assert abs(inward[axis]) > 0.999


def test_a_window_from_above_the_ceiling_is_mounted_in_a_wall():
    """It must have a size and face somewhere, or Blender would make another light of it."""
    window = mounted(Window(name="", position=np.array([-1, 1, 9.0])), Surfaces.of(plain_room()[1]))
    assert window.rotation[:, 1] == pytest.approx((0, 0, 1))
    assert np.linalg.det(window.rotation) == pytest.approx(1)
    assert min(window.size) > 0.5


def test_an_hdri_has_no_seam_at_the_photos_frame(plain):
    plain.lights[0].enabled = False
    hdri = plain.render_hdri(plain.camera.position, 256).mean(-1)
    uv, depth = plain.camera.project(plain.camera.position + equirectangular_directions(256, 128))
    inside = (depth > 0) & (np.abs(uv - 0.5) < 0.5).all(-1)
    for axis in (0, 1):
        crossing = np.diff(inside, axis=axis)
        assert np.abs(np.diff(np.log(hdri), axis=axis))[crossing].mean() < 0.08


def test_the_floor_behind_the_camera_has_the_floors_colour():
    photo, capture = plain_room()
    is_floor = capture.normal[..., 2] > 0.9
    albedo = np.where(is_floor[..., None], np.float16([0.5, 0.2, 0.05]), capture.albedo)
    room = room_of(np.float32(photo * albedo * 2), capture, albedo=albedo)
    hdri, rays = room.render_hdri((0, 1, 1), 128), equirectangular_directions(128, 64)
    floor, ceiling = (hdri[(rays[..., 1] < 0) & (rays[..., 2] * way > 0.8)] for way in (-1, 1))
    assert floor[:, 0].mean() > 4 * floor[:, 2].mean()
    assert ceiling[:, 0].mean() < 2 * ceiling[:, 2].mean()


def test_an_object_out_of_frame_casts_its_shadow_into_it(plain):
    plain.lights[0].position = (3.4, 2.6, 1.5)
    before = plain.render()
    plain.add_mesh(*box((2.7, 2.6, 0.55), (0.3, 0.8, 1.1)))
    assert plain.camera.project(np.array([2.55, 3, 1.1]))[0][0] > 1
    shaded = (1.3, 2.6, 0)
    assert seen(plain, plain.render(), shaded).mean() < 0.7 * seen(plain, before, shaded).mean()


def test_a_chrome_ball_shows_a_floor_and_a_ceiling_behind_the_camera():
    photo, capture = plain_room()
    dark = np.where(capture.normal[..., 2:] > 0.9, 0.15, 1).astype(np.float32)
    room = room_of(photo * dark, capture, albedo=np.float16(capture.albedo * dark))
    room.add_mesh(*ball((0, 2.4, 1.2), 0.4), color=(1, 1, 1), roughness=0, metallic=1)
    image = room.render(size=(256, 192))
    low, high = (seen(room, image, (0, 2.1, z)).mean() for z in (1.0, 1.48))
    assert high > 2 * low > 0


def test_a_sun_shines_in_only_at_a_window():
    room = room_of(*glazed_room())
    before, window = room.render(linear=True), room.lights[1]
    sun = add_sun(room, (0, 1, 1))
    gain, patch = (
        room.render(linear=True) - before,
        window.position - window.position[2] * np.array([0, 1, 1]),
    )
    assert seen(room, gain, patch).mean() > 3 * seen(room, gain, patch - (1.4, 0, 0)).mean()
    sun.rotation = frame((0, -1, 1))
    with pytest.warns(UserWarning, match="shines in at no window"):
        assert np.allclose(room.render(linear=True), before)


def test_an_hdri_spreads_part_of_a_hidden_light_over_the_room_beyond(plain, monkeypatch):
    def brightest_and_usual():
        hdri = plain.render_hdri((0, 1, 1), 128).mean(-1)
        return hdri.max(), np.median(hdri)

    plain.lights[1].enabled = False
    bulb, wall = brightest_and_usual()
    monkeypatch.setattr(transports, "DOUBT", 0)
    whole_bulb, bare_wall = brightest_and_usual()
    assert bulb == pytest.approx(0.4 * whole_bulb, rel=0.05)
    assert wall > 1.2 * bare_wall
