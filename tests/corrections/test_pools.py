"""A lamp's scallops go with it, by import's own means or by the brush."""

import numpy as np
import pytest
from support import plain_room, room_of

import roomlight
from roomlight import Ambient, Lamp
from roomlight.reconstruction.shares.scallops import scallops_of
from roomlight.reconstruction.shares.unlit import with_unlit_shades
from roomlight.render.corrections.corrected import Shares
from roomlight.render.corrections.pools import Scallops, with_burnt_pools, with_pools
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.capture import Source
from roomlight.scene.vectors import unit

SCALLOP, BESIDE, PICTURE = np.s_[22, 120], np.s_[22, 96], np.s_[24:40, 140:156]
NONE = Scallops(*np.zeros((2, 144, 192), np.float32))


@pytest.fixture
def room():
    """A lamp throws a cone up the far wall, beside a picture. Its share knows of no cone."""
    _, capture = plain_room((192, 144))
    y, x = np.indices((144, 192))
    mask, albedo = np.hypot(x - 120, y - 46) < 4, np.full((144, 192, 3), 0.6, np.float32)
    albedo[PICTURE] = 0.2, 0.3, 0.4
    glow = 0.25 * np.exp(-np.hypot(x - 120, y - 46) / 30)
    light = glow * (1 + np.clip((46 - y) / 2 - np.abs(x - 120), 0, 3) / 3)
    share = np.float32(1.3 * glow / (1.3 * glow + 0.3))[..., None] * np.ones(3, np.float32)
    sources = [
        Source(Lamp(name="Lamp", position=(0.7, 3.8, 1.2), mask=mask, source=0), share),
        Source(Ambient(name="Ambient", source=1), 1 - share),
    ]
    photo = np.float32(albedo * (light + 0.3)[..., None])
    return room_of(photo, capture, albedo=albedo, sources=sources)


def scallop(picture):
    return picture[SCALLOP].mean() / picture[BESIDE].mean() - 1


def test_import_gives_a_scallop_to_its_lamp_and_leaves_the_picture_beside_it(room):
    before = Shares.of(room._capture).parts
    after = with_pools(room._renderer.cache.affinity, before, room.lights, NONE)
    assert after.sum(0) == pytest.approx(1, abs=1e-5)
    old, new = (room.photo * each[1] for each in (before, after))
    assert scallop(new) < 0.55 * scallop(old) > 0.06
    assert new[PICTURE].mean((0, 1)) == pytest.approx((0.06, 0.09, 0.12), rel=0.1)


def test_the_brush_evens_one_surface_out_and_is_saved(room, tmp_path):
    lamp, wall = room.lights[0], np.ones((144, 192), bool)
    wall[PICTURE] = wall[70:] = False
    lamp.enabled = False
    before = room.render()
    room.even_out([lamp], [0.625, 0.625], [0.02, 0.25], 0.12, surface=wall)
    room.save(tmp_path / "room.roomlight")
    room = roomlight.load(tmp_path / "room.roomlight")
    after = room.render()
    assert abs(scallop(after)) < 0.2 * scallop(before)
    assert after[~wall] == pytest.approx(before[~wall], abs=1e-4)
    room.lights[0].enabled = True
    assert room.render() == pytest.approx(room.photo, abs=1e-3)


SHADE = np.s_[41:52, 113:128]


def shaded(light, albedo=0.6, share=0.4):
    """What the shares' stages take, for a drum shade whose own light on the room is given."""
    _, capture = plain_room((192, 144))
    mask, ones = np.zeros((144, 192), bool), np.ones((144, 192, 3), np.float32)
    mask[SHADE] = True
    albedo = np.float32(albedo * ones)
    room = room_of(np.float32(np.minimum(0.6 * (0.3 + light), 1) * ones), capture, albedo=albedo)
    parts = np.float32([share * ones, (1 - share) * ones])
    return room._renderer.cache.affinity, parts, [Lamp(name="Lamp", mask=mask), Ambient(name="A")]


def cone():
    """HxWx1: one where a bulb 30 cm from the far wall shines within 45 degrees of straight up."""
    capture = plain_room((192, 144))[1]
    points = Surfaces.of(capture).points
    offsets = points - points[46, 120] - 0.3 * unit(capture.camera.position - points[46, 120])
    return np.clip((unit(offsets)[..., 2:] - np.sqrt(0.5)) * 25 + 0.5, 0, 1)


def test_a_fitted_shade_takes_a_scallop_that_the_albedo_took_for_paint():
    affinity, parts, lights = shaded(0.1 + 0.12 * cone(), 0.6 + 0.15 * cone())
    found = scallops_of(affinity.photo, affinity.surfaces, lights)
    assert found.lit[SCALLOP] > 0.9 > 0.1 > found.lit[46, 96]
    blind, fitted = (
        affinity.photo * with_pools(affinity, parts, lights, each)[1] for each in (NONE, found)
    )
    left = [each[SCALLOP].mean() / each[36, 100].mean() - 1 for each in (blind, fitted)]
    assert abs(left[1]) < left[0] / 3 > 0.05


def test_no_shade_is_fitted_to_a_plain_wall():
    affinity, _, lights = shaded(0.1)
    assert not scallops_of(affinity.photo, affinity.surfaces, lights).lit.any()


def test_an_orange_shade_that_is_off_is_brown_and_has_no_hot_spot():
    light, share = np.zeros((2, 144, 192, 3))
    light[SHADE], share[SHADE] = np.array([1.0, 0.3, -0.2]), (0.95, 0.8, 0.7)
    light[44:49, 118:123] += 0.4, 0.5, 0.1
    affinity, parts, lights = shaded(light, share=share)
    off = affinity.photo * with_unlit_shades(affinity, parts, lights)[1]
    red, green, blue = off[46, 116]
    assert red > 1.3 * green > 1.3 * blue
    assert off[46, 120, 1] < 1.4 * green


def test_a_burnt_pool_gets_the_colour_of_its_floor():
    light, share = np.zeros((144, 192, 3)) + np.array([0.3, 0, -0.2]), np.full((144, 192, 3), 0.5)
    light[120:130, 90:100], share[120:130, 90:100] = 2, 0.9
    affinity, parts, lights = shaded(light, share=share)
    off = affinity.photo * with_burnt_pools(affinity, parts, lights)[1]
    assert off[125, 95] / off[125, 95, 1] == pytest.approx((2, 1, 1 / 3), rel=0.15)
