import contextlib
import io
import json
import os
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import STORED, box, plain_room

import roomlight
from roomlight import protocol
from roomlight.scene import limits
from roomlight.scene.edits import Edits
from roomlight.scene.origin import Origin
from roomlight.scene.passes import light_passes
from roomlight.scene.storage import archive, codec

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)
CAPTURE = plain_room((4, 3))[1]


def small_archive():
    stream = io.BytesIO()
    archive.write_room(stream, archive.Stored(b"plate", CAPTURE, Edits(CAPTURE.lights()), Origin()))
    return stream.getvalue()


def with_member(name, change):
    source, stream = zipfile.ZipFile(io.BytesIO(small_archive())), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as target:
        for each in source.namelist():
            target.writestr(each, change(source.read(each)) if each == name else source.read(each))
    return stream


def test_every_edit_survives_saving(plain, tmp_path):
    plain.add_mesh(*box((0, 3, 0.2), 0.4), metallic=1)
    plain.repaint(plain.normal[..., 0] > 0.9, (1, 0, 0)).texture = np.eye(2, dtype=np.float32)[
        ..., None
    ].repeat(3, 2)
    plain.add_window(plain.point_at(0.6, 0.2), 1, 1)
    plain.edit_surface().vertices[:, 2] += 0.01
    plain.lights[0].color = (1, 0.5, 0.2)
    plain.save(tmp_path / "a.roomlight")
    assert np.array_equal(roomlight.load(tmp_path / "a.roomlight").render(), plain.render())


def test_a_file_of_format_1_opens_whole():
    room = roomlight.load(STORED / "format-1.roomlight")
    assert [(light.name, light.kind) for light in room.lights] == [
        ("Lamp", "lamp"),
        ("Ambient", "ambient"),
        ("New window", "window"),
    ]
    assert (len(room.meshes), len(room.repaints), room.lights[0].power) == (1, 1, 20)
    room.reset()
    assert np.allclose(room.render(), room.photo, atol=1e-3)


def test_a_newer_format_is_refused_by_its_version():
    with pytest.raises(roomlight.RoomlightError, match="version 7"):
        archive.read_room(with_member("format.json", lambda _: b'{"roomlight": 7}'), "It")


def test_an_archive_that_unpacks_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    with pytest.raises(roomlight.RoomlightError, match="limit"):
        archive.read_room(io.BytesIO(small_archive()), "It")


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file_whole(plain, tmp_path, monkeypatch, fault):
    def fail(_):
        raise fault

    (tmp_path / "a.roomlight").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((roomlight.RoomlightError, KeyboardInterrupt)):
        plain.save(tmp_path / "a.roomlight")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def damaged(data, edits):
    data = bytearray(data)
    for place, value in edits:
        data[place % len(data)] = value
    return bytes(data)


byte_edits = st.lists(
    st.tuples(st.integers(0, 1 << 16), st.integers(0, 255)), min_size=1, max_size=3
)


@quick
@given(byte_edits, st.booleans())
def test_a_damaged_file_loads_validly_or_raises_our_error(edits, inside):
    stream = (
        with_member("content.json", lambda data: damaged(data, edits))
        if inside
        else io.BytesIO(damaged(small_archive(), edits))
    )
    with contextlib.suppress(roomlight.RoomlightError):
        assert archive.read_room(stream, "It").capture.depth.shape == (3, 4)


@quick
@given(byte_edits)
def test_a_damaged_message_is_read_or_raises_our_error(edits):
    stream = io.BytesIO()
    protocol.send(stream, {"do": "render", "with": {"edits": Edits(CAPTURE.lights())}})
    with contextlib.suppress(roomlight.RoomlightError):
        assert isinstance(protocol.receive(io.BytesIO(damaged(stream.getvalue(), edits))), dict)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_look_round_trips_however_it_was_saved(plain, tmp_path, encoding):
    plain.add_window(plain.point_at(0.6, 0.2), 1, 1).name = "Fenêtre"
    plain.lights[0].power = 3
    look = plain.look()
    (tmp_path / "a.json").write_text(
        json.dumps(look, indent=1, ensure_ascii=False), encoding, newline="\r\n"
    )
    plain.reset()
    plain.apply_look(tmp_path / "a.json")
    assert plain.look() == look


def test_a_faulty_look_changes_nothing(plain):
    before = codec.fingerprint(plain.lights)
    with pytest.raises(roomlight.RoomlightError, match="no light 'Lump'"):
        plain.apply_look([{"name": "Lamp", "gain": 2}, {"name": "Lump", "gain": 2}])
    assert codec.fingerprint(plain.lights) == before


def test_awkward_names_give_distinct_valid_passes():
    names = ["a.b", "a/b", 'a"b', "a.b", "ランプ", "é" * 31 + "x", "é" * 31 + "y"]
    passes = light_passes([(name, "") for name in names] + [("x", "Both"), ("y", "Both")])
    assert len(set(passes)) == len(names) + 1
    assert all(len(name.encode()) <= 63 and not set(name) & set('./"') for name in passes)


@pytest.mark.parametrize("primaries", [None, (0.7, 0.3, 0.2, 0.8, 0.1, 0.05, 0.32, 0.34)])
def test_an_older_rooms_primaries_become_its_origin(primaries, monkeypatch):
    stream, edits = io.BytesIO(), Edits(CAPTURE.lights())
    content = {"plate": b"", "capture": CAPTURE, "edits": edits, "primaries": primaries}
    with monkeypatch.context() as then:
        then.setattr(archive, "FORMAT_VERSION", 2)
        archive._write(stream, content)
    assert archive.read_room(stream, "It").origin == (Origin(primaries) if primaries else Origin())
