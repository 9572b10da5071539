"""Borders, lettering and logos, drawn on the sample."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps
from support import FLOOR, SAMPLE

import roomlight
from roomlight.reconstruction.overlays.finder import bare_scene, find_overlays
from roomlight.reconstruction.overlays.framing import Crop
from roomlight.scene.color import linear_from_srgb
from roomlight.scene.edits import Edits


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
    assert not find_overlays((linear(sample()) * exposure).clip(0, 1)).mask.any()


def test_speckle_is_no_lettering():
    speckle = np.random.default_rng(0).random((600, 800, 1)) > 0.7
    assert not find_overlays(speckle.repeat(3, 2).astype(np.float32)).mask.any()


def test_a_row_of_panes_or_downlights_is_no_lettering():
    image = sample()
    for left in range(300, 600, 50):
        ImageDraw.Draw(image).rectangle((left, 200, left + 40, 260), "white")
        ImageDraw.Draw(image).ellipse((left, 30, left + 36, 48), "white")
    assert not find_overlays(linear(image)).mask.any()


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
    overlays = find_overlays(linear(image, quality))
    rows, columns = overlays.rectangle
    assert (rows.start, rows.stop, columns.start, columns.stop) == pytest.approx(
        (top, top + 560, left, left + 800), abs=1 if quality else 0
    )
    assert overlays.mask.sum() == overlays.mask.size - overlays.mask[overlays.rectangle].size


@pytest.mark.parametrize(
    ("text", "size", "color", "stroke", "quality"),
    [
        ("Harbour Homes", 44, "white", 0, None),
        ("TO LET 0117", 36, "white", 1, 85),
        ("DRAFT", 60, "white", 2, None),
        ("PROOF", 90, "white", 3, None),
        ("2019/07/21 18:40", 30, "#ffa000", 1, None),
    ],
)
def test_lettering_is_found_and_painted_over(text, size, color, stroke, quality):
    image = sample()
    ink = write(image, text, (420, 90), size, color, stroke_width=stroke)
    photo = linear(image, quality)
    overlays = find_overlays(photo)
    assert overlays.mask[ink].mean() > 0.9
    assert overlays.mask.sum() < 1.4 * ink.sum()
    assert np.abs(bare_scene(photo, overlays) - linear(sample()))[ink].mean() < 0.05


def test_white_lettering_is_found_on_a_white_wall():
    image = sample().point(lambda code: 225 + code // 20)
    ink = write(image, "Harbour Homes", (420, 90), 44)
    assert find_overlays(linear(image)).mask[ink].mean() > 0.9


@pytest.mark.parametrize("shape", ["rectangle", "ellipse"])
def test_a_logo_in_a_corner_is_found_whole(shape):
    image = sample()
    getattr(ImageDraw.Draw(image), shape)((700, 460, 780, 540), "white")
    write(image, "H", (725, 478), 40, "teal")
    mask = find_overlays(linear(image)).mask
    assert mask[480:520, 720:760].all()
    assert mask.sum() == mask[460:541, 700:781].sum()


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
    with pytest.warns(UserWarning, match="border.*lettering"):
        roomlight.reconstruct(tmp_path / "a.png").save(tmp_path / "a.roomlight")
    framed = roomlight.load(tmp_path / "a.roomlight")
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


def test_a_refit_keeps_letterbox_bars_out_of_the_estimate(room, tmp_path, recwarn):
    roomlight.write_image(tmp_path / "bars.png", np.pad(room.photo, ((50, 50), (0, 0), (0, 0))))
    barred = roomlight.reconstruct(tmp_path / "bars.png")
    assert "letterbox" in str(recwarn.pop(UserWarning).message)

    def refitted(level):
        photo = np.where(barred._capture.overlay[..., None], np.float32(level), barred.photo)
        other = roomlight.Room(photo, barred._capture, Edits(barred._capture.lights()))
        other.refit()
        return [light.power for light in other.lights]

    assert refitted(0) == refitted(1)
