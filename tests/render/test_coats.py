"""New floors and paint."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import at, plain_room, room_of, seen

import roomlight
from roomlight.imaging.textures import Mipmap
from roomlight.scene.camera import pixel_centres
from roomlight.scene.color import linear_from_srgb

SIZE = 640, 480
SAGE = linear_from_srgb(np.array([0x9C, 0xAF, 0x88], np.uint8))
OAK = np.array([0.45, 0.28, 0.14], np.float32)


class Scene:
    """The plain room with a larger photo, which is an albedo times a light of a half."""

    def __init__(self):
        self.capture = plain_room()[1]
        large = plain_room(SIZE)[1]
        self.floor, self.wall = large.normal[..., 2] > 0.9, large.normal[..., 1] < -0.9
        self.x, self.y, self.z = np.moveaxis(large.camera.unproject(large.depth), -1, 0)
        self.albedo = np.full((*self.floor.shape, 3), 0.5, np.float32)
        self.light = np.full_like(self.albedo, 0.5)

    def room(self, **changes):
        albedo = cv2.resize(self.albedo, (128, 96), interpolation=cv2.INTER_AREA)
        return room_of(self.albedo * self.light, self.capture, **{"albedo": albedo} | changes)


def lay(room, mask, texture, size=1.0, roughness=1.0):
    coat = room.repaint(mask, (1, 1, 1))
    coat.texture, coat.texture_size, coat.roughness = np.float32(texture), size, roughness
    return coat


@pytest.fixture
def scene():
    return Scene()


def test_a_texture_takes_away_planks_and_their_colour_and_keeps_sun_and_shadow(scene):
    rng, planks = np.random.default_rng(0), np.floor(scene.x / 0.14).astype(int) % 64
    grain = cv2.GaussianBlur(rng.normal(0, 0.5, scene.x.shape), None, 1.5)
    tone = np.exp(rng.normal(0, 0.1, 64)[planks] + grain) * (1 - 0.5 * (scene.x % 0.14 < 0.008))
    scene.albedo[scene.floor] = OAK
    scene.light[scene.floor] *= tone[scene.floor, None]  # as import does, the albedo misses it
    scene.light[(np.abs(scene.x - 0.9) < 0.3) & (np.abs(scene.y - 3) < 0.35)] *= 2.5
    scene.light *= 1 - 0.7 * np.exp(-(((scene.x + 0.8) ** 2 + (scene.y - 3) ** 2) / 0.1))[..., None]
    room = scene.room()
    lay(room, scene.floor, np.full((4, 4, 3), 0.3))
    image = room.render()
    bare = scene.floor & (np.abs(scene.x) < 0.35) & (scene.y < 2.5)
    assert np.log(image[bare, 1]).std() < 0.25 * np.log(room.photo[bare, 1]).std()
    level = image[bare].mean(0)
    assert level == pytest.approx([0.15] * 3, rel=0.15)
    assert level.max() < 1.06 * level.min()
    assert seen(room, image, (0.9, 3, 0))[1] > 2 * level[1]
    assert seen(room, image, (0.68, 3, 0))[1] > 1.6 * seen(room, image, (0.52, 3, 0))[1]
    assert seen(room, image, (-0.8, 3, 0))[1] < 0.55 * level[1]


@pytest.mark.parametrize(
    ("rotation", "offset", "dark", "pale"),
    [
        (0, (0, 0), (0.25, 2.625), (0.25, 2.875)),
        (0, (0.5, 0), (0.75, 2.625), (0.25, 2.625)),
        (np.pi / 2, (0, 0), (0.375, 2.25), (0.375, 2.75)),
    ],
)
def test_a_texture_lies_unsquashed_at_its_true_size_and_place(scene, rotation, offset, dark, pale):
    texture = np.full((32, 64, 3), 0.6)
    texture[16:, :32] = 0.1  # the quarter at the origin: half a metre by a quarter
    room = scene.room()
    coat = lay(room, scene.floor, texture)
    coat.texture_rotation, coat.texture_offset = rotation, offset
    image = room.render()
    assert seen(room, image, (*dark, 0))[1] < 0.3 * seen(room, image, (*pale, 0))[1]


def test_joints_stay_straight_on_a_floor_whose_depth_ripples(scene):
    ripple = 1 + 0.01 * np.sin(np.arange(128, dtype=np.float32) / 3)
    room = scene.room(depth=scene.capture.depth * ripple)
    lay(room, scene.floor, np.repeat([0.7, 0.1], 64)[:, None, None] * np.ones((128, 3)))
    is_dark = room.render()[..., 1] < 0.2
    clear = scene.floor & (np.abs(scene.y % 0.5 - 0.25) < 0.23) & (scene.y < 3.5) & (scene.x > -1.4)
    assert np.array_equal(is_dark[clear], scene.y[clear] % 1 < 0.5)


def test_wallpaper_hangs_level_on_both_walls_of_a_corner(scene):
    room = scene.room()
    lay(room, ~scene.floor, np.repeat([0.7, 0.1], 64)[None, :, None] * np.ones((128, 1, 3)))
    image = room.render()[..., 1]
    for dark, pale in (((0.75, 4, 1), (0.25, 4, 1)), ((-1.5, 2.75, 1), (-1.5, 3.25, 1))):
        assert seen(room, image, dark) < 0.3 * seen(room, image, pale)


def test_a_texture_is_averaged_along_a_long_footprint_and_stays_sharp_across_it():
    stripes = np.tile(np.repeat([0, 1], 8)[None, :, None], (16, 1, 3)).astype(np.float32)
    uv = pixel_centres((65, 65)).astype(float)
    assert np.ptp(Mipmap.of(stripes).filtered(uv * (65 * 2.3, 1))) < 0.15  # 0.3 in 2.3 is odd
    assert np.ptp(Mipmap.of(stripes).filtered(uv * (4, 65 * 0.6))) > 0.95


@pytest.mark.parametrize("old", [(0.85, 0.85, 0.85), (0.04, 0.08, 0.3), (0.6, 0.1, 0.05)])
def test_paint_has_its_own_colour_whatever_the_wall_had(scene, old):
    scene.albedo[scene.wall] = old
    albedo = scene.room().albedo.copy()
    albedo[:30, 75:] *= np.float32([1.1, 0.9, 0.7])  # an estimate's error
    room = scene.room(albedo=albedo)
    room.repaint(scene.wall, "#9CAF88")
    assert seen(room, room.render(), (0.8, 4, 1.2)) == pytest.approx(SAGE / 2, rel=0.2)


def test_errors_in_albedo_and_headroom_leave_no_blotches(scene):
    scene.albedo[scene.wall], scene.light[:] = 0.8, 1.1
    blotches = np.exp(0.2 * np.sin(np.arange(128) / 2) * np.sin(np.arange(96) / 2)[:, None])
    blotches = np.float32(blotches[..., None] * np.ones(3))
    room = scene.room(headroom=1.3 * blotches, albedo=scene.room().albedo * blotches)
    room.repaint(scene.wall, (0.06, 0.16, 0.14))
    middle = room.render()[40:120, 300:560, 1]
    assert (middle / cv2.GaussianBlur(middle, None, 20)).std() < 0.015


def test_paint_keeps_the_walls_own_texture(scene):
    plaster = np.random.default_rng(0).normal(1, 0.05, (*scene.wall.shape, 1))
    scene.light *= np.float32(plaster)
    room = scene.room()
    room.repaint(scene.wall, (0.1, 0.2, 0.3))
    part = np.s_[40:120, 300:560, 0]
    assert np.corrcoef(room.render()[part].ravel(), plaster[part].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("headroom", [None, np.ones((96, 128, 3), np.float32)])
def test_a_chosen_spot_reads_as_the_swatch_and_still_dims(scene, headroom):
    scene.light *= np.float32([1.1, 0.8, 0.5])
    room = scene.room(headroom=headroom)
    room.repaint(scene.wall, "#9CAF88", true_at=(0.7, 0.2))
    assert at(room.render(), 0.7, 0.2) == pytest.approx(SAGE, abs=0.003)
    for light in room.lights:
        light.power /= 2
    assert at(room.render(), 0.7, 0.2) == pytest.approx(SAGE / 2, rel=0.03)


def test_a_glossy_floor_mirrors_a_bright_patch_where_geometry_says(scene):
    scene.light[scene.wall & (np.abs(scene.x - 0.5) < 0.3) & (np.abs(scene.z - 0.7) < 0.3)] = 20
    room, contrasts = scene.room(), []
    floor = lay(room, scene.floor, np.full((4, 4, 3), 0.1))
    for floor.roughness in (0.1, 1.0):
        image = room.render()
        contrasts.append(
            seen(room, image, (0.5, 4, -0.7))[1] / seen(room, image, (-0.8, 4, -0.7))[1]
        )
    assert contrasts[0] > 5
    assert contrasts[1] < 1.5


def test_a_matte_floor_loses_the_old_reflection(scene):
    scene.light[scene.wall & (np.abs(scene.x - 0.5) < 0.4) & (np.abs(scene.z - 0.7) < 0.4)] = 4
    shiny = scene.room()
    lay(shiny, scene.floor, np.full((4, 4, 3), 0.5), roughness=0.25)
    photo = np.where(scene.floor[..., None], shiny.render(), shiny.photo)
    room = room_of(photo, replace(scene.capture, roughness=np.full((96, 128), 0.25, np.float32)))
    lay(room, scene.floor, np.full((4, 4, 3), 0.5))
    before, after = (
        seen(room, each, (0.5, 4, -0.7))[1] / seen(room, each, (-0.9, 4, -0.7))[1] - 1
        for each in (photo, room.render())
    )
    assert before > 0.2
    assert abs(after) < 0.5 * before


def test_a_repaints_settings_are_stored(plain, tmp_path):
    coat = plain.repaint(plain.normal[..., 2] > 0.9, (1, 1, 1), true_at=(0.5, 0.9))
    coat.color, coat.texture_rotation, coat.texture_offset = "#9caf88", 0.5, (0.1, 0.2)
    coat.roughness_map, coat.normal_map = np.full((2, 3), 0.25), np.full((3, 2, 3), 0.75)
    plain.save(tmp_path / "room.roomlight")
    (back,) = roomlight.load(tmp_path / "room.roomlight").repaints
    assert back.color == pytest.approx(SAGE)
    assert (back.texture_rotation, back.texture_offset, back.true_at) == (
        0.5,
        (0.1, 0.2),
        (0.5, 0.9),
    )
    assert np.array_equal(back.normal_map, coat.normal_map)
    assert np.array_equal(back.roughness_map, coat.roughness_map)
    with pytest.raises(roomlight.RoomlightError, match="colour"):
        coat.color = "sage"


@pytest.mark.parametrize("part", [np.s_[:], np.s_[400, 300], np.s_[:, 320], np.s_[-1]])
def test_any_mask_takes_a_texture(scene, part):
    mask = np.zeros(scene.floor.shape, np.float32)
    mask[part] = 0.6
    room = scene.room()
    lay(room, mask, np.full((1, 3, 3), 0.1), roughness=0).true_at = (0.1, 0.1)
    image = room.render(quality="preview")
    assert np.isfinite(image).all()
    assert image[part].mean() < 0.9 * room.photo[part].mean()


def test_a_roughness_map_says_where_a_floor_mirrors(scene):
    scene.light[scene.wall & (np.abs(scene.z - 0.7) < 0.3)] = 20
    room = scene.room()
    floor = lay(room, scene.floor, np.full((4, 4, 3), 0.1), size=2, roughness=None)
    floor.roughness_map = np.repeat([[0.1, 1.0]], 32, 1)
    image = room.render()
    assert seen(room, image, (0.7, 4, -0.7))[1] > 3 * seen(room, image, (-0.7, 4, -0.7))[1]


@pytest.mark.parametrize("is_added", [False, True])
@pytest.mark.parametrize(
    ("rotation", "tilted", "sign"),
    [(0, (0.7, 0.5, 0.96), 1), (0, (0.3, 0.5, 0.96), -1), (np.pi / 2, (0.5, 0.7, 0.96), -1)],
)
def test_a_normal_map_catches_the_light_that_it_faces(scene, is_added, rotation, tilted, sign):
    room = scene.room()
    if is_added:
        room.lights[:] = [replace(room.lights[0], source=None)]
    floor = lay(room, scene.floor, np.full((4, 4, 3), 0.3))
    flat = seen(room, room.render(), (-0.5, 2.5, 0))[1]  # the lamp is towards +X
    floor.normal_map, floor.texture_rotation = np.full((2, 2, 3), tilted), rotation
    passes = room.render_passes()
    image = passes.pop("Combined")
    assert 0.03 < sign * (seen(room, image, (-0.5, 2.5, 0))[1] / flat - 1) < 0.45
    assert np.allclose(sum(passes.values()), image, atol=1e-4)


def test_a_normal_map_bends_a_reflection(scene):
    scene.light[scene.wall & (np.abs(scene.z - 0.7) < 0.15)] = 20
    room = scene.room()
    floor, rows = lay(room, scene.floor, np.full((4, 4, 3), 0.1), roughness=0.1), []
    for green in (0.5, 0.47):
        floor.normal_map = np.full((2, 2, 3), (0.5, green, 1))
        rows.append((room.render()[:, 400, 1] * scene.floor[:, 400]).argmax())
    assert rows[1] < rows[0] - 10  # facing the camera more, it mirrors what is higher up


def test_a_knot_and_a_pale_joint_leave_no_mark_in_a_soft_shadow(scene):
    scene.light *= np.float32(1 - 0.6 / (1 + np.exp(scene.x / 0.2)))[..., None]
    clean = scene.room()
    scene.light[scene.floor & (np.hypot(scene.x, scene.y - 2.3) < 0.02)] *= 0.5
    scene.light[scene.floor & (np.abs(scene.y - 2.6) < 0.008)] *= 1.6
    images = []
    for room in (clean, scene.room()):
        lay(room, scene.floor, np.full((4, 4, 3), 0.3))
        images.append(room.render()[scene.floor & (np.abs(scene.x) < 1)])
    assert np.abs(np.log(images[1] / images[0])).max() < 0.04


def test_a_floor_that_goes_on_past_the_frame_bounces_more_than_a_rug_would(scene):
    scene.albedo[scene.floor], gains = 0.1, []
    rug = scene.floor.copy()
    rug[-5:] = rug[:, -5:] = rug[:, :5] = False
    for mask in (rug, scene.floor):
        room = scene.room()
        room.repaint(mask, (0.8, 0.1, 0.1))
        gains.append(seen(room, room.render() - room.photo, (0.5, 4, 1.2)))
    assert gains[1][0] > 1.15 * gains[0][0] > 0
    assert abs(gains[1][2]) < 0.1 * gains[1][0]


def test_the_dark_gap_at_the_foot_of_a_wall_stays_on_a_new_floor(scene):
    gap = scene.floor & ~np.roll(scene.floor, 2, 0) & (np.abs(scene.x) < 0.5)
    scene.light[gap] *= 0.2
    room = scene.room()
    lay(room, scene.floor, np.full((4, 4, 3), 0.3))
    image = room.render()[..., 1]
    assert np.median(image[gap]) < 0.5 * np.median(image[np.roll(gap, 12, 0)])
