"""Layers, stale tags, further frames, and photos that are not files."""

import io
import json
import struct

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base

import roomlight
from roomlight.photo import gamut
from roomlight.photo.maps import read_alpha, read_depth, read_mask
from roomlight.photo.read import decode_photo
from roomlight.scene.color import linear_from_srgb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CODES = np.random.default_rng(0).integers(0, 256, (40, 60, 3), np.uint8)
LIGHT = linear_from_srgb(CODES)
ACESCG = gamut.SPACES["ACEScg"]


def exr_file(path, channels, **header):
    OpenEXR.File(header, channels).write(str(path))
    return path


def flat(layer, letters, value):
    return {f"{layer}.{each}".lstrip("."): np.full((4, 6), value, np.float32) for each in letters}


@pytest.mark.parametrize("picture", ["", "beauty", "RGBA", "Image", "View Layer.Combined"])
@pytest.mark.parametrize(
    "depth", [("", "Z"), ("Depth", "V"), ("VRayZDepth", "RGB"), ("depth", "Z")]
)
def test_an_exrs_layers_are_chosen_by_their_names(tmp_path, picture, depth):
    others = flat("Albedo", "RGB", 0.9) | flat("Normal", "XYZ", 1) | flat("Denoising Depth", "Z", 7)
    path = exr_file(tmp_path / "a", others | flat(picture, "RGBA", 0.5) | flat(*depth, 3))
    assert roomlight.read_photo(path).pixels.mean() == 0.5
    assert read_depth(path, 1.5)[0].mean() == 3


def test_parts_are_layers_and_a_guess_among_layers_is_named(tmp_path):
    parts = [OpenEXR.Part({}, flat("", "RGB", i), name) for i, name in enumerate(["ao", "rgba"])]
    OpenEXR.File(parts).write(str(tmp_path / "a"))
    assert roomlight.read_photo(tmp_path / "a").pixels.mean() == 1
    with pytest.warns(UserWarning, match="layers 'key', 'rim'"):
        roomlight.read_photo(
            exr_file(tmp_path / "b", flat("key", "RGB", 1) | flat("rim", "RGB", 2))
        )


def test_an_exrs_alpha_is_its_mask(tmp_path):
    path = exr_file(tmp_path / "a", {"RGBA": np.dstack([0 * LIGHT, LIGHT[..., 0]])})
    assert np.array_equal(read_alpha(path, 1.5), LIGHT[..., 0])


def test_a_grey_exrs_alpha_is_its_mask(tmp_path):
    path = exr_file(tmp_path / "a", {"Y": 0 * LIGHT[..., 0] + 1, "A": LIGHT[..., 0].copy()})
    assert np.array_equal(read_alpha(path, 1.5), LIGHT[..., 0])


@pytest.mark.parametrize(("left", "top"), [(-7, -3), (5, 9), (-7, 9), (500, 0)])
def test_an_exr_is_what_its_display_window_shows(tmp_path, left, top):
    windows = {
        "displayWindow": (np.int32([0, 0]), np.int32([49, 29])),
        "dataWindow": (np.int32([left, top]), np.int32([left + 59, top + 39])),
    }
    shown = np.pad(LIGHT, ((10, 10), (500, 0), (0, 0)))[10 - top :, 500 - left :][:30, :50]
    path = exr_file(tmp_path / "a", {"RGB": LIGHT}, **windows)
    assert np.array_equal(roomlight.read_photo(path).pixels, shown)


@pytest.mark.parametrize("codes", [CODES, CODES * np.uint16(257)], ids=["8 bits", "16 bits"])
def test_a_bigtiff_keeps_its_turn_and_its_credit(tmp_path, codes):
    tags = [(Base.Orientation, "H", 1, 6), (Base.Artist, "s", 0, "A studio")]
    tifffile.imwrite(tmp_path / "a", codes, bigtiff=True, extratags=tags)
    photo = roomlight.read_photo(tmp_path / "a")
    assert photo.pixels == pytest.approx(np.rot90(LIGHT, -1), abs=1e-6)
    assert b"A studio" in photo.origin.exif


def test_a_log_exr_is_made_linear_and_goes_back_in_its_primaries(tmp_path):
    wide = gamut.converted(LIGHT + 0.1, gamut.REC_709, ACESCG)
    log = {"RGB": (np.log2(wide) + 9.72) / 17.52}
    photo = roomlight.read_photo(
        exr_file(tmp_path / "a", log, colorInteropID="ocio:acescct_ap1_scene")
    )
    assert photo.pixels == pytest.approx(LIGHT + 0.1, abs=1e-3)
    assert photo.origin.primaries == ACESCG


@pytest.mark.parametrize(
    ("first", "named", "frame"),
    [
        ({}, "ACEScg", {}),
        ({}, "acescg", {}),
        ({"chromaticities": ACESCG}, None, {}),
        ({}, "Linear Rec.2020", {"chromaticities": ACESCG}),
        ({"chromaticities": gamut.REC_709}, "ACEScg", {"chromaticities": gamut.REC_709}),
    ],
)
def test_a_further_frame_is_read_as_the_first_was(tmp_path, first, named, frame):
    wide = gamut.converted(LIGHT, gamut.REC_709, ACESCG)
    path = exr_file(tmp_path / "1", {"RGB": wide}, **first)
    origin = roomlight.read_photo(path, color_space=named).origin
    again = roomlight.read_photo(exr_file(tmp_path / "2", {"RGB": wide}, **frame), like=origin)
    assert again.pixels == pytest.approx(LIGHT, abs=1e-4)


F35 = {Base.FocalLengthIn35mmFilm: 24}
DENSITY = {Base.FocalLength: 24.0, Base.FocalPlaneXResolution: 600 / 36 * 25.4}
RECORDED = {Base.ExifImageWidth: 600, Base.ExifImageHeight: 400}


@pytest.mark.parametrize(
    ("size", "tags", "focal"),
    [
        ((300, 200), F35 | RECORDED, 200),
        ((400, 600), F35 | RECORDED, 400),
        ((400, 400), F35 | RECORDED, 400),
        ((600, 338), F35 | RECORDED, 400),
        ((200, 200), F35 | RECORDED, None),
        ((600, 400), DENSITY, 400),
        ((300, 200), DENSITY | RECORDED, 200),
        ((240, 160), DENSITY, None),
        ((300, 200), DENSITY | {Base.ExifImageWidth: 300, Base.ExifImageHeight: 200}, None),
    ],
)
def test_a_crop_or_a_resize_gives_the_true_angle_or_none(tmp_path, size, tags, focal):
    exif = Image.Exif()
    exif[IFD.Exif] = tags
    Image.new("RGB", size).save(tmp_path / "a.jpg", exif=exif)
    photo = roomlight.read_photo(tmp_path / "a.jpg")
    roomlight.write_image(tmp_path / "b.jpg", photo.pixels, photo.origin)
    fov = focal and pytest.approx(np.degrees(2 * np.arctan(size[0] / 2 / focal)), abs=1)
    assert photo.fov == fov
    assert roomlight.read_photo(tmp_path / "b.jpg").fov == fov


@pytest.mark.parametrize("orientation", range(1, 9))
def test_an_fspy_camera_turns_with_its_picture(orientation):
    """A point that fSpy saw on a marked pixel of the stored picture stays on it."""
    image, stream = Image.new("L", (60, 40)), io.BytesIO()
    image.putpixel((45, 8), 255)
    image.getexif()[Base.Orientation] = orientation
    image.save(stream, "PNG", exif=image.getexif())
    solved = {
        "imageWidth": 60,
        "imageHeight": 40,
        "horizontalFieldOfView": 1.0,
        "principalPoint": {"x": 0.2, "y": -0.1},
        "cameraTransform": {"rows": np.eye(4).tolist()},
    }
    state = json.dumps({"cameraParameters": solved}).encode()
    header = struct.pack("<4sIII", b"fspy", 1, len(state), stream.tell())
    photo = decode_photo(header + state + stream.getvalue(), "It")
    point = roomlight.Camera(np.degrees(1), 1.5, shift=(-0.1, 0.05)).rays((45.5 / 60, 8.5 / 40))
    point[0] *= -1 if orientation in (2, 4, 5, 7) else 1
    marked = (np.argwhere(photo.pixels[..., 0])[0] + 0.5) / photo.pixels.shape[:2]
    assert photo.camera.project(point)[0] == pytest.approx(marked[::-1])
    assert np.linalg.det(photo.camera.rotation) == pytest.approx(1)


def test_a_map_that_lies_on_its_side_gets_the_photos_turn():
    depth = LIGHT[..., 0] + 1
    assert np.array_equal(read_depth(depth, 2 / 3, turn=6)[0], np.rot90(depth, -1))
    assert np.array_equal(read_depth(depth, 1.5, turn=6)[0], depth)
    assert np.array_equal(read_mask(depth > 1.5, 2 / 3, turn=8), np.rot90(depth > 1.5))


def test_a_photo_may_be_an_array_or_a_pillow_image():
    deep, batch = CODES * np.uint16(257), LIGHT[None]
    for source in (Image.fromarray(CODES), CODES, CODES.tolist(), 1.0 * CODES, deep, LIGHT, batch):
        assert roomlight.read_photo(source).pixels == pytest.approx(LIGHT, abs=1e-6)
    with pytest.raises(roomlight.RoomlightError, match="HxWxC"):
        roomlight.reconstruct(np.moveaxis(LIGHT, -1, 0))


@pytest.mark.parametrize("format_", ["JPEG", "PNG", "TIFF", "WEBP", "HEIF", "AVIF"])
def test_an_open_pillow_image_is_read_as_its_file_is(tmp_path, format_):
    image, path = Image.fromarray(CODES), tmp_path / "a"
    image.getexif().update({Base.Orientation: 6, Base.Artist: "A studio"})
    image.save(path, format_, exif=image.getexif().tobytes(), icc_profile=gamut.profile_of(ACESCG))
    photo = roomlight.read_photo(path)
    assert (photo.pixels.shape, photo.orientation) == ((60, 40, 3), 6)
    assert b"A studio" in photo.origin.exif
    for source in (Image.open(path), ImageOps.exif_transpose(Image.open(path))):
        assert np.array_equal(roomlight.read_photo(source).pixels, photo.pixels)
