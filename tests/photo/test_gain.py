import io
import struct

import numpy as np
import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base

from roomlight.photo.gain import APPLE, ISO
from roomlight.photo.read import decode_photo

GREY = 0.2159  # of the code 128


def segment(marker, body):
    return marker + struct.pack(">H", len(body) + 2) + body


def xmp(attributes="", elements=""):
    text = f"""<x:xmpmeta xmlns:x="adobe:ns:meta/">
    <rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
    <rdf:Description xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" {attributes}>
    {elements}</rdf:Description></rdf:RDF></x:xmpmeta>"""
    return segment(b"\xff\xe1", b"http://ns.adobe.com/xap/1.0/\0" + text.encode())


def phone_photo(description, exif=None):
    """A grey JPEG, then a map of half its size that is white on the left."""
    stream, levels = io.BytesIO(), Image.new("L", (32, 16))
    levels.paste(255, (0, 0, 16, 16))
    Image.new("RGB", (64, 32), (128,) * 3).save(
        stream, "MPO", save_all=True, append_images=[levels], exif=exif or b""
    )
    data = stream.getvalue()
    start = data.rindex(b"\xff\xd8\xff") + 2
    return decode_photo(data[:start] + description + data[start:], "It")


def ends(gain):
    return gain[8, 2], gain[8, -2]


def test_ultra_hdr_gives_a_gain_beside_the_sdr_picture():
    photo = phone_photo(xmp('hdrgm:GainMapMax="3" hdrgm:GainMapMin="-1"'))
    assert photo.pixels == pytest.approx(GREY, abs=1e-3)
    assert (photo.gain.shape, photo.gain.dtype) == ((16, 32, 1), np.float32)
    assert np.ravel(ends(photo.gain)) == pytest.approx([8 + 7 / 64 / GREY, 1], rel=0.01)


def test_a_range_for_each_channel_gives_a_coloured_gain():
    items = "".join(f"<rdf:li>{stops}</rdf:li>" for stops in (1, 2, 3))
    offsets = 'hdrgm:OffsetSDR="0" hdrgm:OffsetHDR="0"'
    text = f"<hdrgm:GainMapMax><rdf:Seq>{items}</rdf:Seq></hdrgm:GainMapMax>"
    assert ends(phone_photo(xmp(offsets, text)).gain)[0] == pytest.approx([2, 4, 8], rel=0.01)


def test_an_iso_gain_map_is_turned_with_its_photo():
    fractions = struct.pack(">14i", 0, 1, 2, 1, 0, 1, 4, 2, 1, 1, 0, 1, 0, 1)
    exif = Image.Exif()
    exif[Base.Orientation] = 6
    gain = phone_photo(segment(b"\xff\xe2", ISO + bytes(5) + fractions), exif).gain
    assert gain.shape == (32, 16, 1)
    assert gain[[2, -2], 8, 0] == pytest.approx([4, 1], rel=0.01)


def test_apples_headroom_comes_from_the_makers_note():
    entries = struct.pack(">H" + "HHII" * 2, 2, 33, 10, 1, 40, 48, 10, 1, 48)
    exif = Image.Exif()
    exif[IFD.Exif] = {
        Base.MakerNote: b"Apple iOS\0\0\1MM" + entries + struct.pack(">4i", 3, 2, 1, 1)
    }
    assert np.ravel(ends(phone_photo(xmp(elements=APPLE), exif).gain)) == pytest.approx(
        [4, 1], rel=0.01
    )


def test_a_second_picture_is_no_gain_map_and_a_broken_one_is_reported():
    assert phone_photo(b"").gain is None
    with pytest.warns(UserWarning, match="gain map"):
        assert phone_photo(xmp('hdrgm:GainMapMax="much"')).gain is None


def test_the_compact_form_of_an_iso_gain_map_has_one_denominator():
    terms = struct.pack(">8i", 10, 0, 20, -10, 20, 10, 0, 0)
    gain = phone_photo(segment(b"\xff\xe2", ISO + bytes(4) + b"\x08" + terms)).gain
    assert np.ravel(ends(gain)) == pytest.approx([4, 1], rel=0.01)
