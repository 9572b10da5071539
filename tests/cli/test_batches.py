"""Which file a batch writes. Import is not the subject, so a hand-made room stands behind each."""

import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from support import plain_room, room_of

import roomlight
from roomlight.cli.main import main


@pytest.fixture(autouse=True)
def imports(tmp_path, monkeypatch):
    """The photos that were imported."""
    seen, capture = [], plain_room()[1]

    def reconstruct(path, *_, **__):
        seen.append(path.as_posix())
        return room_of(roomlight.read_photo(path).pixels, capture)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(roomlight, "reconstruct", reconstruct)
    return seen


@pytest.fixture
def shoot(tmp_path):
    def save(name, code):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (128, 96), (code,) * 3).save(name)

    return save


@pytest.fixture
def codes(tmp_path):
    """Each file of a folder, with its grey."""
    return lambda folder: {
        path.name: round(np.mean(Image.open(path))) for path in (tmp_path / folder).iterdir()
    }


def relight(line):
    return main(["relight", *line.split(), "--quality", "preview"])


def test_a_folder_that_joins_later_gets_its_own_picture(shoot, codes, imports):
    for flat, code in (("a", 40), ("b", 80), ("c", 120)):
        shoot(f"{flat}/1.png", code)
    assert relight("b -o out") == 0
    assert relight("b c -o out --skip-existing") == 0
    assert relight("a b c -o out --skip-existing") == 0
    assert relight("c -o out --skip-existing") == 0
    assert codes("out") == {"1.png": 80, "c-1.png": 120, "a-1.png": 40}
    assert imports == ["b/1.png", "c/1.png", "a/1.png"]


def test_like_names_in_like_folders_and_in_separate_runs_stay_apart(shoot, codes):
    for code in (10, 20, 30, 40, 50):
        shoot(f"{code}/DCIM/1.png", code)
        assert relight(f"{code}/DCIM -o out") == 0
    assert sorted(codes("out").values()) == [10, 20, 30, 40, 50]


@pytest.mark.parametrize("suffix", ["png", "JPG", "tif", "webp", "exr"])
def test_a_retry_among_the_photos_adds_nothing(shoot, imports, tmp_path, suffix):
    shoot("shoot/a.bmp", 90)
    for _ in range(2):
        assert relight(f"shoot -o shoot --skip-existing --format {suffix}") == 0
    picture = tmp_path / "shoot" / f"a.{suffix.lower()}"
    assert relight(f"shoot/a.bmp {picture} -o shoot --format {suffix} --dim all 0") == 0
    assert imports == ["shoot/a.bmp"] * 2
    assert len(list((tmp_path / "shoot").iterdir())) == 2
    assert roomlight.read_photo(picture).pixels.max() < 0.01


def test_an_original_of_the_same_stem_stays(shoot, codes):
    shoot("shoot/a.tif", 90)
    shoot("shoot/a.png", 30)
    assert relight("shoot/a.tif -o shoot") == 0
    assert relight("shoot -o shoot --skip-existing") == 0
    assert codes("shoot") == {"a.tif": 90, "a.png": 30, "shoot-a.png": 90, "a-png.png": 30}


def test_a_retouched_picture_is_neither_replaced_nor_made_again(shoot, codes):
    shoot("in/a.png", 90)
    relight("in -o out")
    shoot("out/a.png", 200)
    relight("in -o out --skip-existing")
    assert codes("out") == {"a.png": 200}
    relight("in -o out")
    assert codes("out") == {"a.png": 200, "in-a.png": 90}


def test_a_photo_is_known_after_it_was_moved_or_saved_again(shoot, codes, imports):
    shoot("in/a.png", 90)
    relight("in -o out")
    shutil.copytree("in", "mounted")
    relight("mounted -o out --skip-existing")
    assert imports == ["in/a.png"]
    shoot("in/a.png", 60)
    relight("in -o out")
    assert codes("out") == {"a.png": 60}
    shoot("in/a.png", 30)
    relight("in -o out --skip-existing")
    assert codes("out") == {"a.png": 60, "in-a.png": 30}


def test_masks_folders_and_a_photo_named_twice_are_no_further_photos(shoot, imports, tmp_path):
    for name in ("in/a.png", "in/mask.png", "in/old.jpg/b.png"):
        shoot(name, 90)
    assert relight(f"in {tmp_path}/in/a.png -o out --lamp in/mask.png") == 0
    assert imports == ["in/a.png"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o dark.heic", "format of 'dark.heic'"),
        ("-o dark.XCF", "format of 'dark.XCF'"),
        ("b.png -o dark.heic", "need a folder"),
        ("-o out --pass depth", "Only an EXR"),
        ("-o out --tint lamps 255,200,150", "write #FFC896"),
        ("-o out --tint lamps 27000K", "between 1500 and 15000"),
        ("-o out --daylight teatime", "no daylight preset"),
        ("-o out --add-lamp 640,300", "0..1"),
        ("-o out --size 0x0", "The picture"),
    ],
)
def test_a_refusal_comes_first_and_makes_nothing(shoot, imports, codes, capsys, flags, cause):
    shoot("a.png", 90)
    assert relight(f"a.png {flags}") == 1
    assert cause in capsys.readouterr().err
    assert (imports, codes(".")) == ([], {"a.png": 90})


def test_a_slash_makes_a_folder_of_any_name(shoot, codes):
    shoot("a.png", 90)
    assert relight("a.png -o flat.dusk/") == 0
    assert codes("flat.dusk") == {"a.png": 90}


@pytest.mark.parametrize(
    "flags",
    ["--float", "--format jpg", "--depth-unit Metres", "--daylight Dusk", "--on LAMPS", "--off x*"],
)
def test_a_flag_without_effect_is_named(shoot, capsys, flags):
    shoot("a.png", 90)
    assert relight(f"a.png -o b.png {flags}") == 0
    assert "no effect" in capsys.readouterr().err


def test_a_size_of_another_shape_is_fitted_and_named_for_each_photo(shoot, capsys):
    shoot("in/a.png", 90)
    shoot("in/b.png", 60)
    assert relight("in -o out --size 60X60") == 0
    assert Image.open("out/b.png").size == (60, 45)
    assert capsys.readouterr().err.count("another shape") == 2


ENDED_WHILE_WRITING = """
import os, sys
from roomlight.cli.main import main
os.fsync = lambda _: os.kill(os.getpid(), int(sys.argv[1]))
main(["render", "a.roomlight", "-o", "out/a.png"])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_an_ended_run_leaves_nothing_and_a_killed_one_is_cleared_by_its_retry(plain, tmp_path):
    plain.save("a.roomlight")
    (out := tmp_path / "out").mkdir()
    for number, status, left in ((signal.SIGTERM, 143, 0), (signal.SIGKILL, -9, 1)):
        done = subprocess.run([sys.executable, "-c", ENDED_WHILE_WRITING, str(int(number))])
        assert (done.returncode, len(list(out.iterdir()))) == (status, left)
    assert main(["render", "a.roomlight", "-o", "out/a.png"]) == 0
    assert [path.name for path in out.iterdir()] == ["a.png"]


@pytest.mark.parametrize("method", ["save", "write_exr"])
def test_a_room_is_not_written_over_a_photo(plain, shoot, codes, method):
    shoot("a.png", 90)
    with pytest.raises(roomlight.RoomlightError, match="a picture's name"):
        getattr(plain, method)("a.png")
    assert codes(".") == {"a.png": 90}
