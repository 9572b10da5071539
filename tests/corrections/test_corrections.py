"""Hints, balance, merging, splitting and mending."""

from dataclasses import replace

import numpy as np
import pytest
from support import PANE, at, room_of, two_lamp_room

import roomlight
from roomlight.reconstruction import refit
from roomlight.scene.capture import Source

LEFT_HEAD = np.arange(192)[None].repeat(144, 0) < 68


def assert_is_the_photo(room):
    assert np.abs(room.render() - room.photo).max() < 1e-3


@pytest.mark.parametrize("share", [0.1, 0.8])
@pytest.mark.parametrize("brightness", [0.2, 0.9])
def test_a_hint_is_met_in_the_picture_as_shown(glazed, without, share, brightness):
    photo = np.where(glazed.photo < 1, np.float32(brightness), 1)
    capture = replace(glazed._capture, headroom=glazed._capture.headroom * (1 + 2 * brightness**4))
    room = room_of(photo, capture)
    room.assign(room.lights[0], 0.4, 0.8, share)
    left = at(without(room, room.lights[0]), 0.4, 0.8) / brightness
    assert left == pytest.approx(1 - share, abs=0.03)
    assert_is_the_photo(room)


def test_five_hints_mend_most_of_the_picture(lamps, without):
    truth, lamp = two_lamp_room()[2][0], lamps.lights[0]
    errors = [np.abs(without(lamps, lamp) - lamps.photo * (1 - truth)).mean()]
    for point in ((0.35, 0.3), (0.9, 0.3), (0.1, 0.4), (0.3, 0.8), (0.8, 0.85)):
        lamps.assign(lamp, *point, at(truth, *point)[0])
    errors.append(np.abs(without(lamps, lamp) - lamps.photo * (1 - truth)).mean())
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("edge", ["shadow", "occlusion"])
def test_hints_either_side_of_an_edge_keep_to_their_sides(plain, without, edge):
    photo, capture = plain.photo.copy(), plain._capture
    if edge == "shadow":
        photo[:, 90:] /= 4
    else:
        capture.depth[:, 90:] /= 2
    room = room_of(photo, capture)
    room.assign(room.lights[0], 0.55, 0.25, 0.9)
    room.assign(room.lights[0], 0.85, 0.25, 0.1)
    left = (without(room, room.lights[0]) / photo)[24, :, 1]
    assert left[92] - left[87] > 0.45  # of the 0.8 between the hints, 38 pixels apart


def test_a_hint_leaves_a_window_its_own_pixels(glazed, without):
    glazed.assign(glazed.lights[0], 0.45, 0.3, 0.97)
    assert without(glazed, glazed.lights[1])[PANE].max() < 0.02


def test_a_hint_leaves_no_halo_around_a_lamp(lamps, without):
    lamps.assign(lamps.lights[0], 0.33, 0.25, 0.8)
    left = (without(lamps, lamps.lights[0]) / lamps.photo)[:, 62, 1]
    assert left[17] == pytest.approx(left[24], rel=0.2)


def test_a_later_hint_at_a_point_overrules_an_earlier(plain, without):
    for share in (0.9, 0.2):
        plain.assign(plain.lights[0], 0.5, 0.5, share)
    assert at(without(plain, plain.lights[0]), 0.5, 0.5) == pytest.approx(0.2 * 0.8, abs=0.01)


def test_balance_multiplies_the_odds_and_the_watts_follow(plain, without):
    lamp, ambient = plain.lights
    plain.balance(lamp, 5)
    plain.balance(lamp, 1 / 3)
    assert without(plain, lamp) == pytest.approx(plain.photo / 2, rel=1e-3)
    assert (lamp.power, ambient.power) == pytest.approx((40 * 2 / 3, 20 * 2), rel=1e-3)
    assert len(plain.corrections) == 1
    plain.balance(lamp, 1)
    assert (plain.corrections, lamp.power) == ((), pytest.approx(40))


def test_a_dimmed_light_stays_as_dimmed(plain):
    plain.lights[0].power /= 2
    plain.balance(plain.lights[0], 1 / 3)
    assert plain.render() == pytest.approx(plain.photo * 0.75, rel=1e-3)


def test_merged_lights_switch_as_one_until_that_is_removed(lamps, without):
    left, right, _ = lamps.lights
    both, merge = without(lamps, left, right), lamps.merge([left, right])
    assert [light.name for light in lamps.lights] == ["Left", "Ambient"]
    assert (left.power, left.mask.sum()) == (pytest.approx(20, rel=1e-2), 96)
    assert without(lamps, left) == pytest.approx(both, abs=1e-4)
    lamps.remove(merge)
    assert [light.name for light in lamps.lights] == ["Left", "Ambient", "Right"]
    assert_is_the_photo(lamps)


def test_each_part_of_a_split_light_lights_its_own_side(lamps, without):
    whole = lamps.lights[0]
    before, split = without(lamps, whole), lamps.split(whole, LEFT_HEAD)
    part = lamps.lights[-1]
    assert part.position[0] < whole.position[0]
    assert part.power + whole.power == pytest.approx(10, rel=1e-2)
    assert without(lamps, whole, part) == pytest.approx(before, abs=1e-4)
    left = without(lamps, part) / lamps.photo
    assert left[12, 61, 0] < 0.75 < 0.99 < left[12, 74, 0]
    lamps.assign(part, 0.5, 0.5, 0.3)
    with pytest.warns(UserWarning, match="1 of the corrections"):
        lamps.remove(split)
    assert (len(lamps.lights), lamps.corrections) == (3, ())
    assert whole.position == pytest.approx((-0.8, 3.2, 1.3))


def test_mending_moves_the_glass_and_the_rooms_light_on_it(glazed, without):
    window = glazed.lights[1]
    glazed.mend(window, [0.6, 0.6], [0.22, 0.44], glass=0, radius=0.04)
    assert_is_the_photo(glazed)
    dark = without(glazed, window)
    assert dark[32, 77] == pytest.approx(dark[32, 60], rel=0.3)
    assert dark[32, 95].max() < 0.01
    window.backdrop = np.zeros((2, 2, 3))
    assert glazed.render()[32, 77].min() > 0.5 > 0.01 > glazed.render()[32, 95].max()


def correct_everything(room):
    left, right, _ = room.lights
    room.assign(left, [0.3, 0.4], [0.5, 0.5], 0.7)
    room.split(left, LEFT_HEAD)
    room.balance(room.lights[-1], 2)
    room.merge([left, right])


def test_corrections_outlast_saving_a_reset_and_a_rescale(lamps, without, tmp_path):
    correct_everything(lamps)
    expected = without(lamps, lamps.lights[-1])
    lamps.lights[0].power = 0
    lamps.save(tmp_path / "a.roomlight")
    room = roomlight.load(tmp_path / "a.roomlight")
    room.reset()
    room.rescale(2)
    assert [each.kind for each in room.corrections] == ["hint", "split", "balance", "merge"]
    assert without(room, room.lights[-1]) == pytest.approx(expected, abs=5e-3)
    assert_is_the_photo(room)


def test_corrections_outlast_a_refit_that_renumbers_the_lights(lamps, without, monkeypatch):
    def fit(refiner, capture, marks, held, progress):
        """Finds the same lights at twice the watts, and one more."""
        *known, ambient = capture.sources
        found = replace(known[0].light, name="Found", mask=marks[-1].mask)
        sources = [*known, Source(found, 0 * ambient.share), ambient]
        lights = [replace(each.light, source=n, power=20.0) for n, each in enumerate(sources)]
        return replace(
            capture, sources=[Source(a, b.share) for a, b in zip(lights, sources, strict=True)]
        )

    monkeypatch.setattr(refit, "with_lights", fit)
    correct_everything(lamps)
    part = lamps.lights[-1]
    expected, watts = without(lamps, part), part.power
    lamps.refit(lamps=[np.pad([[True]], ((140, 3), (3, 188)))])
    assert [light.name for light in lamps.lights] == ["Left", "Ambient", "Left part", "Found"]
    assert part.power == pytest.approx(2 * watts, rel=0.02)
    assert np.abs(without(lamps, part) - expected).mean() < 1e-3
    assert_is_the_photo(lamps)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda room: room.assign(room.lights[0], 1.5, 0.5, 0.5), "between 0 and 1"),
        (lambda room: room.assign(room.lights[0], [0.1, 0.2], 0.5, 0.5), "position"),
        (lambda room: room.assign(room.lights[0], 0.5, 0.5, float("nan")), "share"),
        (lambda room: room.assign("Left", 0.5, 0.5, 0.5), "own lights"),
        (lambda room: room.balance(room.add_lamp((0, 0, 1), power=0), 2), "was added"),
        (lambda room: room.balance(room.lights[0], 0), "balance"),
        (lambda room: room.merge(room.lights[:1]), "two or more"),
        (lambda room: room.merge(room.lights[1:]), "ambient"),
        (lambda room: room.split(room.lights[1], LEFT_HEAD), "not all"),
        (lambda room: room.split(room.lights[2], LEFT_HEAD), "not in the picture"),
        (lambda room: room.mend(room.lights[0], 0.5, 0.5, 1), "no glass"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(lamps, mistake, words):
    with pytest.raises(roomlight.RoomlightError, match=words):
        mistake(lamps)
    assert lamps.corrections == ()
    assert_is_the_photo(lamps)
