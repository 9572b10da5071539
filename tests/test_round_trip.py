"""The least that a user does. `./run test-newest` runs it with the libraries that users get."""

import numpy as np
from support import FLOOR, box

import roomlight


def test_a_room_is_imported_edited_saved_and_loaded(room, tmp_path):
    assert np.abs(room.render(quality="preview").clip(0, 1) - room.photo).max() < 0.01
    room.lights[0].enabled = False
    room.add_lamp(room.point_at(0.5, 0.5, depth=1))
    room.add_mesh(*box(room.point_at(*FLOOR), 0.4))
    edited = room.render(quality="preview")
    assert np.abs(edited - room.photo).mean() > 0.01
    room.save(tmp_path / "a.roomlight")
    assert np.array_equal(
        roomlight.load(tmp_path / "a.roomlight").render(quality="preview"), edited
    )
