"""Import finds nothing that the picture does not show."""

import warnings

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from support import LAMP, SAMPLE, WINDOW, at

import roomlight
from roomlight.imaging.exposure import keyed_exposure
from roomlight.imaging.masks import emitter_pixels
from roomlight.reconstruction.detection.cropper import Cropper
from roomlight.reconstruction.detection.indoors import warn_if_no_room
from roomlight.reconstruction.detection.masks import detect
from roomlight.reconstruction.perceive import network_photo, perceive, tokens_of
from roomlight.reconstruction.shares.inputs import is_monochrome
from roomlight.scene.color import linear_from_srgb, luminance
from training.rooms.finishes import panorama


def prediction_of(photo):
    small = network_photo(photo)
    return perceive(small, tokens_of(small), 68, photo.shape[1] / photo.shape[0])


def test_lettering_is_neither_a_lamp_nor_a_window():
    image = Image.open(SAMPLE)
    draw = ImageDraw.Draw(image)
    draw.text((420, 20), "HOME", "white", ImageFont.load_default(90), stroke_width=5)
    draw.text((560, 500), "'09 10 28", "orange", ImageFont.load_default(36), stroke_width=1)
    photo = linear_from_srgb(np.array(image))
    found = detect(prediction_of(photo), Cropper(photo, (400, 280)))
    lights = emitter_pixels([mask for masks in found for mask in masks], (400, 280))
    assert not lights[:, 200:].any()
    assert at(lights, *LAMP) == at(lights, *WINDOW) == 1


def test_a_black_picture_is_imported_with_a_warning():
    with pytest.warns(UserWarning, match="is black, and shows no room"):
        roomlight.reconstruct(np.zeros((60, 80, 3), np.uint8))


@pytest.mark.parametrize(("sky", "left"), [("sunrise", 100), ("city", 250), ("city", 500)])
def test_a_view_outdoors_is_no_room(sky, left):
    view = panorama(sky)[::-1][180:340, left : left + 220]
    with pytest.warns(UserWarning, match="outdoors"):
        warn_if_no_room(prediction_of((view * keyed_exposure(view)).clip(0, 1)))


@pytest.mark.parametrize("change", [np.copy, lambda x: x / 30, lambda x: x[..., [1, 1, 1]]])
def test_a_room_is_one_in_the_dark_and_in_greyscale(change):
    with warnings.catch_warnings(action="error", category=UserWarning):
        warn_if_no_room(prediction_of(change(roomlight.read_photo(SAMPLE).pixels)))


def test_grey_and_sepia_are_monochrome_but_a_pale_room_is_not():
    photo = roomlight.read_photo(SAMPLE).pixels
    grey = luminance(photo)[..., None].repeat(3, 2)
    assert is_monochrome(grey)
    assert is_monochrome(grey ** np.array([0.85, 1, 1.3]))
    assert not is_monochrome((grey + photo) / 2)


def test_in_greyscale_daylight_from_out_of_view_stays_daylight(photo):
    image = np.array(Image.open(photo).convert("L"))[:, 200:, None].repeat(3, 2)
    kinds = [light.kind for light in roomlight.reconstruct(image).lights]
    assert kinds == ["window", "ambient"]
