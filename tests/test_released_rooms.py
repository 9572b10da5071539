"""Each stored room has beside it the picture that its release rendered."""

import numpy as np
import pytest
from PIL import Image
from support import STORED, assert_looks_as_it_did

import roomlight


@pytest.mark.parametrize("name", ["format-1.roomlight", "edited.roomlight", "format-2.roomlight"])
def test_a_released_room_looks_as_it_did(name, tmp_path):
    room = roomlight.load(STORED / name)
    room.save(tmp_path / name)
    picture = room.render()
    assert np.array_equal(roomlight.load(tmp_path / name).render(), picture)
    roomlight.write_image(tmp_path / "now.png", picture)
    now, then = (
        np.asarray(Image.open(path), float)[..., :3]
        for path in (tmp_path / "now.png", STORED / f"{name}.png")
    )
    assert_looks_as_it_did(now, then)
