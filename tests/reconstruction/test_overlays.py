"""Borders, drawn on the sample."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps
from support import FLOOR, LAMP, SAMPLE, WINDOW, at

import roomlight
from roomlight.reconstruction.overlays.bare import without_overlays
from roomlight.reconstruction.overlays.borders import scene_rectangle
from roomlight.reconstruction.overlays.framing import Crop
from roomlight.scene.color import linear_from_srgb
from roomlight.scene.edits import Edits
from roomlight.scene.matte import Matte


def sample():
    return Image.open(SAMPLE).convert("RGB")


def linear(image, quality=None):
    if quality:
        stream = io.BytesIO()
        image.save(stream, "JPEG", quality=quality)
        image = Image.open(stream)
    return linear_from_srgb(np.asarray(image))


def write(image, text, at, size, color="white", **style):
    """Gives where the ink is."""
    ink = Image.new("L", image.size)
    for target, fill in ((image, color), (ink, 255)):
        ImageDraw.Draw(target).text(at, text, fill, ImageFont.load_default(size), **style)
    return np.asarray(ink) > 250


@pytest.mark.parametrize("exposure", [0.02, 1, 6, 40])
def test_a_plain_photo_has_none_however_dark_or_blown(exposure):
    assert scene_rectangle((linear(sample()) * exposure).clip(0, 1)) == np.s_[0:560, 0:800]


@pytest.mark.parametrize("quality", [None, 80])
@pytest.mark.parametrize(
    ("sides", "color"),
    [
        ((0, 70, 0, 70), "black"),
        ((205, 0, 205, 0), "black"),
        ((21, 21, 21, 90), "white"),
        ((0, 0, 0, 60), "navy"),
    ],
)
def test_borders_are_found_with_a_caption_in_them(sides, color, quality):
    image, (left, top, _, bottom) = ImageOps.expand(sample(), sides, color), sides
    if bottom:
        write(image, "Kitchen, as it was", (250, image.height - 45), 26, "orange")
    rows, columns = scene_rectangle(linear(image, quality))
    assert (rows.start, rows.stop, columns.start, columns.stop) == pytest.approx(
        (top, top + 560, left, left + 800), abs=1 if quality else 0
    )


def test_marked_lettering_is_painted_over():
    image = sample()
    ink = write(image, "Harbour Homes", (420, 90), 44)
    assert (
        np.abs(without_overlays(linear(image), Matte.of(ink)) - linear(sample()))[ink].mean() < 0.05
    )


def test_a_crops_camera_sees_the_same_rays(plain):
    crop = Crop(np.array([0.1, 0.3]), np.array([0.8, 0.5]))
    part = crop.camera(plain.camera, plain.camera.aspect)
    assert part.rays((0.25, 1)) == pytest.approx(plain.camera.rays((0.3, 0.8)))
    whole = crop.inverse().camera(part, part.aspect)
    assert whole.rays((0.9, 0.1)) == pytest.approx(plain.camera.rays((0.9, 0.1)))


def test_a_framed_and_lettered_photo_gives_the_bare_ones_room(photo, room, tmp_path):
    image = ImageOps.expand(Image.open(photo), (30, 10, 30, 50), "white")
    ink = write(image, "Harbour Homes", (240, 30), 24, stroke_width=1)
    image.save(tmp_path / "a.png")
    with pytest.warns(UserWarning, match="border"):
        roomlight.reconstruct(tmp_path / "a.png").save(tmp_path / "a.roomlight")
    framed = roomlight.load(tmp_path / "a.roomlight")
    framed.mark_overlay(ink)
    (lamp,) = (each for each in framed.lights if each.kind == "lamp" and each.mask is not None)
    assert framed.matte_of(lamp)[10 + round(280 * LAMP[1]), 30 + round(400 * LAMP[0])] == 1
    assert sum(each.mask is not None for each in framed.lights) == sum(
        each.mask is not None for each in room.lights
    )
    assert framed.point_at(
        (30 + 400 * FLOOR[0]) / 460, (10 + 280 * FLOOR[1]) / 340
    ) == pytest.approx(room.point_at(*FLOOR), abs=0.15)
    assert np.abs(framed.render(quality="preview").clip(0, 1) - framed.photo).max() < 0.01
    for light in framed.lights:
        light.enabled = False
    dark = framed.render(quality="preview")
    assert dark[:10].min() == dark[:, :30].min() == 1
    assert dark[ink].mean() > 0.95
    assert dark[100:290, 30:430].mean() < 0.02


def test_white_panes_in_a_resaved_jpeg_are_no_logo_and_go_dark_at_night(photo, room, tmp_path):
    window = next(each for each in room.lights if each.kind == "window" and each.mask is not None)
    codes, glass = np.array(Image.open(photo)), room.matte_of(window) > 0.5
    codes[glass], codes[76:81][glass[76:81]] = 255, 90  # a sash bar
    Image.fromarray(codes).save(tmp_path / "a.jpg", quality=92)
    Image.open(tmp_path / "a.jpg").save(tmp_path / "b.jpg", quality=75)
    blown = roomlight.reconstruct(tmp_path / "b.jpg")
    blown.apply_look([{"name": "windows", "preset": "night"}])
    night = blown.render(quality="preview")
    for pane in (WINDOW, (WINDOW[0], 0.21)):
        assert at(blown.photo, *pane).min() > 0.95
        assert at(night, *pane).max() < 0.1


def test_a_refit_keeps_letterbox_bars_out_of_the_estimate(room, tmp_path, recwarn):
    roomlight.write_image(tmp_path / "bars.png", np.pad(room.photo, ((50, 50), (0, 0), (0, 0))))
    barred = roomlight.reconstruct(tmp_path / "bars.png")
    assert "letterbox" in str(recwarn.pop(UserWarning).message)

    def refitted(level):
        photo = np.where(
            barred._capture.overlay.alpha()[..., None], np.float32(level), barred.photo
        )
        other = roomlight.Room(photo, barred._capture, Edits(barred._capture.lights()))
        other.refit()
        return [each.share for each in other._capture.sources], [
            each.power for each in other.lights
        ]

    (black_shares, black_powers), (white_shares, white_powers) = refitted(0), refitted(1)
    assert np.array_equal(black_shares, white_shares)
    # Two fits of the very same pixels differ in a float's last bit.
    assert black_powers == pytest.approx(white_powers, rel=1e-5)
