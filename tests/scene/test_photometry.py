"""Lumens and kelvins against the photo's exposure and white balance."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base
from support import glazed_room, plain_room, room_of, seen

from roomlight import RoomlightError
from roomlight.photo.metadata import metered_nits
from roomlight.scene.color import blackbody, luminance
from roomlight.scene.origin import Origin


def test_the_exposure_comes_from_exif():
    exif = Image.Exif()
    exif.get_ifd(IFD.Exif).update(
        {Base.ExposureTime: 0.25, Base.FNumber: 8.0, Base.ISOSpeedRatings: 100}
    )
    # An exposure value of 8 meters 32 candelas a square metre as middle grey.
    assert 0.18 * metered_nits(Origin(exif=exif.tobytes())) == pytest.approx(32)
    assert metered_nits(Origin()) is None


def test_lumens_give_the_lux_of_the_inverse_square_law():
    room = room_of(*plain_room((256, 192)), nits=200.0)
    lamp = room.add_lamp((0.5, 3.5, 1.2))
    lamp.color = (1, 1, 1)
    room.set_lumens(lamp, 800)
    added = seen(room, room.render(linear=True) - room.photo, (0.5, 4, 1.2))
    lux = luminance(added) * 200 * np.pi / 0.5
    assert 1 < lux / (800 / (4 * np.pi * 0.5**2)) < 1.3  # the room's bounce comes on top
    assert room.lumens(lamp) == pytest.approx(800)


def test_only_a_lamp_has_lumens():
    room = room_of(*glazed_room())
    with pytest.raises(RoomlightError, match="'Window' has no lumens"):
        room.lumens(room.lights[1])


def test_kelvins_go_by_the_photos_white_balance():
    photo, capture = glazed_room()
    for source, kelvin in zip(capture.sources, (3000, 6500), strict=False):
        source.light.color = blackbody(kelvin) / blackbody(4000)
    room = room_of(photo, capture)
    assert room.kelvin(room.lights[0]) == pytest.approx(3000, rel=0.06)
    assert room.kelvin(room.lights[1]) == pytest.approx(6500, rel=0.12)
    added = room.add_lamp((0, 3, 1))
    room.set_kelvin(added, 4000)
    assert added.color / added.color[1] == pytest.approx(1, abs=0.08)


def test_a_lamp_keeps_its_tint_and_comes_back_to_its_own_colour():
    photo, capture = plain_room()
    lamp, ambient = capture.sources
    greenish = replace(lamp, light=replace(lamp.light, color=(1, 0.95, 0.6)))
    room = room_of(photo, capture, sources=[greenish, ambient])
    lamp = room.lights[0]
    own = room.kelvin(lamp)
    room.set_kelvin(lamp, 5000)
    assert room.kelvin(lamp) == pytest.approx(5000, rel=0.002)
    assert lamp.color[1] > lamp.color[0]
    room.set_kelvin(lamp, own)
    assert lamp.color == pytest.approx((1, 0.95, 0.6), abs=0.003)
