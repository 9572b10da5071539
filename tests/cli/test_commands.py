import json
import shutil
import subprocess
import sys

import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageCms
from PIL.ExifTags import IFD, Base
from psd_tools import PSDImage
from support import SAMPLE

import roomlight
from roomlight.cli.main import main


def run(*arguments):
    return main([str(each) for each in arguments])


def test_a_listed_light_can_be_switched_off(saved_room, photo, tmp_path, capsys):
    assert run("lights", saved_room, "--json") == 0
    name = json.loads(capsys.readouterr().out)[0]["name"]
    assert run("render", saved_room, "-o", tmp_path / "a.png", "--off", name) == 0
    assert (
        roomlight.read_photo(tmp_path / "a.png").pixels.mean()
        < roomlight.read_photo(photo).pixels.mean()
    )


def test_a_wall_can_be_painted_and_its_matte_written(saved_room, tmp_path):
    paint = "--paint", "0.88,0.3", "#204080", "--pass", "mattes", "--quality", "preview"
    assert run("render", saved_room, "-o", tmp_path / "a.exr", *paint) == 0
    red, _, blue = roomlight.read_photo(tmp_path / "a.exr").pixels[84, 352]
    assert blue > 4 * red
    assert b"Matte_Repaint" in (tmp_path / "a.exr").read_bytes()


def test_an_exr_holds_light_passes_that_sum_to_combined(saved_room, tmp_path):
    edits = ("--dim", "windows", 0.3, "--tint", "lamps", "1,0.5,0.2", "--add-lamp", "0.7,0.4")
    assert (
        run(
            "render",
            saved_room,
            "-o",
            tmp_path / "a.exr",
            "--pass",
            "Depth",
            "--float",
            "--quality",
            "preview",
            *edits,
        )
        == 0
    )
    with OpenEXR.File(str(tmp_path / "a.exr"), separate_channels=True) as file:
        channels = {name: channel.pixels for name, channel in file.channels().items()}
    total = sum(
        pixels for name, pixels in channels.items() if "Combined_" in name and name.endswith(".R")
    )
    assert np.allclose(total, channels["ViewLayer.Combined.R"], rtol=1e-3, atol=1e-6)
    assert channels["ViewLayer.Depth.Z"].min() > 0.5


def test_one_bad_photo_does_not_stop_a_folder(photo, tmp_path, capsys):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.jpg").write_bytes(b"no picture")
    shutil.copy(photo, tmp_path / "in" / "b.png")
    arguments = (
        "relight",
        tmp_path / "in",
        "-o",
        tmp_path / "out",
        "--off",
        "lamps",
        "--skip-existing",
    )
    assert run(*arguments) == 1
    assert "a.jpg" in capsys.readouterr().err
    written = (tmp_path / "out" / "b.png").stat().st_mtime_ns
    run(*arguments)
    assert (tmp_path / "out" / "b.png").stat().st_mtime_ns == written


def test_a_picture_keeps_its_photos_profile_and_credit_and_not_its_place(photo, tmp_path):
    exif, profile = Image.Exif(), ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif[Base.Artist], exif.get_ifd(IFD.GPSInfo)[1] = "A studio", "N"
    Image.open(photo).save(tmp_path / "a.jpg", exif=exif, icc_profile=profile)
    assert run("relight", tmp_path / "a.jpg", "-o", tmp_path / "out", "--off", "lamps") == 0
    with Image.open(tmp_path / "out" / "a.png") as picture:
        assert picture.info["icc_profile"]
        assert picture.getexif()[Base.Artist] == "A studio"
        assert IFD.GPSInfo not in picture.getexif()


def test_an_input_is_never_overwritten(photo, capsys):
    assert run("relight", photo, "-o", photo) == 1
    assert "never overwritten" in capsys.readouterr().err


def test_an_unknown_light_lists_the_known_ones(saved_room, tmp_path, capsys):
    assert run("render", saved_room, "-o", tmp_path / "a.png", "--off", "Moon") == 1
    assert "Ambient" in capsys.readouterr().err


def test_import_writes_a_blend(photo, tmp_path):
    assert run("import", photo, "-o", tmp_path / "a.blend") == 0
    assert (tmp_path / "a.blend").stat().st_size > photo.stat().st_size


def test_doctor_finds_all_in_order(capsys):
    assert run("doctor", "--warm-up") == 0
    said = capsys.readouterr()
    assert "backbone: ready" in said.out
    assert "warning" not in said.err


@pytest.mark.parametrize("command", ["--help", "lights"])
def test_quick_commands_do_not_load_torch(saved_room, command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "roomlight", command, saved_room],
        capture_output=True,
        text=True,
        check=True,
    )
    assert " torch\n" not in done.stderr


def test_switching_a_stored_rooms_lamps_does_not_load_torch(saved_room, tmp_path):
    command = "render", saved_room, "-o", tmp_path / "a.png", "--off", "lamps"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "roomlight", *command],
        capture_output=True,
        text=True,
        check=True,
    )
    assert " torch\n" not in done.stderr


def test_parts_share_a_folder_and_miss_nothing(tmp_path, capsys):
    names = [f"{letter}.jpg" for letter in "abcde"]
    for name in names:
        (tmp_path / name).write_bytes(b"no picture")
    tried = []
    for part in ("1/2", "2/2"):
        run("relight", tmp_path, "-o", tmp_path / "out", "--part", part)
        said = capsys.readouterr().err
        tried += [name for name in names if name in said]
    assert tried == ["a.jpg", "c.jpg", "e.jpg", "b.jpg", "d.jpg"]
    for part in ("0/2", "3/2", "2", "a/b"):
        assert run("relight", tmp_path, "-o", tmp_path / "out", "--part", part) == 1
        assert "Give K/N" in capsys.readouterr().err


def test_evening_is_warm_and_takes_its_place_among_the_edits(saved_room, tmp_path):
    def picture(*edits):
        path = tmp_path / f"{len(edits)}.png"
        assert run("render", saved_room, "-o", path, "--quality", "preview", *edits) == 0
        return np.median(roomlight.read_photo(path).pixels, (0, 1))

    day, dusk = picture(), picture("--evening")
    assert dusk[0] / dusk[2] > 1.2 * day[0] / day[2]
    assert picture("--evening", "--off", "Evening*", "--time", "Night")[0] < 0.9 * dusk[0]


def test_export_writes_colourways_and_look_files_and_a_sheet(saved_room, tmp_path):
    (tmp_path / "dim.json").write_text('[{"name": "all", "gain": 0.2}]')
    colors = "--colorways", "0.88,0.3", "Navy #204080, #C03020", "--quality", "preview"
    assert run("export", saved_room, tmp_path / "dim.json", "-o", tmp_path, *colors) == 0
    dim, navy, red, sheet = (
        roomlight.read_photo(tmp_path / f"room-{name}.jpg").pixels
        for name in ("dim", "Navy", "C03020", "sheet")
    )
    assert (navy[84, 352].argmax(), red[84, 352].argmax()) == (2, 0)
    assert dim.mean() < 0.6 * red.mean()
    assert sheet.shape[1] > 800


def test_stored_looks_take_edits_a_new_photo_and_layers(room, tmp_path, capsys):
    room.apply_look([{"name": "all", "tint": [1, 0.2, 0.2]}])
    room.store_look("Red")
    room.reset()
    room.save(stored := tmp_path / "a.roomlight")
    edits = "--tint", "all", "0,1,1", "--photo", SAMPLE, "--format", "PNG", "--beside"
    assert run("export", stored, "-o", tmp_path, *edits) == 0
    pair = roomlight.read_photo(tmp_path / "a-Red.png").pixels
    assert pair.shape == (560, 1600, 3)
    assert pair[:, 800:, 0].max() < 0.01 < pair[:, 800:, 1].mean() < pair[:, :800, 1].mean() / 2
    assert run("render", stored, "--recall", "Red", "-o", tmp_path / "a.psd") == 0
    red, green, _ = PSDImage.open(tmp_path / "a.psd").numpy().mean((0, 1))
    assert red > 1.5 * green
    assert run("render", stored, "--recall", "Blue", "-o", tmp_path / "b.png") == 1
    assert "It has: Red" in capsys.readouterr().err
