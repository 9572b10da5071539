"""Tags that change what a pixel's number means."""

import io
import struct
import warnings

import cv2
import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
from PIL import Image, ImageCms
from PIL.ExifTags import IFD, Base
from support import SAMPLE, png_chunk

import roomlight
from roomlight.photo import exr, gamut
from roomlight.photo.maps import read_mask
from roomlight.photo.read import decode_photo
from roomlight.scene.color import srgb_codes, srgb_from_linear

LIGHT = cv2.resize(roomlight.read_photo(SAMPLE).pixels, (96, 64), interpolation=cv2.INTER_AREA)
WIDE = gamut.SPACES["Linear Rec.2020"]


def pq(light):
    power = (light * 203 / 1e4) ** (2610 / 16384)
    return ((3424 + 2413 * 32 * power) / (4096 + 2392 * 32 * power)) ** (2523 / 32)


def hlg(light):
    scene = light * 0.26496
    log = 0.17883277 * np.log(np.abs(12 * scene - 0.28466892)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), log)


def deep(signal):
    return np.round(signal * 65535).astype(np.uint16)


def read(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return decode_photo(data, "It", **options)


def error(data, truth=LIGHT, **options):
    return np.abs(read(data, **options).pixels - truth).mean() / truth.mean()


def saved(codes, format_, **options):
    stream = io.BytesIO()
    (codes if isinstance(codes, Image.Image) else Image.fromarray(codes)).save(
        stream, format_, **options
    )
    return stream.getvalue()


def png(signal, *chunks):
    data = cv2.imencode(".png", deep(signal)[..., ::-1])[1].tobytes()
    return data[:33] + b"".join(png_chunk(*chunk) for chunk in chunks) + data[33:]


def exr_file(channels, **header):
    stream = io.BytesIO()
    OpenEXR.File(header, channels).write(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("transfer", "curve", "peak"),
    [
        (16, pq, 8),
        (18, hlg, 3),
        (1, srgb_from_linear, 1),
        (8, np.asarray, 1),
        (5, lambda x: x ** (1 / 2.8), 1),
    ],
)
def test_code_points_give_the_curve_and_the_primaries(transfer, curve, peak):
    signal = curve(gamut.converted(LIGHT * peak, gamut.REC_709, WIDE))
    assert error(png(signal, (b"cICP", bytes([9, transfer, 0, 1]))), LIGHT * peak) < 0.002
    stream = io.BytesIO()
    pillow_heif.from_bytes("RGB;16", (96, 64), deep(signal).tobytes()).save(
        stream,
        quality=-1,
        chroma=444,
        color_primaries=9,
        transfer_characteristics=transfer,
        matrix_coefficients=0,
        full_range_flag=1,
    )
    assert error(stream.getvalue(), LIGHT * peak) < 0.01


def test_a_pq_avif_keeps_its_ten_bits():
    codes = np.round(pq(LIGHT) * 1023).astype(np.uint16)
    data = imagecodecs.avif_encode(codes, 100, bitspersample=10, primaries=1, transfer=16)
    assert error(data) < 0.005


def test_code_points_in_a_profile_outrank_its_curves():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    data = saved(deep(pq(LIGHT[..., 1])), "TIFF", icc_profile=profile + b"cicp\0\0\0\0\1\x10\0\1")
    assert error(data, LIGHT[..., 1:2]) < 0.002


def test_a_pngs_narrow_range_and_chromaticities():
    narrow = (16 + 219 * srgb_from_linear(LIGHT)) * 256 / 65535
    assert error(png(narrow, (b"cICP", bytes([1, 13, 0, 0])))) < 0.001
    points = struct.pack(">8I", *(round(each * 1e5) for each in np.roll(WIDE, 2)))
    wide = gamut.converted(LIGHT, gamut.REC_709, WIDE)
    assert error(png(srgb_from_linear(wide), (b"cHRM", points))) < 0.001


def test_a_camera_names_adobe_rgb_without_a_profile():
    exif = Image.Exif()
    exif[IFD.Exif] = {Base.ColorSpace: 0xFFFF, IFD.Interop: {1: "R03"}}
    codes = (
        gamut.converted(LIGHT, gamut.REC_709, gamut.ADOBE_RGB).clip(0, 1) ** (1 / 2.2) * 255 + 0.5
    )
    assert (
        error(saved(codes.astype(np.uint8), "JPEG", exif=exif, quality=100, subsampling=0)) < 0.015
    )


def test_a_grey_tiff_may_count_from_white_or_in_32_bits():
    signal, truth = srgb_from_linear(LIGHT[..., 1]), LIGHT[..., 1:2]
    data = saved(deep(1 - signal), "TIFF")
    black_is_zero = struct.pack("<HHIH", Base.PhotometricInterpretation, 3, 1, 1)
    assert error(data.replace(black_is_zero, black_is_zero[:-2] + b"\0\0"), truth) < 0.001
    assert (
        error(saved((signal.astype(float) * (2**31 - 1)).astype(np.int32), "TIFF"), truth) < 0.001
    )


def test_a_lab_tiff_is_converted():
    assert error(saved(Image.fromarray(srgb_codes(LIGHT)).convert("LAB"), "TIFF")) < 0.03


def test_a_float_tiff_takes_a_named_colour_space():
    wide = gamut.converted(LIGHT, gamut.REC_709, WIDE)[..., ::-1]
    data = cv2.imencode(".tif", wide, [cv2.IMWRITE_TIFF_COMPRESSION, 1])[1].tobytes()
    assert error(data, color_space="Linear Rec.2020") < 1e-4


def radiance(pixels, header=b"FORMAT=32-bit_rle_rgbe", size=b"-Y 64 +X 96"):
    body = (
        cv2.imencode(".hdr", pixels[..., ::-1].astype(np.float32))[1].tobytes().split(b"\n", 4)[4]
    )
    return b"#?RADIANCE\n" + header + b"\n\n" + size + b"\n" + body


def test_a_radiance_header_gives_the_order_and_the_primaries():
    assert error(radiance(LIGHT[::-1, ::-1], size=b"+Y 64 -X 96")) < 0.01
    assert error(radiance(LIGHT.swapaxes(0, 1), size=b"+X 96 -Y 64")) < 0.01
    named = b"PRIMARIES=" + " ".join(map(str, WIDE)).encode()
    assert error(radiance(gamut.converted(LIGHT, gamut.REC_709, WIDE), named)) < 0.01
    xyz = cv2.cvtColor(LIGHT, cv2.COLOR_RGB2XYZ)
    assert error(radiance(xyz, b"FORMAT=32-bit_rle_xyze")) < 0.015


def test_radiances_exposures_are_taken_out():
    header = b"EXPOSURE=4\nEXPOSURE= 5e-1\nCOLORCORR=1 1 1.5"
    assert error(radiance(LIGHT * (2, 2, 3), header)) < 0.01


def test_a_video_frame_comes_back_with_its_own_codes(tmp_path):
    photo = read(png(LIGHT, (b"cICP", bytes([1, 1, 0, 1]))))
    roomlight.write_image(tmp_path / "a.png", photo.pixels, photo.origin)
    assert np.array_equal(imagecodecs.imread(tmp_path / "a.png"), deep(LIGHT))


def test_a_video_frame_that_is_tagged_by_its_gamma_keeps_its_codes():
    photo = read(png(LIGHT, (b"gAMA", struct.pack(">I", round(1e5 / 1.961)))))
    assert np.array_equal(srgb_codes(photo.pixels, np.uint16), deep(LIGHT))


def test_a_further_picture_has_the_first_ones_profile_unless_it_names_its_own():
    first = read(saved(srgb_codes(LIGHT), "PNG", icc_profile=gamut.profile_of(WIDE)))
    assert error(saved(srgb_codes(LIGHT), "PNG"), first.pixels, like=first.origin) == 0
    signal = srgb_from_linear(LIGHT)
    for chunk in (b"sRGB", b"\0"), (b"gAMA", struct.pack(">I", 45455)), (b"cICP", b"\1\1\0\1"):
        assert error(png(signal, chunk), like=first.origin) < 1e-3
    assert error(saved(deep(signal[..., 1]), "PNG"), LIGHT[..., 1:2], like=first.origin) < 1e-3
    lab = Image.fromarray(srgb_codes(LIGHT)).convert("LAB")
    assert error(saved(lab, "TIFF"), like=first.origin) < 0.03


def test_an_exr_may_be_encoded_or_hold_chroma():
    encoded = {"RGB": srgb_from_linear(LIGHT).astype(np.float32)}
    assert error(exr_file(encoded, colorInteropID="srgb_rec709_display")) < 1e-4
    level = LIGHT @ np.float32([0.2126, 0.7152, 0.0722])
    chroma = {"Y": level, "RY": LIGHT[..., 0] / level - 1, "BY": LIGHT[..., 2] / level - 1}
    assert error(exr_file(chroma)) < 1e-3


@pytest.mark.parametrize(("space", "name"), [("ACEScg", "ap1"), ("Linear Rec.709", "rec709")])
def test_our_exr_files_name_their_colour_space(space, name):
    data = exr.encode_passes(
        [("Combined", LIGHT)],
        roomlight.Camera(60, 1.5),
        roomlight.Origin(gamut.SPACES[space]),
        False,
    )
    assert exr.read_exr(data, "It").info["colorInteropID"] == f"lin_{name}_scene"
    assert error(data) < 1e-4


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: png(LIGHT, (b"cICP", bytes([1, 99, 0, 1]))), "does not know"),
        (lambda: png(LIGHT, (b"pHYs", struct.pack(">IIB", 1, 2, 0))), "pixel aspect of 2.00"),
        (lambda: exr_file({"RGB": LIGHT}, pixelAspectRatio=2.0), "pixel aspect of 2.00"),
        (lambda: exr_file({"RGB": LIGHT}, colorInteropID="studio:grade_scene"), "studio:grade"),
        (lambda: exr_file({"RGBA": LIGHT[..., [0, 1, 2, 2]].copy("C")}), "transparent"),
        (lambda: radiance(LIGHT, b"PIXASPECT=2"), "pixel aspect"),
        (lambda: saved(srgb_codes(LIGHT), "PNG", icc_profile=b"nonsense"), "colour profile"),
        (lambda: saved(srgb_codes(LIGHT[..., [0, 1, 2, 2]]), "PNG"), "transparent"),
    ],
)
def test_what_is_not_honoured_is_named(make, cause):
    with pytest.warns(UserWarning, match=cause):
        decode_photo(make(), "It")


def test_a_colour_space_that_cannot_apply_and_an_inverted_mask_are_named():
    with pytest.warns(UserWarning, match="not as 'ACEScg'"):
        decode_photo(png(LIGHT), "It", "ACEScg")
    with pytest.warns(UserWarning, match="inverted"):
        read_mask(np.pad(np.zeros((2, 2)), 4, constant_values=1), 1, is_light=True)
