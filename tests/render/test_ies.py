"""A measured luminaire."""

import pytest
from support import plain_room, room_of

import roomlight
from roomlight import RoomlightError

# Twice as bright to one side, and dark above.
FILE = """IESNA:LM-63-2002
[MANUFAC] Müller
TILT=NONE
1 -1 1 5 5 1 2 0 0 0
1 1 10
0 30 60 90 180
0 90 180 270 360
40 60 20 0 0
40 30 10 0 0
40 30 20 0 0
40 15 5 0 0
40 60 20 0 0
"""


def lit_by(file):
    room = room_of(*plain_room())
    room.add_lamp((0.3, 3.2, 1.8)).ies = file
    return room


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_a_file_is_kept_in_the_room_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "spot.ies"
    path.write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    lit_by(str(path)).save(tmp_path / "room.roomlight")
    path.unlink()
    picture = roomlight.load(tmp_path / "room.roomlight").render(quality="preview")
    assert picture == pytest.approx(lit_by(FILE.encode()).render(quality="preview"), abs=2e-3)
    assert picture.max() > 0.3


@pytest.mark.parametrize("file", [b"", b"no profile", FILE[:-30].encode()])
def test_a_damaged_file_is_refused_by_its_lamps_name(file):
    with pytest.raises(RoomlightError, match="IES file of 'New lamp' is damaged"):
        lit_by(file).render(quality="preview")
