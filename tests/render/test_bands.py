from dataclasses import replace

import numpy as np
import pytest
from support import FLOOR, WALL, box, room_of

from roomlight.render import renderer
from roomlight.render.plate import bands
from roomlight.scene.matte import Matte
from roomlight.scene.passes import Joiner


def test_bands_cover_the_picture_and_keep_boxes_whole(monkeypatch):
    monkeypatch.setattr(bands, "PIXELS", 100)
    uncut = np.s_[5:12, 0:3], np.s_[10:30, 4:6], np.s_[48:60, 0:1]
    found = [(rows.start, rows.stop) for rows in bands.bands_of((10, 50), uncut)]
    assert found == [(0, 5), (5, 30), (30, 40), (40, 50)]


@pytest.mark.parametrize("evening", [False, True])
def test_a_picture_in_bands_is_the_whole_one(room, monkeypatch, evening):
    stripe = np.zeros(room.photo.shape[:2])
    stripe[20:-20, -60:-30] = 0.8
    room = room_of(room.photo, replace(room._capture, overlay=Matte.of(stripe[:, ::-1])))
    room.repaint(stripe, (0.1, 0.3, 0.2))
    room.add_lamp(room.point_at(*WALL, depth=2)).visible = True
    room.add_mesh(*box(room.floor_at(*FLOOR), 0.2))
    if evening:
        room.evening()
    shot = room._edits, (900, 630), "preview", ["lights", "Ratio"]
    whole = dict(room._renderer.passes(*shot))

    monkeypatch.setattr(bands, "PIXELS", 900 * 70)
    monkeypatch.setattr(renderer, "KEPT_SHOULDER", 900 * 300)
    parts = list(room._renderer.bands(*shot))
    assert len(parts) > 3 * len(whole)
    joined = dict(filter(None, map(Joiner().add, parts)))
    assert list(joined) == list(whole)
    for name, image in whole.items():
        assert np.allclose(joined[name], image, rtol=1e-6, atol=1e-7), name
