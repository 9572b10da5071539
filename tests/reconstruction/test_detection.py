from dataclasses import replace

import cv2
import numpy as np
import pytest
from support import LAMP, SAMPLE, at, plain_room

import roomlight
from roomlight.imaging.ramps import highlight_ramps
from roomlight.imaging.resize import resized
from roomlight.networks.emitter_net import GLASS, log_headroom
from roomlight.networks.lamp_net import LIT
from roomlight.networks.runtime import to_tensor
from roomlight.reconstruction.detection.close_ups import close_ups
from roomlight.reconstruction.detection.cropper import Cropper
from roomlight.reconstruction.detection.fittings import could_be_alarm, grouped
from roomlight.reconstruction.detection.glass import glass_matte
from roomlight.reconstruction.detection.masks import Mark, _is_backlit
from roomlight.reconstruction.detection.suspects import looked_at
from roomlight.reconstruction.detection.walls import wall_by_wall
from roomlight.reconstruction.lights.observation import Observation
from roomlight.reconstruction.lights.twins import equalized
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.mattes.sight import pieces_of
from roomlight.reconstruction.perceive import Prediction
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.camera import Camera

Y, X = np.indices((240, 320))


def window_of(room):
    (mask,) = (each.mask for each in room.lights if each.kind == "window" and each.mask is not None)
    return mask, Cropper(roomlight.read_photo(SAMPLE).pixels, mask.shape[::-1])


def test_emitternet_finds_the_samples_glass_but_not_its_curtains(room):
    mask, cropper = window_of(room)
    (seen,) = close_ups(Mark("window", mask), cropper)
    glass = seen.look[..., GLASS][..., 0] > 0
    assert glass[seen.mask].mean() > 0.6
    assert glass[~seen.mask].sum() < 0.1 * mask.sum()


def test_a_piece_of_the_view_that_emitternet_took_for_a_frame_is_glass(room):
    mask, cropper = window_of(room)
    (seen,) = close_ups(Mark("window", mask), cropper)
    pane = pieces_of(seen.glass > 0.9)[0]
    left, top, width, height = cv2.boundingRect(pane.view(np.uint8))
    bite = np.s_[top + height // 3 : top + height // 2, left : left + width // 2]
    seen.look[..., GLASS][bite] = -5
    matte = glass_matte(seen, cropper.size, [], Selector(room.photo))
    assert coverage(matte, cropper.size)[seen.box][bite][pane[bite]].mean() > 0.9


def test_glass_that_emitternet_doubts_at_the_end_of_a_pane_is_glass(room):
    mask, cropper = window_of(room)
    (seen,) = close_ups(Mark("window", mask), cropper)
    pane = pieces_of(seen.glass > 0.9)[0]
    _, top, _, height = cv2.boundingRect(pane.view(np.uint8))
    end = pane & (np.arange(len(pane)) < top + height // 3)[:, None]
    seen.look[..., GLASS][end] = 0
    matte = glass_matte(seen, cropper.size, [], Selector(room.photo))
    assert coverage(matte, cropper.size)[seen.box][end].mean() > 0.85


def test_a_thing_before_a_window_is_backlit_though_it_is_no_window_itself():
    windows = np.where(X < 160, 4.0, -4.0)
    before, beside = (np.hypot(X - x, Y - 100) < 5 for x in (80, 240))
    windows[before] = -4
    assert _is_backlit(before, windows)
    assert not _is_backlit(beside, windows)


def test_lampnet_tells_the_lit_shade_from_a_blown_out_ceiling_and_a_white_pillow():
    photo = (1.3 * roomlight.read_photo(SAMPLE).pixels).clip(0, 1)
    places = LAMP, (0.25, 0.04), (0.6, 0.58)
    suspects = [np.hypot(X / 320 - u, Y / 240 - v) < 0.04 for u, v in places]
    lit = looked_at(suspects, np.full(X.shape, 9.0), Cropper(photo, (320, 240)))[..., LIT]
    assert at(lit, *LAMP) > 1
    assert lit[suspects[1] | suspects[2]].max() < 0


def test_a_blown_out_sky_is_never_given_green_or_magenta_headroom(room):
    mask, _ = window_of(room)
    cropper = Cropper((3 * room.photo).clip(0, 1), mask.shape[::-1])
    (seen,) = close_ups(Mark("window", mask), cropper)
    white = to_tensor(highlight_ramps(np.ones((*seen.mask.shape, 3), np.float32)))
    red, green, blue = log_headroom(to_tensor(seen.look), white)[0].numpy()[:, seen.mask]
    assert green.mean() > 0.5
    assert (green < np.maximum(red, blue) + 0.02).all()
    assert (green > np.minimum(red, blue) - 0.02).all()


def fittings():
    """Masks of a row of three, an odd one and a bedside pair, and tokens that tell the kinds."""
    places = {
        "row": [(60, 20), (160, 20), (260, 20)],
        "odd": [(110, 20)],
        "bedside": [(60, 150), (260, 150)],
    }
    masks, tokens = [], np.zeros((24, 32, 3), np.float32)
    for looks, centres in zip(np.eye(3), places.values(), strict=True):
        for x, y in centres:
            masks.append(np.hypot(X - x, Y - y) < 5)
            tokens[y // 10 - 1 : y // 10 + 1, x // 10 - 1 : x // 10 + 1] = looks
    return masks, tokens


def wall(tokens, roughness):
    """What SceneNet might make of a wall three metres ahead."""
    unused, normal = np.zeros(0), np.full((*X.shape, 3), (0.0, 0, 1))
    depth, roughness = np.full(X.shape, 3.0), np.full(X.shape, roughness)
    return Prediction(unused, tokens, depth, normal, unused, roughness, unused, 70, np.eye(3)[1])


@pytest.mark.parametrize("roughness", [0.1, 0.8])
def test_like_small_fittings_overhead_are_one_light_and_others_stay_apart(roughness):
    masks, tokens = fittings()
    lights = grouped(masks, wall(tokens, roughness))
    assert [mask.sum() // masks[0].sum() for mask in lights] == [3, 1, 1, 1]


def test_a_lone_disc_overhead_may_be_an_alarm_but_a_row_a_bulb_or_a_wide_fitting_is_none():
    def oval(x, width, height):
        return np.hypot((X - x) / width, (Y - 20) / height) < 0.5

    prediction, disc = wall(fittings()[1], 0.8), oval(160, 10, 5)
    assert could_be_alarm(disc, prediction)
    for lamp in (disc | oval(60, 10, 5), oval(160, 6, 10), oval(160, 30, 12)):
        assert not could_be_alarm(lamp, prediction)


def test_a_window_round_a_corner_is_cut_there_and_one_in_a_single_wall_is_not():
    _, capture = plain_room((320, 240))
    band, is_left = (Y > 20) & (Y < 80), capture.normal[..., 0] == 1
    left, far = sorted(wall_by_wall(band & (X > 30) & (X < 170), capture), key=lambda m: X[m].min())
    assert is_left[left].mean() > 0.97
    assert is_left[far].mean() < 0.03
    assert len(wall_by_wall(band & ~is_left, capture)) == 1


@pytest.mark.parametrize(
    ("roughness", "image_row", "lights"), [(0.1, 135, 1), (0.8, 135, 2), (0.1, 180, 2)]
)
def test_a_lamp_and_its_image_in_a_mirror_are_one_light(roughness, image_row, lights):
    """The lamp is a metre before the wall, so its image is twice as deep, and half as large."""
    lamp, image = np.hypot(X - 260, Y - 150) < 24, np.hypot(X - 210, Y - image_row) < 12
    prediction = wall(resized(lamp | image, (32, 24))[..., None] * np.ones(3, "f4"), roughness)
    prediction.depth[lamp] = 2
    assert len(grouped([lamp, image], prediction)) == lights


@pytest.mark.parametrize(
    ("color", "power", "expected"),
    [((1, 0.8, 0.6), 20, [15, 15]), ((1, 0.9, 0.8), 50, [10, 50]), ((1, 0.2, 0.1), 20, [10, 20])],
)
def test_twins_get_one_power_and_colour_unless_their_light_differs_much(
    room, color, power, expected
):
    masks, tokens = fittings()
    level = Camera(70, 4 / 3, np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 1], [0, 0, 0, 1.0]]))
    surfaces = replace(Surfaces.of(room._capture), camera=level, depth=np.full(X.shape, 3.0))
    lamps = [
        roomlight.Lamp(name="", mask=masks[0], power=7),
        roomlight.Lamp(name="", mask=masks[3], power=9),
        roomlight.Lamp(name="", mask=masks[4], power=10, color=(1, 1, 1)),
        roomlight.Lamp(name="", mask=masks[5], power=power, color=color),
    ]
    found = equalized(lamps, Observation(np.zeros(0), tokens, surfaces, masks))
    assert [lamp.power for lamp in found] == pytest.approx([7, 9, *expected])
    assert np.allclose(found[2].color, found[3].color) == (expected[0] == expected[1])
    before, after = (sum(lamp.strength for lamp in each) for each in (lamps, found))
    assert after == pytest.approx(before)
