"""Objects and new lamps sit in the photo."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import at, ball, box, plain_room, room_of, seen, two_lamp_room

from roomlight.render.edits.blending import held_back
from roomlight.scene.capture import Source

BEHIND_BOX = (-0.5, 3.05, 0)  # in the shadow of `add_box`


def add_box(room, **finish):
    return room.add_mesh(*box((0, 2.8, 0.3), (0.4, 0.4, 0.6)), **finish)


@pytest.mark.parametrize("exposure", [0.3, 1, 2.5])
def test_a_grey_slab_is_as_bright_as_the_grey_floor_that_it_lies_on(exposure):
    photo, capture = plain_room()
    room = room_of(photo * np.float32(exposure), capture)
    room.add_mesh(*box((0, 3, 0.03), (0.7, 0.7, 0.06)), color=(0.5, 0.5, 0.5), roughness=1)
    stops = np.log2(seen(room, room.render(), (0, 3, 0.06)).mean() / (0.2 * exposure))
    assert abs(stops) < 0.4


def test_the_contact_shadow_deepens_towards_the_foot(plain):
    plain.lights[0].enabled = False
    plain.add_mesh(*ball((0, 2.6, 0.25), 0.25))
    image = plain.render(size=(768, 576))
    near, middle, far = (seen(plain, image, (0, 2.6 - y, 0)).mean() for y in (0.1, 0.25, 0.8))
    assert near < 0.6 * far
    assert near < middle < far


def test_a_cameras_contrast_deepens_a_shadow():
    photo, capture = plain_room()
    left = []
    for headroom in (None, np.ones_like(photo)):
        room = room_of(photo, capture, headroom=headroom)
        add_box(room, color=(0, 0, 0))
        left.append(seen(room, room.render(), BEHIND_BOX).mean() / 0.2)
    assert np.log(left[1]) / np.log(left[0]) == pytest.approx(1.2, abs=0.07)


def test_the_edge_between_a_lit_face_and_a_shaded_one_has_no_steps(plain):
    for light in plain.lights:
        light.enabled = False
    plain.add_lamp((0, 3.6, 1.2), radius=0.02, power=10)
    vertices, faces = box((0, 0, 0.25), (1.2, 0.5, 0.5))
    turn = np.array([[0.98, 0.2, 0], [-0.2, 0.98, 0], [0, 0, 1]])
    plain.add_mesh(vertices @ turn + (0, 3, 0), faces, roughness=1)
    image = plain.render(size=(512, 384), linear=True)[..., 1]
    u, v = plain.camera.project(np.array([0.05, 2.755, 0.5]))[0]
    x, y = int(u * 512), int(v * 384)
    edge = image[y - 6 : y + 7, x - 35 : x + 35]
    top, side = edge[0], edge[-1]
    assert (top > 2 * side).all()
    heights = ((edge - side) / (top - side)).sum(0)
    line = np.polyval(np.polyfit(range(70), heights, 1), range(70))
    assert np.std(heights - line) < 0.07


def test_a_hidden_light_falls_on_an_object_partly_from_overhead_until_it_is_placed():
    photo, capture = plain_room()
    low = replace(capture.sources[0].light, position=(0, 0.5, 1.2))
    room = room_of(photo, capture, sources=[Source(low, np.ones_like(capture.albedo))])
    room.add_mesh(*box((0, 3, 0.3), 0.6), roughness=1)
    guessed = room.render(linear=True)
    room.lights[0].enabled = False
    room.add_lamp(low.position, low.radius, power=low.power)
    front_over_top = [
        seen(room, each, (0, 2.7, 0.3)).mean() / seen(room, each, (0, 3, 0.6)).mean()
        for each in (guessed, room.render(linear=True))
    ]
    assert front_over_top[0] < 0.7 * front_over_top[1]


def test_a_glossy_floor_mirrors_an_object_and_a_matte_one_does_not(plain):
    board = add_box(plain)
    floor, reflected = plain.repaint(plain.normal[..., 2] > 0.9, (0.02, 0.02, 0.02)), []
    for floor.roughness in (1.0, 0.05):
        black, green = (plain.render()[..., 1] for board.color in ((0, 0, 0), (0, 0.9, 0)))
        reflected.append(seen(plain, green - black, (0, 2.6, -0.3)))
    assert reflected[1] > max(3 * reflected[0], 0.002)


@pytest.mark.parametrize(("opacity", "least", "most"), [(0, 0, 0), (0.2, 0.2, 0.6)])
def test_a_clear_object_casts_a_lighter_shadow(plain, opacity, least, most):
    mesh = add_box(plain, color=(0, 0, 0))
    solid, clear = (
        0.2 - seen(plain, plain.render(), BEHIND_BOX).mean() for mesh.opacity in (1, opacity)
    )
    assert least - 1e-3 <= clear / solid <= most + 1e-3


def test_light_and_sight_pass_through_a_cut_out(plain):
    corners = np.array([(-0.6, 3, 0), (0.6, 3, 0), (0.6, 3, 1), (-0.6, 3, 1)])
    leaf = plain.add_mesh(corners, faces := np.array([(0, 1, 2), (0, 2, 3)]), color=(0, 0.5, 0))
    leaf.uv = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)[faces]
    leaf.cutout = np.repeat([[1.0, 0.0]], 16, 1)
    plain.lights[0].position = (0, 2.2, 0.6)
    image = plain.render(size=(256, 192))
    solid, hole = (seen(plain, image, (x, 3, 0.5)) for x in (-0.3, 0.3))
    assert solid[1] > 3 * solid[0]
    assert hole[1] < 1.1 * hole[0]
    left, right = (seen(plain, image, (x, 4, 1.1)).mean() for x in (-1.0, 1.0))
    assert left < 0.7 * right


def test_an_object_takes_the_photos_grain():
    photo, capture = plain_room()
    clean, roughness = photo.repeat(4, 0).repeat(4, 1), []
    noise = np.random.default_rng(0).normal(1, 0.04, (*clean.shape[:2], 1)).astype(np.float32)
    for each in (clean, clean * noise):
        room = room_of(each, capture)
        add_box(room)
        x, y = (room.camera.project(np.array([0, 2.6, 0.3]))[0] * (512, 384)).astype(int)
        patch = room.render()[y - 12 : y + 12, x - 12 : x + 12, 1]
        roughness.append(np.diff(patch).std() / patch.mean() / 2**0.5)
    assert roughness[0] < 0.01
    assert roughness[1] == pytest.approx(0.04, rel=0.5)


def test_new_light_brings_out_the_colours_of_a_dark_photo():
    photo, capture, _ = two_lamp_room()
    room = room_of(photo * np.float32(0.1), capture)
    room.add_lamp((0.5, 2.5, 1.5), power=20)
    wall = np.s_[25:55, 80:140]
    added, albedo = room.render(linear=True)[wall] - room.photo[wall], room.albedo[wall]
    tints = [(each[..., 0] / each[..., 2]).ravel() for each in (added, albedo)]
    assert np.corrcoef(*tints)[0, 1] > 0.95
    assert tints[0].std() > 0.75 * tints[1].std()


def test_a_visible_lamp_shows_its_bulb_and_a_bloom_unless_something_hides_it(plain):
    lamp = plain.add_lamp((0, 3, 0.9), 0.06, power=10)
    unseen, lamp.visible = plain.render(), True
    gain, (u, v) = plain.render() - unseen, plain.camera.project(lamp.position)[0]
    bulb, near, far = (at(gain, u + step, v, 0).mean() for step in (0, 0.05, 0.3))
    assert bulb > 5 > near > 5 * far
    plain.add_mesh(*box((0, 2.5, 1), 0.5))
    shown, lamp.visible = plain.render(), False
    assert np.allclose(shown, plain.render())


def test_a_lamps_shadow_fades_as_a_new_light_enters_it():
    photo, capture = plain_room()
    mask, depth = np.zeros(capture.depth.shape, bool), capture.depth.copy()
    mask[25:37, 58:70], depth[25:37, 58:70] = True, 3
    centre = capture.camera.unproject(depth)[mask].mean(0)
    shade = replace(capture.sources[0].light, position=centre, radius=0.15, mask=mask)
    sources = [replace(capture.sources[0], light=shade), capture.sources[1]]
    room = room_of(photo, replace(capture, depth=depth, sources=sources))
    room.lights[:], behind = [], []
    lamp = room.add_lamp(centre, 0.02)
    for distance in np.linspace(0.7, 0.15, 12):
        lamp.position = centre - (0, distance, 0)
        direct = room.render_passes(["DiffDir"])["DiffDir"]
        behind.append(seen(room, direct, (0.35, 4, centre[2])).mean() * (4 - lamp.position[1]) ** 2)
    rise = behind[-1] - min(behind)
    assert rise > 0.5 * behind[-1]
    assert np.diff(behind).max() < 0.4 * rise


def test_the_faint_shadow_of_a_far_object_has_no_stripes(plain):
    before = plain.render()
    plain.add_mesh(*box((0.5, 3, 0.2), (0.3, 0.3, 0.4)), color=(0, 0, 0))
    wall = (plain.render() / before)[8:30, 50:120, 1]
    assert wall.min() < 1
    assert np.abs(np.diff(wall, 2)).max() < 0.002


def test_a_soft_shadow_on_an_object_has_no_stripes(plain):
    for light in plain.lights:
        light.enabled = False
    plain.add_lamp((1.2, 1.2, 1), radius=0.4, power=30)
    plain.add_mesh(*box((0, 3, 0.9), (1.4, 0.1, 1.2)))
    plain.add_mesh(*box((0.75, 1.9, 1), 0.2))
    face = plain.render(size=(512, 384))[110:190, 200:290, 1]
    assert face.min() < 0.9 * face.max()
    assert np.abs(np.diff(face / face.mean(), 2)).mean() < 0.002


def test_a_dark_floors_sheen_is_not_taken_for_light():
    photo, capture = plain_room()
    is_floor, levels = capture.normal[..., 2] > 0.9, []
    albedo = np.where(is_floor[..., None], np.float16(0.02), capture.albedo)
    for floor in (1, 0.35):
        roughness = np.where(is_floor, np.float16(floor), capture.roughness)
        model = room_of(photo, capture, albedo=albedo, roughness=roughness)
        lamp = replace(model.lights[0], position=(0, 3.7, 1.1), power=8.0)
        model.lights[:] = [replace(lamp, source=None)]
        parts = model.render_passes(["DiffDir", "DiffInd", "GlossDir"])
        lit = albedo * (parts["DiffDir"] + parts["DiffInd"]) + parts["GlossDir"]
        sources = [Source(lamp, np.ones_like(albedo))]
        room = room_of(
            np.float32(lit), capture, albedo=albedo, roughness=roughness, sources=sources
        )
        room.add_mesh(*box((0, 2.3, 0.1), 0.2), color=(0.5, 0.5, 0.5), roughness=1)
        levels.append(seen(room, room.render(), (0, 2.3, 0.2)).mean())
    assert levels[1] == pytest.approx(levels[0], rel=0.15)


def test_new_light_follows_the_photos_edge_where_the_depths_is_ragged():
    photo, capture = plain_room((256, 192))
    rows, columns = np.indices(capture.depth.shape)
    photo[20:80, 120:170] *= 2
    is_panel = (rows >= 20) & (rows < 80) & (columns >= 120 + rows // 2 % 2 * 3) & (columns < 170)
    room = room_of(photo, capture, depth=np.where(is_panel, 0.7, 1).astype("f4") * capture.depth)
    room.lights[:] = []
    room.add_lamp((0, 1.5, 1.5), power=5)
    rim = room.render()[30:70, 121, 1]
    modelled = sum(room.render_passes(["DiffDir", "DiffInd"])[n] for n in ("DiffDir", "DiffInd"))
    assert np.diff(np.log(rim)).std() < 0.5 * np.diff(np.log(modelled[30:70, 121, 1])).std()


def add_stool(room, x=0.0):
    legs = [
        box((x + a, 2.6 + b, 0.2), (0.025, 0.025, 0.4))
        for a in (-0.15, 0.15)
        for b in (-0.15, 0.15)
    ]
    parts = [*legs, box((x, 2.6, 0.42), (0.36, 0.36, 0.04))]
    faces = [faces + index * len(vertices) for index, (vertices, faces) in enumerate(parts)]
    vertices = np.concatenate([vertices for vertices, _ in parts])
    return room.add_mesh(vertices, np.concatenate(faces), (0.3, 0.3, 0.3), roughness=1)


def pixel(room, image, point):
    x, y = (room.camera.project(np.array(point))[0] * image.shape[1::-1]).astype(int)
    return image[y, x, 1]


def test_a_thin_leg_has_a_contact_shadow_and_darkens_under_the_seat(plain):
    plain.lights[0].enabled = False
    add_stool(plain)
    image = plain.render(size=(1280, 960))
    foot, beside = (pixel(plain, image, (0.15 + gap, 2.45, 0)) for gap in (0.018, 0.1))
    assert foot < 0.75 * beside
    top, middle = (pixel(plain, image, (0.15, 2.7375, z)) for z in (0.2, 0.1))
    assert top < middle


def test_a_thin_legs_cast_shadow_is_as_sharp_as_its_light_makes_it(plain):
    plain.lights[:] = []
    plain.add_lamp((0, 3.8, 1.2), radius=0.005, power=30)
    plain.add_mesh(*box((0, 3, 0.3), (0.015, 0.015, 0.6)), color=(0, 0, 0))
    image = plain.render(size=(1280, 960))
    shadow, beside = (pixel(plain, image, (x, 2.7, 0)) for x in (0, 0.04))
    assert shadow < 0.6 * beside


def test_each_objects_shadow_has_its_own_strength(plain):
    left, _ = add_stool(plain, -0.7), add_stool(plain, 0.9)
    stops = []
    for left.shadow in (0, 1, 2):
        image = plain.render(size=(512, 384))
        stops.append([np.log2(0.2 / pixel(plain, image, (x, 2.6, 0))) for x in (-0.7, 0.9)])
    (none, other), (usual, _), (double, same) = stops
    assert abs(none) < 0.3 * usual
    assert double - usual == pytest.approx(usual - none, rel=0.05)
    assert same == pytest.approx(other, abs=0.01)


def test_a_foot_has_a_dark_line_and_a_rug_has_none(plain):
    add_stool(plain)
    plain.add_mesh(*box((0.9, 2.6, 0.001), (0.4, 0.4, 0.002)), color=(0.5,) * 3, roughness=1)
    image = plain.render(size=(1280, 960))
    foot, shin = (pixel(plain, image, (0.15, 2.4375, z)) for z in (0.003, 0.03))
    assert foot < 0.85 * shin
    assert pixel(plain, image, (0.9, 2.6, 0)) == pytest.approx(0.2, rel=0.3)


def test_wood_on_a_burnt_out_floor_keeps_its_colour_and_still_dims():
    photo, capture = plain_room()
    room = room_of(photo * 4.7, capture, headroom=np.full_like(photo, 1.6))
    room.add_mesh(*box((0, 3, 0.03), (0.7, 0.7, 0.06)), color=(0.55, 0.35, 0.18))
    red, _, blue = seen(room, room.render(), (0, 3, 0.06))
    assert 0.65 < red < 0.9
    assert blue < 0.47 * red
    bright = seen(room, room.render(linear=True), (0, 3, 0.06))
    for light in room.lights:
        light.power /= 4
    assert seen(room, room.render(linear=True), (0, 3, 0.06)) == pytest.approx(bright / 4, rel=1e-3)


def test_an_object_catches_the_sun_patch_that_it_stands_in(plain):
    window = plain.add_window((-1.5, 3, 1.2), 0.5, 0.5)
    window.sun = replace(window.sun, direction=(-1, 0, 1))
    plain.add_mesh(*box((-0.4, 2.8, 0.05), (0.3, 1.2, 0.1)), color=(0.3,) * 3, roughness=1)
    image = plain.render(size=(512, 384))
    assert pixel(plain, image, (-0.4, 3, 0.1)) > 2 * pixel(plain, image, (-0.4, 2.4, 0.1))


def test_the_shadow_of_a_wide_light_has_no_halftone(plain):
    plain.lights[:] = []
    plain.add_lamp((0, 2.9, 2.2), radius=0.5, power=30)
    plain.add_mesh(*box((0, 2.6, 0.6), (0.4, 0.4, 0.02)), color=(0, 0, 0))
    image = plain.render(size=(1280, 960))[..., 1]
    x, y = (plain.camera.project(np.array([0, 2.5, 0]))[0] * (1280, 960)).astype(int)
    row = image[y, x - 150 : x + 150]
    assert row.min() < 0.6 * row.max()
    assert np.abs(np.diff(row, 2)).mean() < 0.001 * row.max()


def test_holding_back_a_bright_object_keeps_the_contrast_between_its_sides():
    top = np.indices((40, 40))[0] < 20
    shading = np.float32(np.where(top, 4, 1))[..., None]
    ones = np.ones((40, 40, 3), np.float32)
    coverage = SimpleNamespace(color=ones / 2, alpha=ones[..., :1], finish=0 * ones[..., :2])
    shown = shading * held_back(coverage, shading * coverage.color, 2000)
    assert shown[top].mean() < 2.6
    assert shown[top].mean() > 4 * shown[~top].mean()
