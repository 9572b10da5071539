"""A lamp's scallops go with it, by import's own means or by the brush."""

import numpy as np
import pytest
from support import plain_room, room_of

import roomlight
from roomlight import Ambient, Lamp
from roomlight.render.corrections.corrected import Shares
from roomlight.render.corrections.pools import with_pools
from roomlight.scene.capture import Source

SCALLOP, BESIDE, PICTURE = np.s_[22, 120], np.s_[22, 96], np.s_[24:40, 140:156]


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
    after = with_pools(room._renderer.cache.affinity, before, room.lights)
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
