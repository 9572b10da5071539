"""What a written picture keeps of the photo."""

import io
import re

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin
from PIL.ExifTags import IFD, Base
from support import plain_room, room_of

import roomlight
from roomlight.photo import gamut
from roomlight.photo.read import decode_photo
from roomlight.scene.color import is_scene_linear, linear_from_srgb, srgb_codes

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

P3 = gamut.profile_of(gamut.SPACES["Linear DCI-P3 D65"])
VIVID = (
    np.uint8([[(255, 0, 0), (0, 250, 20), (255, 255, 255), (9, 9, 9)]]).repeat(16, 0).repeat(16, 1)
)
PICTURES = [".png", ".jpg", ".webp", ".tif"]
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about=""
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:exif="http://ns.adobe.com/exif/1.0/"
 xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/"
 xmlns:Iptc4xmpCore="http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/"
 xmlns:ext="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"
 exif:GPSLatitude="48,51.5N" photoshop:City="Nowhere" photoshop:Credit="A &amp; B" {}>
<dc:creator><rdf:Seq><rdf:li>Studio Ø</rdf:li></rdf:Seq></dc:creator>
<Iptc4xmpCore:CreatorContactInfo Iptc4xmpCore:CiUrlWork="a.example"/>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


def photo_of(codes=VIVID, format_="PNG", **options):
    stream = io.BytesIO()
    Image.fromarray(codes).save(stream, format_, **options)
    return decode_photo(stream.getvalue(), "It")


def credited(xmp=""):
    exif = Image.Exif()
    exif.update({Base.Copyright: "© A studio".encode(), Base.Orientation: 6})
    exif[IFD.GPSInfo] = {1: "N"}
    exif[IFD.Exif] = {
        Base.DateTimeOriginal: "2021:02:03 04:05:06",
        Base.FocalLengthIn35mmFilm: 26,
        Base.LensModel: "Wide",
        Base.FNumber: 2.8,
        Base.FocalLength: 5.7,
        Base.MakerNote: b"GPS inside",
    }
    return photo_of(format_="JPEG", exif=exif, xmp=XMP.format(xmp).encode())


@pytest.mark.parametrize("suffix", PICTURES)
def test_a_wide_gamut_comes_back_with_its_profile(tmp_path, suffix):
    photo = photo_of(icc_profile=P3)
    assert photo.pixels[0, 0] == pytest.approx([1.225, -0.042, -0.020], abs=1e-3)
    assert not is_scene_linear(photo.pixels)
    roomlight.write_image(path := tmp_path / f"a{suffix}", photo.pixels, photo.origin)
    with Image.open(path) as image:
        assert image.info["icc_profile"] == P3
        assert np.abs(np.asarray(image, int) - VIVID)[8, 8::16].max() <= 2


def test_a_picture_without_an_origin_says_that_it_is_srgb(tmp_path):
    roomlight.write_image(tmp_path / "a.png", linear_from_srgb(VIVID))
    with Image.open(tmp_path / "a.png") as image:
        assert "sRGB" in ImageCms.getProfileDescription(io.BytesIO(image.info["icc_profile"]))
        assert np.array_equal(image, VIVID)


@pytest.mark.parametrize("profile", [None, P3, gamut.profile_of(gamut.ADOBE_RGB, 1)], ids=range(3))
def test_sixteen_bits_stay_sixteen(tmp_path, profile):
    codes = np.random.default_rng(0).integers(4000, 65535, (8, 12, 3), np.uint16)
    planes = np.moveaxis(codes, -1, 0)
    tifffile.imwrite(
        tmp_path / "in", planes, photometric="rgb", planarconfig="separate", iccprofile=profile
    )
    photo = roomlight.read_photo(tmp_path / "in")
    for name in ("a.png", "a.tif"):
        roomlight.write_image(tmp_path / name, photo.pixels, photo.origin)
        assert imagecodecs.imread(tmp_path / name).dtype == np.uint16
        assert roomlight.read_photo(tmp_path / name).pixels == pytest.approx(photo.pixels, abs=3e-4)


@pytest.mark.parametrize("suffix", PICTURES)
def test_credit_date_and_lens_are_kept_and_the_place_is_not(tmp_path, suffix):
    photo, path = credited(), tmp_path / f"a{suffix}"
    roomlight.write_image(path, photo.pixels, photo.origin)
    with Image.open(path) as image:
        exif, xmp = image.getexif(), image.info["xmp"].decode()
        shot = exif.get_ifd(IFD.Exif)
    assert exif[Base.Copyright].encode("latin-1").decode() == "© A studio"
    assert (shot[Base.DateTimeOriginal], shot[Base.LensModel]) == ("2021:02:03 04:05:06", "Wide")
    assert shot[Base.FNumber] == pytest.approx(2.8)
    assert not {IFD.GPSInfo, Base.Orientation} & set(exif)
    assert "<rdf:li>Studio Ø</rdf:li>" in xmp and 'photoshop:Credit="A &amp; B"' in xmp
    assert 'CiUrlWork="a.example"' in xmp
    for word in (b"GPS", b"Nowhere", b"DigitalSourceType"):
        assert word not in path.read_bytes() + photo.origin.exif + photo.origin.xmp
    assert roomlight.read_photo(path).fov == pytest.approx(photo.fov)


def test_a_lens_name_keeps_its_letters_and_a_deep_tiff_its_iptc_credit(tmp_path):
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.LensModel: "35mm ƒ/1.4".encode()}
    photo = photo_of(format_="JPEG", exif=exif)
    roomlight.write_image(tmp_path / "a.jpg", photo.pixels, photo.origin)
    assert "35mm ƒ/1.4\0".encode() in (tmp_path / "a.jpg").read_bytes()
    record = b"\x1c\2\x50\0\x09An agency"
    tags = [(Base.IPTCNAA, 7, len(record), record, True)]
    tifffile.imwrite(tmp_path / "a.tif", np.full((8, 12, 3), 9000, np.uint16), extratags=tags)
    assert b"An agency" in roomlight.read_photo(tmp_path / "a.tif").origin.exif


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_name_keeps_its_letters_in_either_encoding(tmp_path, encoding):
    exif = Image.Exif()
    exif[Base.Artist] = "Müller".encode(encoding)
    photo = photo_of(format_="JPEG", exif=exif)
    for name in ("a.jpg", "a.tif", "a.exr"):
        roomlight.write_image(tmp_path / name, photo.pixels, photo.origin)
        assert "Müller".encode() in (tmp_path / name).read_bytes()


def test_libpng_takes_a_written_profile(tmp_path, caplog):
    roomlight.write_image(tmp_path / "a.png", np.ones((4, 6, 3)), roomlight.Origin(profile=P3))
    imagecodecs.imread(tmp_path / "a.png")
    assert b"iCCPICC Profile" in (tmp_path / "a.png").read_bytes() and not caplog.records


def test_credit_passes_through_an_exr_and_comes_from_a_pngs_text_or_from_iptc(tmp_path):
    photo, text = credited(), PngImagePlugin.PngInfo()
    roomlight.write_image(tmp_path / "a.exr", photo.pixels, photo.origin)
    with OpenEXR.File(str(tmp_path / "a.exr")) as file:
        assert file.header()["owner"] == "© A studio"
        assert file.header()["nominalFocalLength"] == pytest.approx(5.7)
    again = roomlight.read_photo(tmp_path / "a.exr").origin
    assert "© A studio".encode() in again.exif and again.xmp == photo.origin.xmp
    text.add_text("Author", "A studio")
    assert b"A studio" in photo_of(pnginfo=text).origin.exif
    record = b"Photoshop 3.0\08BIM\4\4\0\0\0\0\0\x0e\x1c\2\x50\0\x09An agency"
    extra = b"\xff\xed\0" + bytes([len(record) + 2]) + record
    assert b"An agency" in photo_of(format_="JPEG", extra=extra).origin.exif


@pytest.mark.parametrize(
    ("stated", "term"),
    [("digitalCapture", "humanEdits"), ("trainedAlgorithmicMedia", "trainedAlgorithmicMedia")],
)
def test_a_stored_room_says_in_its_pictures_when_it_is_edited(tmp_path, stated, term):
    photo, capture = plain_room()
    origin = credited(f'ext:DigitalSourceType="{stated}"').origin
    roomlight.Room(photo, capture, room_of(photo, capture)._edits, origin).save(tmp_path / "a")
    room = roomlight.load(tmp_path / "a")
    assert room.origin == origin
    room.lights[0].power /= 2
    room.write_image(tmp_path / "a.jpg", quality="preview", software="A batch")
    room.write_exr(tmp_path / "a.exr", quality="preview", software="A batch")
    for name in ("a.jpg", "a.exr"):
        data = (tmp_path / name).read_bytes()
        assert re.search(rf'DigitalSourceType="\S*{term}"'.encode(), data)
        assert b"A studio" in data and b"A batch" in data


def test_a_wide_gamut_photo_is_relit_as_a_photo_and_keeps_its_colours(photo, tmp_path):
    image = Image.open(photo).convert("RGB")
    image.paste(Image.fromarray(VIVID[:, :32]), (200, 220))
    image.info["icc_profile"] = P3
    roomlight.reconstruct(image).save(tmp_path / "a")
    room = roomlight.load(tmp_path / "a")
    room.write_image(tmp_path / "a.png")
    assert np.abs(np.asarray(Image.open(tmp_path / "a.png"), int) - image).max() <= 1
    assert room.render(linear=True).max() > 2  # its highlights have headroom
    room.apply_look([{"name": "windows", "preset": "night"}])
    room.add_lamp(room.point_at(0.5, 0.5, depth=1))
    room.repaint(room.surface_at(0.53, 0.81), (0.1, 0.2, 0.6))
    assert np.isfinite(room.render(quality="preview")).all()


@pytest.mark.parametrize("suffix", [*PICTURES, ".exr", ".hdr"])
@pytest.mark.parametrize("shape", [(6, 8), (6, 8, 1)])
def test_one_channel_is_grey(tmp_path, suffix, shape):
    roomlight.write_image(path := tmp_path / f"a{suffix}", np.full(shape, 0.3))
    assert roomlight.read_photo(path).pixels == pytest.approx(np.full((6, 8, 3), 0.3), abs=0.01)


def test_a_fourth_channel_is_an_alpha_that_the_colours_were_multiplied_by(tmp_path):
    pixels = np.full((6, 8, 4), (0.8, 0.2, 0.05, 1), np.float32) * np.float32(0.4)
    for suffix in (".png", ".webp", ".tif"):
        roomlight.write_image(path := tmp_path / f"a{suffix}", pixels)
        expected = [*srgb_codes(np.float32([0.8, 0.2, 0.05])).tolist(), 102]
        assert Image.open(path).getpixel((3, 3)) == pytest.approx(expected, abs=2)
    roomlight.write_image(tmp_path / "a.exr", pixels)
    with OpenEXR.File(str(tmp_path / "a.exr")) as file:
        assert np.array_equal(file.channels()["RGBA"].pixels, pixels)


@pytest.mark.parametrize(
    ("name", "pixels", "cause"),
    [
        ("a.jpg", np.ones((6, 8, 4)), "no alpha"),
        ("a.png", np.ones((6, 8, 2)), "not two"),
        ("a.png", np.ones((3, 6, 8)), "HxWxC"),
        ("a.png", VIVID, "linear floats"),
        ("a.png", VIVID.tolist(), "linear floats"),
        ("a.webp", np.ones((1, 17000, 3)), "too large"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, pixels, cause):
    with pytest.raises(roomlight.RoomlightError, match=cause):
        roomlight.write_image(tmp_path / name, pixels)
    assert not list(tmp_path.iterdir())
