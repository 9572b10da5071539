"""What was stored with a release opens whole. The right values are read from the file itself."""

import json
import zipfile

import numpy as np
import pytest
from support import STORED

import roomlight
from roomlight.scene.color import srgb_codes
from roomlight.scene.matte import Matte

each_file = pytest.mark.parametrize(
    "name", sorted(path.name for path in STORED.glob("*.roomlight"))
)


def stored(name):
    """The file's content, decoded without any of our code."""
    with zipfile.ZipFile(STORED / name) as archive:

        def plain(item):
            if item.get("$") not in ("array", "bytes"):
                return item
            data = archive.read(f"buffers/{item['index']}")
            return (
                np.frombuffer(data, item["dtype"]).reshape(item["shape"])
                if "dtype" in item
                else data
            )

        return json.loads(archive.read("content.json"), object_hook=plain)


def assert_holds(found, wanted):
    """Every stored field, to any depth."""
    if isinstance(wanted, dict) and wanted["$"] == "Matte":
        (left, top), (height, width) = wanted["corner"], wanted["codes"].shape
        found = found.alpha() if isinstance(found, Matte) else found
        assert np.array_equal(
            np.rint(found[top : top + height, left : left + width] * 255), wanted["codes"]
        )
    elif isinstance(wanted, dict):
        assert type(found).__name__ == wanted["$"]
        for field in wanted.keys() - {"$"}:
            assert_holds(getattr(found, field), wanted[field])
    elif isinstance(wanted, list):
        for pair in zip(found, wanted, strict=True):
            assert_holds(*pair)
    else:
        assert np.array_equal(found, wanted)


@each_file
def test_every_light_object_repaint_and_correction_is_there(name):
    room, content = roomlight.load(STORED / name), stored(name)
    assert len(content["edits"]["lights"]) >= 3
    assert_holds(room._edits, content["edits"])
    assert_holds(room.camera, content["capture"]["camera"])
    assert_holds(room.depth, content["capture"]["depth"])


@each_file
def test_unedited_it_is_the_photo(name, tmp_path):
    (tmp_path / "plate").write_bytes(stored(name)["plate"])
    room, photo = roomlight.load(STORED / name), roomlight.read_photo(tmp_path / "plate").pixels

    def change():
        return np.abs(srgb_codes(room.render(quality="preview")).astype(int) - srgb_codes(photo))

    assert change().mean() > 3
    room.reset()
    assert change().max() <= 1


@each_file
def test_saved_again_it_is_the_same_room(name, tmp_path):
    room = roomlight.load(STORED / name)
    room.save(tmp_path / name)
    assert np.array_equal(
        roomlight.load(tmp_path / name).render(quality="preview"), room.render(quality="preview")
    )


def test_the_glass_that_format_2_wrote_into_the_albedo_is_taken_out():
    capture = roomlight.load(STORED / "format-2.roomlight")._capture
    (glass,) = (each.glass for each in capture.sources if each.glass is not None)
    assert capture.albedo[glass > 0.95].min() > 0.3


def test_all_that_import_found_for_format_3_is_there():
    capture = roomlight.load(STORED / "format-3.roomlight")._capture
    assert_holds(capture, stored("format-3.roomlight")["capture"])
    assert all(each is not None for each in vars(capture).values())


def test_the_looks_of_format_3_come_back():
    room = roomlight.load(STORED / "format-3.roomlight")
    for name, is_tiled in (("Bare", False), ("Tiled", True)):
        room.recall_look(name)
        assert room.repaints[0].enabled == is_tiled


def test_a_render_does_not_depend_on_where_its_arrays_lie_in_memory():
    held, pictures = [], set()
    for count in range(6):
        held.append(np.ones(150 + 2 * count * 257))  # moves what is allocated after it
        room = roomlight.load(STORED / "format-3.roomlight")
        pictures.add(room.render(quality="preview").tobytes())
    assert len(pictures) == 1
