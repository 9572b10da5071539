from dataclasses import replace

import numpy as np
import pytest
from support import ball, box, plain_room, room_of, seen

import roomlight
from roomlight.scene.lighting.daylight import equirectangular_directions
from roomlight.scene.lighting.placement import footing_at, squaring_turn, window_at
from roomlight.scene.vectors import unit


def test_a_box_darkens_the_floor_on_the_side_away_from_a_lamp_in_view():
    photo, capture = plain_room()
    capture.sources[0].light.mask = np.eye(96, 128, 127, bool)
    plain = room_of(photo, capture)
    plain.add_mesh(*box((0, 2.8, 0.3), (0.4, 0.4, 0.6)))
    image = plain.render()
    assert seen(plain, image, (-0.5, 3.05, 0)).mean() < 0.15
    assert seen(plain, image, (0.8, 2.5, 0)).mean() > 0.18


def test_a_red_wall_reddens_a_white_object(plain):
    plain.add_mesh(*box((-0.9, 3, 0.4), 0.5), color=(0.9, 0.9, 0.9))
    before = seen(plain, plain.render(), (-0.9, 2.75, 0.4))
    plain.repaint(plain.normal[..., 0] > 0.9, (0.9, 0.05, 0.05))
    after = seen(plain, plain.render(), (-0.9, 2.75, 0.4))
    assert after[0] / after[1] > 1.03 * before[0] / before[1]


def test_a_red_wall_tints_the_floor_beside_it_most(plain):
    plain.repaint(plain.normal[..., 0] > 0.9, (0.9, 0.05, 0.05))
    image = plain.render()
    near, far = (seen(plain, image, (x, 3, 0)) for x in (-1.3, 1))
    assert near[0] / near[1] > 1.3
    assert 1 < far[0] / far[1] < 1.15


def test_a_sun_patch_lands_where_geometry_says(plain):
    window = plain.add_window((-1.5, 3.2, 1.2), 0.6, 0.6)
    assert window.rotation[:, 2] == pytest.approx((-1, 0, 0), abs=0.01)
    window.sun.direction = (-1.5, 0, 1.2)
    gain = plain.render() - plain.photo
    assert seen(plain, gain, (0, 3.2, 0)).mean() > 4 * max(
        seen(plain, gain, point).mean() for point in ((0.9, 3.2, 0), (0, 2.4, 0))
    )


@pytest.mark.parametrize(("skew", "expected"), [(10, 0), (35, 35)])
def test_a_new_window_is_square_with_the_room_unless_its_wall_is_far_from_it(skew, expected):
    (_, capture), position = plain_room(), (0.5, 4, 1)
    near = np.linalg.norm(capture.camera.unproject(capture.depth) - position, axis=-1) < 0.35
    capture.normal[near] = -np.sin(np.radians(skew)), -np.cos(np.radians(skew)), 0
    x, y, _ = window_at(capture, position, 0.6, 0.6).rotation[:, 2]
    assert np.degrees(np.arctan2(x, y)) == pytest.approx(expected, abs=1)


def test_a_new_lamps_default_power_ignores_watts_wasted_out_of_view():
    powers = []
    for watts in (1e4, 1e6):
        photo, capture = plain_room()
        capture.sources[0].light.power = watts
        powers.append(room_of(photo, capture).add_lamp((0, 3, 1)).power)
    assert powers[0] == powers[1] < 100


def test_a_glowing_mesh_lights_the_room(plain):
    plain.add_mesh(*ball((0, 3.4, 0.5), 0.15)).emission = (0, 20, 0)
    wall = seen(plain, plain.render(), (0.5, 4, 0.6))
    assert wall[1] > 1.5 * wall[0]


def test_a_chrome_ball_mirrors_a_red_wall(plain):
    plain.repaint(plain.normal[..., 0] > 0.9, (0.9, 0.05, 0.05))
    plain.add_mesh(*ball((-0.7, 2.6, 0.7), 0.4), color=(1, 1, 1), roughness=0, metallic=1)
    image = plain.render(size=(256, 192))
    left, right = (seen(plain, image, (x, 2.55, 0.75)) for x in (-1.05, -0.38))
    assert left[0] / left[1] > 2 * right[0] / right[1]


def test_a_new_lamp_puts_a_highlight_on_a_glossy_floor(plain):
    plain.repaint(plain.normal[..., 2] > 0.9, (0.5, 0.5, 0.5)).roughness = 0.2
    plain.lights[:] = []
    plain.add_lamp((0, 3.8, 0.5))
    gloss = plain.render_passes(["GlossDir"])["GlossDir"]
    assert seen(plain, gloss, (0, 2.85, 0)).mean() > 5 * seen(plain, gloss, (0.7, 2.85, 0)).mean()


def test_raising_the_floor_casts_a_shadow(plain):
    vertices = plain.edit_surface().vertices
    vertices[:, 2] += (
        0.7 * np.exp(-((vertices[:, :2] - (0.2, 2.8)) ** 2).sum(1) / 0.05) * (vertices[:, 2] < 0.01)
    )
    image = plain.render()
    behind, before = (
        seen(plain, image, point).mean() for point in ((-0.35, 3.1, 0), (0.9, 2.5, 0))
    )
    assert behind < 0.9 * before


def test_removing_edits_restores_the_picture_exactly(plain):
    before = plain.render()
    edits = [
        plain.add_mesh(*box((0, 3, 0.2), 0.4)),
        plain.repaint(np.ones((3, 4), bool), (1, 0, 0)),
        plain.add_window(plain.point_at(0.6, 0.2), 1, 1),
    ]
    assert not np.array_equal(plain.render(), before)
    for edit in edits:
        plain.remove(edit)
    assert np.array_equal(plain.render(), before)


def test_rescaling_keeps_the_picture(plain):
    plain.add_lamp((-0.5, 2, 1))
    plain.add_mesh(*box((0, 3, 0.2), 0.4))
    before, depth = plain.render(), plain.depth.mean()
    plain.rescale(2)
    assert plain.depth.mean() == pytest.approx(2 * depth)
    assert np.abs(plain.render() - before).mean() < 1e-3


def test_half_a_million_triangles_render(plain):
    assert (
        len(plain.add_mesh(*ball((0, 3, 0.4), 0.4, rings=356), color=(0, 0, 0.9)).faces) > 500_000
    )
    middle = seen(plain, plain.render(quality="preview"), (0, 2.6, 0.5))
    assert middle[2] > 2 * middle[0]


def test_bad_meshes_and_masks_are_refused_or_skipped(plain):
    vertices, faces = box((0, 3, 0), 1)
    for bad in (
        (vertices[:0], faces[:0]),
        (vertices * np.nan, faces),
        (vertices, faces + 5),
        (vertices, faces / 2),
    ):
        with pytest.raises(roomlight.RoomlightError):
            plain.add_mesh(*bad)
    with pytest.raises(roomlight.RoomlightError, match="empty"):
        plain.repaint(np.zeros((3, 4), bool), (1, 0, 0))
    plain.add_mesh(vertices * 0, faces)
    with pytest.warns(UserWarning, match="no area"):
        assert np.allclose(plain.render(), plain.photo)


def test_fitting_an_hdri_recovers_its_sun(plain):
    window, sun = plain.add_window((-1.5, 3, 1.2), 1, 1), unit(np.array([-1, 0.4, 0.6]))
    directions = equirectangular_directions(512, 256)
    roomlight.fit_hdri(
        window,
        (1 + directions[..., 2:].clip(0) + 3000 * (directions @ sun > 0.9997)[..., None]).repeat(
            3, 2
        ),
    )
    assert np.degrees(np.arccos(window.sun.direction @ sun)) < 3
    assert window.sky.intensity > window.ground.intensity
    assert np.isfinite(plain.render()).all()


def test_an_hdri_of_the_room_shows_its_lamp(plain):
    hdri, origin = plain.render_hdri((0, 3, 1), 128), np.array([0, 3, 1])
    brightest = equirectangular_directions(128, 64).reshape(-1, 3)[hdri[..., 0].argmax()]
    assert brightest @ unit(plain.lights[0].position - origin) > 0.99
    assert hdri.min() > 0


def test_things_rest_on_the_exact_plane_and_turn_square_with_the_room():
    _, capture = plain_room()
    capture = replace(capture, depth=capture.depth * np.float32(1.01))
    point, normal = footing_at(capture, 0.6, 0.9)
    assert (point[2], *normal) == pytest.approx((0, 0, 0, 1), abs=1e-3)
    assert squaring_turn(capture, (np.cos(2), np.sin(2), 0)) == pytest.approx(
        np.pi / 2 - 2, abs=1e-3
    )
