"""Lamps that are switched on, the time of day, and the evening."""

from dataclasses import replace

import numpy as np
import pytest
from support import PANE, glazed_room, plain_room, room_of, seen

import roomlight
from roomlight import RoomlightError
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance, srgb_from_linear
from roomlight.scene.matte import Matte

SIZE, SCALE = (192, 144), 3
BULB = np.array([0.3, 3.6, 1.2])  # 40 cm from the far wall


def outline(capture, radii, height, centre=BULB):
    """The mask, at the photo's size, of a cone that has these radii at its bottom and its top."""
    turn, along = np.meshgrid(np.linspace(0, 2 * np.pi, 900), np.linspace(0, 1, 200))
    radius = radii[0] + (radii[1] - radii[0]) * along
    points = np.dstack([radius * np.cos(turn), radius * np.sin(turn), (along - 0.5) * height])
    x, y = (capture.camera.project(centre + points.reshape(-1, 3))[0] * SIZE * SCALE).astype(int).T
    mask = np.zeros(np.multiply(SIZE, SCALE)[::-1], bool)
    mask[y, x] = True
    return mask


def furnished(albedo=(0.7, 0.7, 0.7), radii=(0.2, 0.16), height=0.28, centre=BULB):
    """A room by day with a striped shade that is off, and that shade's mask."""
    photo, capture = plain_room(SIZE)
    mask = outline(capture, radii, height, centre)
    small = mask[1::SCALE, 1::SCALE]
    depth, colors = capture.depth.copy(), capture.albedo.copy()
    depth[small], colors[small] = capture.camera.project(centre)[1] - radii[0], albedo
    photo = photo.repeat(SCALE, 0).repeat(SCALE, 1)
    stripes = 1 - 0.2 * (np.arange(photo.shape[1]) % 2)[None, :, None]
    photo[mask] = (0.4 * stripes * np.array(albedo) * np.ones_like(photo))[mask]
    headroom, unlit = np.ones_like(colors), [Matte.of(mask)]
    changes = {"depth": depth, "albedo": colors, "headroom": headroom, "unlit_lamps": unlit}
    return room_of(photo, capture, **changes), mask


def light_of(room, lamp):
    lamp.enabled = False
    before = room.render(quality="preview", linear=True)
    lamp.enabled = True
    return room.render(quality="preview", linear=True) - before


def test_a_fabric_shade_throws_two_scallops():
    room, mask = furnished()
    lamp = room.switch_on(mask)
    assert lamp.fitting == "fabric"
    assert np.linalg.norm(lamp.position - BULB) < 0.15
    light = light_of(room, lamp)
    above, below, beside = (
        seen(room, light, (0.3 + x, 4, 1.2 + z))[0] for x, z in ((0, 0.5), (0, -0.5), (0.5, 0))
    )
    assert min(above, below) > 1.5 * beside > 0


def test_a_lit_shade_keeps_its_weave_and_colour_and_is_brightest_by_the_bulb():
    room, mask = furnished(albedo=(0.3, 0.7, 0.3))
    room.switch_on(mask)
    picture = room.render(quality="preview")
    y, x = np.argwhere(mask).mean(0).astype(int)
    middle, rim = picture[y, x - 4 : x + 4], picture[y - 11, x - 4 : x + 4]
    assert picture[mask].min(-1).max() < 0.9
    assert middle[:, 1].mean() > 1.2 * middle[:, 0].mean()
    assert middle.mean() > 1.15 * rim.mean() > 2 * room.photo[mask].mean()
    assert np.abs(np.diff(rim[:, 0])).mean() > 0.03 * rim[:, 0].mean()


def test_an_opaque_pendant_stays_dark_and_throws_a_cone():
    centre = np.array([0.3, 3.6, 1.5])
    room, mask = furnished((0.03, 0.03, 0.03), (0.2, 0.08), 0.25, centre)
    lamp = room.switch_on(mask)
    light = light_of(room, lamp)
    assert lamp.fitting == "opaque"
    assert np.median(light[mask]) < 0.005
    assert seen(room, light, (0.3, 4, 1.0))[0] > 5 * seen(room, light, (0.3, 4, 1.95))[0]


def test_a_stem_is_no_part_of_the_shade():
    room, mask = furnished()
    stem = outline(room._capture, (0.02, 0.02), 1.1, BULB - (0, 0, 0.6))
    lamp = room.switch_on(mask | stem)
    assert lamp.fitting == "fabric"
    assert (lamp.mask & ~mask).sum() < 0.03 * mask.sum() < (stem & ~mask).sum()


def test_a_shades_brightness_is_apart_from_its_light():
    room, mask = furnished()
    lamp = room.switch_on(mask)
    before = light_of(room, lamp)
    lamp.glow /= 4
    after = light_of(room, lamp)
    assert after[mask].mean() < 0.35 * before[mask].mean()
    assert after[-100:] == pytest.approx(before[-100:], abs=1e-6)


@pytest.mark.parametrize("fitting", ["globe", "fabric", "opaque", "bulb", "downlight", "strip"])
def test_every_fitting_lights_the_room(fitting):
    room, mask = furnished()
    lamp = room.switch_on(mask)
    lamp.fitting = fitting
    light = light_of(room, lamp)
    assert light.min() > -1e-6
    assert seen(room, light, (0.3, 3.5, 0))[0] > 0.01


def test_switching_on_twice_gives_one_lamp():
    room, mask = furnished()
    lamp = room.switch_on(mask)
    lamp.enabled = False
    assert room.switch_on(np.roll(mask, 3, 1)) is lamp
    assert lamp.enabled
    assert len(room.lights) == 3


def test_switching_on_a_lamp_that_is_lit_in_the_photo_changes_nothing():
    room, mask = furnished()
    lamp, ambient = room._capture.sources
    lit = Source(replace(lamp.light, mask=mask), lamp.share)
    room = room_of(room.photo, room._capture, sources=[lit, ambient])
    assert room.switch_on(mask) is room.lights[0]
    room.remove(room.lights[0])
    room.switch_on(mask)
    assert room.render(quality="preview") == pytest.approx(room.photo, abs=1e-3)


def test_a_switched_on_lamps_matte_is_soft():
    room, mask = furnished()
    lamp = room.switch_on(mask)
    passes = room.render_passes(["mattes"], quality="preview")
    (matte,) = (each[..., 0] for name, each in passes.items() if name != "Combined")
    assert matte == pytest.approx(room.matte_of(lamp))
    assert matte.sum() == pytest.approx(mask.sum(), rel=0.02)
    assert ((matte > 0.1) & (matte < 0.9)).sum() > 2 * np.sqrt(mask.sum())


def test_a_fault_in_the_normals_leaves_no_blotch_on_a_plain_wall():
    room, mask = furnished()
    normal, spot = room._capture.normal.copy(), np.s_[44:52, 130:138]
    normal[spot] = 0.6, -0.8, 0
    lights = []
    for each in (room, room_of(room.photo, room._capture, normal=normal)):
        lights.append(light_of(each, each.switch_on(mask))[::SCALE, ::SCALE][spot].mean())
    assert lights[1] == pytest.approx(lights[0], rel=0.25)


def test_a_burnt_out_view_loses_its_crumbs_and_keeps_its_bars():
    photo, capture = glazed_room(6)
    photo[130:133, 450:453] = 0.3
    room = room_of(photo, capture, unlit_lamps=[])
    room.evening()
    blue = room.render(quality="preview")[..., 2]
    assert blue[131, 451] == pytest.approx(blue[131, 460], rel=0.05)
    assert blue[131, 516] < 0.5 * blue[131, 510]


def test_a_white_frame_that_the_albedo_took_for_glass_is_lit_as_the_wall_is():
    photo, capture = glazed_room()
    albedo, reveal = capture.albedo.copy(), np.s_[20:44, 67:70]
    photo[reveal], albedo[reveal] = 0.9, 0.05
    room = room_of(photo, capture, albedo=albedo, unlit_lamps=[])
    room.evening()
    picture = room.render(quality="preview")
    assert picture[32, 68, 0] > picture[32, 60, 0]
    assert picture[32, 68, 0] > 0.95 * picture[32, 68, 2]


def glazed():
    photo, capture = glazed_room()
    return room_of(photo, capture, unlit_lamps=[])


def test_an_evening_without_a_lamp_in_view_is_warm_within_and_blue_without():
    room = glazed()
    assert [light.name for light in room.evening()] == ["Evening ceiling lamp", "Evening fill"]
    picture = room.render(quality="preview")
    wall, view = np.median(picture[50:], (0, 1)), np.median(picture[PANE], (0, 1))
    assert 1.15 < wall[0] / wall[2] < 1.8  # a warm white, and not orange
    assert 0.08 < luminance(wall) < 0.18  # the photo's is 0.2
    assert 0.5 > view[2] > 2 * view[0]


def test_an_evening_switches_the_lamps_on_and_burns_no_wall():
    room, mask = furnished()
    room.evening()
    picture = room.render(quality="preview")
    assert np.median(picture[mask][:, 0]) > 0.7
    assert np.percentile(picture[~mask], 99.9) < 0.9
    assert room.lights[0].strength.max() < 0.1 * room.lights[0].power  # it was out of view


def test_a_second_evening_changes_nothing_and_time_zero_is_the_photo(tmp_path):
    room, _ = furnished()
    room.evening()
    first = room.render(quality="preview")
    room.save(tmp_path / "evening.roomlight")
    room = roomlight.load(tmp_path / "evening.roomlight")
    assert room.evening() == []
    assert room.render(quality="preview") == pytest.approx(first, abs=2e-3)
    room.time_of_day = "as shot"
    assert room.render(quality="preview") == pytest.approx(room.photo, abs=1e-3)


def test_a_joint_in_a_sunlit_floor_stays_beside_a_leg():
    photo, capture = plain_room(SIZE)
    patch, leg = np.s_[102:130, 50:100], np.s_[96:136, 73:77]
    albedo, normal = capture.albedo.copy(), capture.normal.copy()
    photo[patch], albedo[patch] = 0.6, 0.7
    photo[115] *= 0.4
    albedo[115] *= 0.4
    photo[leg], albedo[leg], normal[leg] = 0.03, 0.1, (0, -1, 0)
    room = room_of(photo, capture, albedo=albedo, normal=normal, unlit_lamps=[])
    room.evening()
    picture = luminance(room.render())
    assert (picture[115] / picture[112])[[66, 68, 82, 84]].max() < 0.6


def test_a_sun_patch_is_gone_by_dusk_and_a_pale_rug_is_not():
    photo, capture = plain_room(SIZE)
    patch, rug, albedo = np.s_[110:122, 60:80], np.s_[110:122, 120:140], capture.albedo.copy()
    photo[patch], albedo[patch] = 0.6, 0.7  # as import does, the albedo has a part of it
    photo[rug], albedo[rug] = 0.28, 0.7
    room = room_of(photo, capture, albedo=albedo, unlit_lamps=[])
    room.evening()
    picture = luminance(room.render(quality="preview"))
    assert picture[116, 70] == pytest.approx(picture[116, [52, 88]].mean(), rel=0.15)
    assert picture[116, 130] > 1.25 * picture[116, [112, 148]].mean()


@pytest.mark.parametrize("has_lamps", [False, True])
def test_day_turns_to_night_without_a_jump(has_lamps):
    room, frames = glazed(), []
    if has_lamps:
        room.evening()
    for room.time_of_day in np.linspace(0, 1, 48):
        frames.append(srgb_from_linear(room.render(quality="preview")))
    steps = np.abs(np.diff(frames, axis=0))
    for part in (steps.mean((1, 2, 3)), steps[:, *PANE].mean((1, 2, 3))):
        assert part.max() < 3 * np.median(part)
    assert frames[-1][PANE].mean() < 0.2


@pytest.mark.parametrize("time", [-0.1, 18, "teatime", None, float("nan")])
def test_a_wrong_time_is_refused(time):
    with pytest.raises(RoomlightError, match="no time of day"):
        glazed().time_of_day = time
