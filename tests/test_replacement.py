import cv2
import numpy as np
import pytest
from support import FLOOR, SAMPLE, WALL, at, box

import roomlight
from roomlight import RoomlightError
from roomlight.scene.color import srgb_from_linear

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def saved(pixels, folder):
    roomlight.write_image(folder / "final.tif", pixels)
    return folder / "final.tif"


def test_a_larger_and_darker_file_keeps_every_edit_correction_and_look(room, tmp_path):
    wall = room.repaint(room.surface_at(*WALL), "#204080")
    room.balance(room.lights[0], 1.5)
    lamp = room.add_lamp(room.point_at(0.7, 0.4, depth=2), color=(1, 0.5, 0.2))
    room.add_mesh(*box(room.floor_at(*FLOOR) + (0, 0, 0.15), 0.3))
    room.store_look("All")
    before, watts = room.render(quality="preview"), lamp.power
    final = roomlight.read_photo(SAMPLE).pixels * 0.6
    room.replace_photo(saved(final, tmp_path))
    assert wall.mask.shape == room.photo.shape[:2] == final.shape[:2]
    assert at(wall.mask, *WALL) == len(room.corrections) == 1
    assert lamp.power == pytest.approx(0.6 * watts, rel=0.03)
    assert room.origin.is_deep
    after = room.render((400, 280), "preview")
    assert np.median(np.abs(after / 0.6 - before) / before) < 0.03
    room.recall_look("All")
    assert len(room.repaints) == 1
    assert np.allclose(room.render((400, 280), "preview"), after, atol=1e-3)
    room.reset()
    assert np.abs(srgb_from_linear(room.render()) - srgb_from_linear(final)).max() < 0.1 / 255


def test_a_new_tone_curve_and_white_balance_are_the_same_view(room, tmp_path):
    final = (room.photo**1.25 * (1.1, 1, 0.85)).clip(0, 1)
    room.replace_photo(saved(final, tmp_path))
    assert np.abs(room.render(quality="preview").clip(0, 1) - final).max() < 0.004


def test_other_lighting_is_named(room, tmp_path):
    with pytest.warns(UserWarning, match="lit or retouched otherwise"):
        room.replace_photo(saved(room.photo * np.linspace(0.05, 1, 400)[:, None], tmp_path))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda photo: photo[:, :360], "another shape"),
        (lambda photo: photo[7:-7, 10:-10], "cropped"),
        (lambda photo: np.roll(photo, 3, 1), "shifted"),
        (lambda photo: photo[:, ::-1], "mirrored"),
        (lambda photo: cv2.blur(np.random.default_rng(0).random(photo.shape), (5, 5)), "details"),
    ],
)
def test_another_view_is_refused_with_the_reason(room, tmp_path, change, cause):
    photo = room.photo.copy()
    with pytest.raises(RoomlightError, match=cause):
        room.replace_photo(saved(change(photo), tmp_path))
    assert np.array_equal(room.photo, photo)


def test_a_feathered_mask_stays_soft(room):
    mask = np.linspace(-1, 2, 400).clip(0, 1) * np.ones((280, 1))
    wash = room.repaint(mask, "#204080")
    room.replace_photo(SAMPLE)
    assert np.allclose(wash.mask, mask)
