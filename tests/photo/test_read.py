import io
import json
import struct
import zlib

import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageOps, TiffImagePlugin, TiffTags
from support import png_chunk, png_claiming

import roomlight
from roomlight.photo import gamut
from roomlight.photo.maps import read_depth, read_mask
from roomlight.photo.raw import HEADROOM
from roomlight.photo.read import decode_photo
from roomlight.photo.write import encode_plate
from roomlight.scene.color import linear_from_srgb, srgb_codes

CODES = np.dstack(
    [*np.meshgrid(np.arange(48) * 5, np.arange(32) * 7), np.full((32, 48), 90)]
).astype(np.uint8)
ORIENTATION, EXIF_IFD, FOCAL_35MM = 0x112, 0x8769, 0xA405


def read_codes(path):
    return srgb_codes(roomlight.read_photo(path).pixels).astype(int)


@pytest.mark.parametrize(
    ("format_", "mode", "options"),
    [
        ("JPEG", "RGB", {"progressive": True}),
        ("JPEG", "CMYK", {}),
        ("JPEG", "L", {}),
        ("MPO", "RGB", {}),
        ("PNG", "RGBA", {}),
        ("PNG", "P", {}),
        ("TIFF", "RGB", {}),
        ("WEBP", "RGB", {}),
        ("AVIF", "RGB", {}),
        ("HEIF", "RGB", {}),
    ],
)
def test_the_content_decides_the_format(tmp_path, format_, mode, options):
    image, path = Image.fromarray(CODES).convert(mode), tmp_path / "спальня 1.EXR"
    image.save(path, format_, quality=95, **options) if format_ != "TIFF" else image.save(
        path, format_
    )
    assert np.abs(read_codes(path) - np.asarray(image.convert("RGB"))).mean() < 3


@pytest.mark.parametrize("format_", ["PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_comes_out_upright(tmp_path, orientation, format_):
    image = Image.fromarray(CODES)
    image.getexif()[ORIENTATION] = orientation
    image.save(tmp_path / "a", format_, exif=image.getexif())
    assert np.array_equal(read_codes(tmp_path / "a"), ImageOps.exif_transpose(image))


@pytest.mark.parametrize(("orientation", "fov"), [(1, 73.7), (6, 53.1)])
def test_the_field_of_view_is_across_the_upright_picture(tmp_path, orientation, fov):
    exif = Image.Exif()
    exif[ORIENTATION], exif.get_ifd(EXIF_IFD)[FOCAL_35MM] = orientation, 24
    Image.fromarray(CODES).save(tmp_path / "a.jpg", exif=exif)
    assert roomlight.read_photo(tmp_path / "a.jpg").fov == pytest.approx(fov, abs=0.1)


@pytest.mark.parametrize(("suffix", "tolerance"), [(".tif", 1e-4), (".exr", 0), (".hdr", 0.02)])
def test_deep_formats_keep_their_precision(tmp_path, suffix, tolerance):
    pixels = (
        np.random.default_rng(0)
        .uniform(0.3, 0.9 if suffix == ".tif" else 1.5, (8, 12, 3))
        .astype(np.float32)
    )
    roomlight.write_image(tmp_path / f"a{suffix}", pixels)
    read = roomlight.read_photo(tmp_path / f"a{suffix}").pixels
    assert np.abs(read - pixels).max() <= tolerance
    assert np.array_equal(decode_photo(encode_plate(read), "").pixels, read)


def test_an_acescg_plate_comes_back_in_acescg(tmp_path):
    pixels = linear_from_srgb(CODES) * 4
    OpenEXR.File(
        {"type": OpenEXR.scanlineimage, "chromaticities": gamut.SPACES["ACEScg"]}, {"RGB": pixels}
    ).write(str(tmp_path / "in.exr"))
    roomlight.reconstruct(tmp_path / "in.exr").write_exr(tmp_path / "out.exr", (), half=False)
    with OpenEXR.File(str(tmp_path / "out.exr")) as file:
        assert np.allclose(file.channels()["RGB"].pixels, pixels, rtol=5e-3, atol=2e-3)


def test_an_fspy_project_brings_its_camera(tmp_path):
    picture = io.BytesIO()
    Image.fromarray(CODES).save(picture, "PNG")
    solved = {
        "imageWidth": 48,
        "imageHeight": 32,
        "horizontalFieldOfView": 1.0,
        "principalPoint": {"x": 0.2, "y": 0},
        "cameraTransform": {"rows": np.eye(4).tolist()},
    }
    state = json.dumps({"cameraParameters": solved}).encode()
    (tmp_path / "a.fspy").write_bytes(
        struct.pack("<4sIII", b"fspy", 1, len(state), picture.tell()) + state + picture.getvalue()
    )
    camera = roomlight.read_photo(tmp_path / "a.fspy").camera
    assert camera.fov == pytest.approx(np.degrees(1))
    assert camera.project((0, 0, -1))[0] == pytest.approx((0.6, 0.5))


BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def icc_profile(space, gamma):
    """A version 2 display profile of a matrix and one curve."""
    x, y = np.reshape(space, (4, 2)).T
    columns, d50 = np.array([x, y, 1 - x - y]), np.array([0.9642, 1, 0.8249])
    xyz = columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3])
    gains = (BRADFORD @ d50) / (BRADFORD @ xyz.sum(1))
    xyz = np.linalg.solve(BRADFORD, gains[:, None] * (BRADFORD @ xyz))

    def fixed(values):
        return np.round(values * 65536).astype(">i4").tobytes()

    curve = b"curv" + struct.pack(">IIHH", 0, 1, round(gamma * 256), 0)
    tags = {b"wtpt": b"XYZ \0\0\0\0" + fixed(d50)}
    for letter, column in zip((b"r", b"g", b"b"), xyz.T, strict=True):
        tags |= {letter + b"XYZ": b"XYZ \0\0\0\0" + fixed(column), letter + b"TRC": curve}
    table, body, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for name, data in tags.items():
        table, body = table + name + struct.pack(">II", start + len(body), len(data)), body + data
    header = struct.pack(
        ">I4xI12s12x4s28x", start + len(body), 0x02100000, b"mntrRGB XYZ ", b"acsp"
    )
    return (header + fixed(d50)).ljust(128, b"\0") + table + body


WIDE_SPACES = {
    "Display P3": (gamut.SPACES["Linear DCI-P3 D65"], 2.2),
    "Adobe RGB": ((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *gamut.D65), 2.2),
    "ProPhoto": ((0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, 0.3457, 0.3585), 1.8),
}


@pytest.mark.parametrize("name", WIDE_SPACES)
@pytest.mark.parametrize("format_", ["PNG", "HEIF", "deep PNG"])
def test_an_embedded_profile_is_applied(tmp_path, name, format_):
    space, gamma = WIDE_SPACES[name]
    wide = gamut.converted(linear_from_srgb(CODES), gamut.REC_709, space).clip(0, 1) ** (1 / gamma)
    profile, path = icc_profile(space, gamma), tmp_path / "a"
    if format_ == "deep PNG":
        data = cv2.imencode(".png", np.round(wide[..., ::-1] * 65535).astype(np.uint16))[
            1
        ].tobytes()
        path.write_bytes(
            data[:33] + png_chunk(b"iCCP", b"x\0\0" + zlib.compress(profile)) + data[33:]
        )
    else:
        Image.fromarray(np.round(wide * 255).astype(np.uint8)).save(
            path, format_, icc_profile=profile, quality=100, chroma=444
        )
    assert np.abs(read_codes(path) - CODES).mean() < 1.5 < np.abs(wide * 255 - CODES).mean() / 2


@pytest.mark.filterwarnings("ignore:.*colour profile")
def test_a_profile_is_judged_by_its_curve_and_a_broken_one_is_ignored(tmp_path):
    linear = icc_profile(gamut.REC_709, 1)
    for profile, expected in (
        (linear, CODES / 255),
        (linear.replace(b"rTRC", b"none"), linear_from_srgb(CODES)),
    ):
        Image.fromarray(CODES).save(tmp_path / "a.png", icc_profile=profile)
        assert roomlight.read_photo(tmp_path / "a.png").pixels == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("chunk", "expected"),
    [
        (png_chunk(b"gAMA", struct.pack(">I", 100000)), CODES / 255),
        (png_chunk(b"eXIf", b"damaged!"), linear_from_srgb(CODES)),
    ],
    ids=["gamma", "damaged EXIF"],
)
def test_a_pngs_own_chunks(chunk, expected):
    data = cv2.imencode(".png", CODES[..., ::-1])[1].tobytes()
    assert decode_photo(data[:33] + chunk + data[33:], "").pixels == pytest.approx(
        expected, abs=1e-5
    )


def test_a_float_tiff_keeps_its_range():
    pixels = linear_from_srgb(CODES) * 5
    data = cv2.imencode(".tif", pixels[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 1])[1].tobytes()
    assert np.array_equal(decode_photo(data, "").pixels, pixels)


def test_a_multipart_exr_gives_its_picture_and_its_depth(tmp_path):
    def part(name, letters, value):
        planes = {
            f"ViewLayer.{name}.{each}": np.full((4, 6), value, np.float32) for each in letters
        }
        return OpenEXR.Part({"type": OpenEXR.scanlineimage}, planes, name)

    OpenEXR.File([part("AO", "RGB", 1), part("Combined", "RGB", 0.5), part("Depth", "Z", 3)]).write(
        str(tmp_path / "a.exr")
    )
    assert roomlight.read_photo(tmp_path / "a.exr").pixels.mean() == 0.5
    assert read_depth(tmp_path / "a.exr", 1.5)[0].mean() == 3


def test_a_raw_file_is_developed_upright(tmp_path):
    mosaic = np.zeros((64, 96), np.uint16)
    mosaic[::2, :48:2] = mosaic[1::2, 49::2] = 30000  # red on the left, and blue on the right
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, value in (
        (262, TiffTags.SHORT, 32803),  # a colour filter array
        (ORIENTATION, TiffTags.SHORT, 6),
        (271, TiffTags.ASCII, "Roomlight"),
        (33421, TiffTags.SHORT, (2, 2)),
        (33422, TiffTags.BYTE, bytes([0, 1, 1, 2])),
        (50706, TiffTags.BYTE, bytes([1, 4, 0, 0])),  # the version of DNG
    ):
        tags.tagtype[tag] = kind
        tags[tag] = value
    stream = io.BytesIO()
    Image.fromarray(mosaic).save(stream, "TIFF", tiffinfo=tags)
    grey, filtered = (struct.pack("<HHIH", 262, TiffTags.SHORT, 1, each) for each in (1, 32803))
    (tmp_path / "a.DNG").write_bytes(stream.getvalue().replace(grey, filtered))
    pixels = roomlight.read_photo(tmp_path / "a.DNG").pixels
    assert pixels.shape == (96, 64, 3)
    assert pixels[20, 32, 0] == pytest.approx(30000 / 65535 * HEADROOM, rel=0.05)
    assert (pixels[20, 32].argmax(), pixels[76, 32].argmax()) == (0, 2)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a picture"),
        (b"hello", "not a picture"),
        (b"fspy\1", "damaged"),
        (b"\x76\x2f\x31\x01\2", "damaged"),
        (cv2.imencode(".jpg", CODES)[1].tobytes()[:-200], "damaged"),
        (png_claiming(20000, 20000), "limit"),
        (png_claiming(90000, 90000), "limit"),
        (
            cv2.imencode(".jpg", CODES)[1].tobytes() + b'GPano:ProjectionType="equirectangular"',
            "panorama",
        ),
    ],
    ids=range(8),
)
def test_unusable_files_are_refused_with_their_cause(tmp_path, data, cause):
    (tmp_path / "a.jpg").write_bytes(data)
    with pytest.raises(roomlight.RoomlightError, match=cause):
        roomlight.read_photo(tmp_path / "a.jpg")


def test_depth_maps_in_each_form_read_alike(tmp_path):
    metres = np.linspace(1, 4, 48, dtype=np.float32).reshape(6, 8)
    metres[0, 0] = 0
    cv2.imwrite(str(tmp_path / "a.png"), np.round(metres * 1000).astype(np.uint16))
    np.save(tmp_path / "a.npy", np.where(metres > 0, metres, np.nan))
    roomlight.write_image(tmp_path / "a.exr", metres[..., None].repeat(3, 2))
    for name in ("a.png", "a.npy", "a.exr"):
        assert read_depth(tmp_path / name, 4 / 3)[0] == pytest.approx(metres, abs=1e-3)


def test_an_ambiguous_depth_map_names_the_option_that_settles_it(tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), CODES[..., 0])
    with pytest.raises(roomlight.RoomlightError, match="--depth-unit"):
        read_depth(tmp_path / "a.png", 1.5)
    assert read_depth(tmp_path / "a.png", 1.5, "disparity")[1]


def test_masks_in_grey_colour_or_alpha_read_alike(tmp_path):
    mask = CODES[..., 0] > 100
    on, off = mask * np.uint8(255), np.zeros_like(CODES[..., 0])
    for planes in ([on], [off, off, on], [off, off, off, on], [on, on, on, off + 255]):
        cv2.imwrite(str(tmp_path / "a.png"), np.dstack(planes))
        assert np.array_equal(read_mask(tmp_path / "a.png", 1.5), mask)
