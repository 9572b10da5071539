import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import Base
from support import SAMPLE

from roomlight import RoomlightError, read_photo
from roomlight.photo import gamut

WALL = np.zeros((96, 128), bool)
WALL[5:40, 30:65] = True
COLORS = {"Red": "#C02020", "Grün/Green": "#20C020", "red": "#2020C0"}


@pytest.fixture
def painted(glazed):
    glazed.store_look("As shot")
    wall = glazed.repaint(WALL, (1, 1, 1))
    for name, color in COLORS.items():
        wall.color = color
        glazed.store_look(name)
    return glazed


@pytest.mark.parametrize("kind", ["jpg", "png", "tif"])
def test_each_look_is_a_picture_with_the_photos_profile_and_credit(painted, tmp_path, kind):
    (exif := Image.Exif())[Base.Artist] = "A. Photographer"
    profile = gamut.profile_of(gamut.ADOBE_RGB)
    painted._origin = replace(painted.origin, profile=profile, exif=exif.tobytes())
    before = painted.look()
    paths = painted.export_looks(tmp_path / "new", format=kind, prefix="den", quality="preview")
    stems = ["As shot", "Red", "Grün Green", "red-2", "sheet"]
    assert [path.name for path in paths] == [f"den-{stem}.{kind}" for stem in stems]
    photos = list(map(read_photo, paths))
    assert [each.pixels[20, 45].argmax() for each in photos[1:4]] == [0, 1, 2]
    assert np.abs(photos[0].pixels - painted.photo).mean() < 0.003
    assert all(each.origin.profile == profile for each in photos)
    assert all(b"A. Photographer" in each.origin.exif for each in photos)
    assert [b"humanEdits" in each.origin.xmp for each in photos] == [False, *[True] * 4]
    assert painted.look() == before


def test_the_sheet_has_the_original_and_every_look_over_its_name(painted, tmp_path):
    *paths, sheet = (
        read_photo(path).pixels for path in painted.export_looks(tmp_path, format="png")
    )
    gap = (sheet.shape[1] - 3 * 128) // 4
    for index, tile in enumerate([painted.photo, *paths]):
        cell = sheet[gap + index // 3 * (96 + 3 * gap) :, gap + index % 3 * (128 + gap) :]
        assert np.allclose(cell[:96, :128], tile, atol=0.01)
        assert cell[96 : 96 + 2 * gap, :128].min() < 0.3


def test_an_export_replaces_an_earlier_one_and_no_other_picture(painted, tmp_path):
    theirs = shutil.copy(SAMPLE, tmp_path / "Dim.jpg")
    for _ in range(2):
        painted.export_looks(tmp_path, {"Dim": [{"name": "all", "gain": 0.5}]})
    assert {path.name for path in tmp_path.iterdir()} == {"Dim.jpg", "Dim-2.jpg", "sheet.jpg"}
    assert theirs.read_bytes() == SAMPLE.read_bytes()


def test_an_export_reports_its_progress_and_stops_between_whole_files(painted, tmp_path):
    steps = []

    def watch(done, doing):
        steps.append(done)
        if doing.startswith("Grün"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        painted.export_looks(tmp_path, progress=watch)
    assert steps == sorted(steps)
    assert 0.3 < steps[-1] < 0.6
    assert {path.name for path in tmp_path.iterdir()} == {"As shot.jpg", "Red.jpg"}


def test_a_label_is_in_the_corner_and_the_original_beside_it(painted, tmp_path):
    for name, options in (("a", {}), ("b", {"label": "Altered " * 20, "beside": True})):
        painted.write_image(tmp_path / f"{name}.png", (512, 384), "preview", **options)
    plain, pair = (read_photo(tmp_path / f"{name}.png").pixels for name in "ab")
    assert np.array_equal(pair[:340, 512:], plain[:340])
    assert np.allclose(pair[40:140, 140:240], 0.2, atol=0.005)
    for half in (pair[340:, :512], pair[340:, 512:]):
        assert half.min() < 0.05 < 0.3 < half.max()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"format": "gif"}, "jpg, png"), ({"looks": {}}, "no looks"), ({"label": 3}, "must be text")],
)
def test_a_faulty_order_writes_nothing(painted, tmp_path, options, cause):
    with pytest.raises(RoomlightError, match=cause):
        painted.export_looks(tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
