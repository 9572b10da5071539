"""Measuring lights from a photo in which they are off."""

import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base
from support import two_lamp_room

import roomlight
from roomlight.cli.main import main
from roomlight.photo import gamut
from roomlight.scene.color import srgb_codes

PHOTO, _, SHARES = two_lamp_room()
INNER = np.s_[8:-8, 8:-8]


def taken(picture, path, gain=1.0, seconds=None):
    """By hand: turned and shifted a little."""
    move = cv2.getRotationMatrix2D((96, 72), 1.0, 1.01) + np.array([[0, 0, 2], [0, 0, -1.5]])
    moved = cv2.warpAffine(picture, move, (192, 144), borderMode=cv2.BORDER_REPLICATE)
    exif = Image.Exif()
    if seconds:
        exif.get_ifd(IFD.Exif).update({Base.ExposureTime: seconds, Base.ISOSpeedRatings: 100})
    Image.fromarray(srgb_codes(moved * gain)).save(path, quality=98, subsampling=0, exif=exif)
    return path


def error(picture, truth):
    return np.abs(picture - truth)[INNER].mean() / truth[INNER].mean()


def test_a_hand_held_photo_at_another_exposure_measures_the_lamp(lamps, without, tmp_path):
    lamp, truth = lamps.lights[0], PHOTO * (1 - SHARES[0])
    lamps.measure([lamp], taken(truth, tmp_path / "a.jpg", (1.4, 1.2, 0.9)))
    assert error(without(lamps, lamp), truth) < 0.15
    assert np.abs(lamps.render() - lamps.photo).max() < 1e-3


def test_exif_gives_the_level_where_the_lights_lit_everything(lamps, without, tmp_path):
    both, truth = lamps.lights[:2], PHOTO * (1 - sum(SHARES))
    first = taken(PHOTO, tmp_path / "first.jpg", seconds=0.01)
    lamps.measure(both, taken(truth, tmp_path / "a.jpg", 4, seconds=0.04), original=first)
    assert error(without(lamps, *both), truth) < 0.08


def test_a_room_remembers_its_photos_exposure(lamps, without, tmp_path):
    origin = roomlight.read_photo(taken(PHOTO, tmp_path / "first.jpg", seconds=0.01)).origin
    room = roomlight.Room(PHOTO, lamps._capture, lamps._edits, origin)
    both, truth = room.lights[:2], PHOTO * (1 - sum(SHARES))
    room.measure(both, taken(truth, tmp_path / "a.jpg", 4, seconds=0.04))
    assert error(without(room, *both), truth) < 0.08


def test_a_second_plate_is_read_in_the_firsts_colour_space(lamps, tmp_path):
    space, truth, lefts = gamut.SPACES["ACES2065-1"], PHOTO * (1 - SHARES[0]), []
    room = roomlight.Room(PHOTO, lamps._capture, lamps._edits, roomlight.Origin(space))
    wide = np.ascontiguousarray(gamut.converted(truth, gamut.REC_709, space), np.float32)
    for header in ({}, {"chromaticities": space}):
        OpenEXR.File(header, {"RGB": wide}).write(str(tmp_path / "a.exr"))
        lefts.append((measurement := room.measure(room.lights[:1], tmp_path / "a.exr")).left)
        room.remove(measurement)
    assert np.abs(lefts[0] - lefts[1]).mean() < 1e-3


def test_a_photo_for_each_switch_measures_both(lamps, without, tmp_path):
    first, truths = taken(PHOTO, tmp_path / "0.jpg", seconds=1), [PHOTO * (1 - s) for s in SHARES]
    for lamp, truth in zip(lamps.lights[:2], truths, strict=True):
        lamps.measure([lamp], taken(truth, tmp_path / "a.jpg", seconds=1), original=first)
    for lamp, truth in zip(lamps.lights[:2], truths, strict=True):
        assert error(without(lamps, lamp), truth) < 0.08


def test_something_small_that_moved_leaves_no_ghost(lamps, without, tmp_path):
    lamp, truth = lamps.lights[0], PHOTO * (1 - SHARES[0])
    second, where = truth.copy(), np.s_[60:76, 60:74]
    second[where] = (0.02, 0.02, 0.6)
    lamps.measure([lamp], taken(second, tmp_path / "a.jpg"))
    assert without(lamps, lamp)[where] == pytest.approx(truth[where], rel=0.35)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (PHOTO[:, ::-1].copy(), "same view"),
        (np.zeros_like(PHOTO), "same view"),
        (PHOTO * np.float32((0.6, 0.7, 0.8)), "No light went off"),
    ],
)
def test_a_wrong_photo_is_refused_with_the_reason(lamps, tmp_path, second, words):
    with pytest.raises(roomlight.RoomlightError, match=words):
        lamps.measure(lamps.lights[:1], taken(second, tmp_path / "a.jpg"))
    assert (lamps.corrections, lamps.lights[0].power) == ((), 10)


def test_the_command_line_takes_a_second_photo(lamps, tmp_path):
    truth, room, out = PHOTO * (1 - SHARES[0]), tmp_path / "a.roomlight", tmp_path / "out.png"
    lamps.save(room)
    second = taken(truth, tmp_path / "a.jpg")
    arguments = ["render", room, "--measure", "Left", second, "--off", "Left", "-o"]
    assert main(list(map(str, [*arguments, out]))) == 0
    assert error(roomlight.read_photo(out).pixels, truth) < 0.15
    assert main(list(map(str, [*arguments, second]))) == 1  # an input is never overwritten
