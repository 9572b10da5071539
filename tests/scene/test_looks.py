import json
import warnings
from dataclasses import replace

import numpy as np
import pytest
from support import glazed_room, plain_room, room_of

from roomlight import Ambient, Lamp, RoomlightError, Window, apply_preset
from roomlight.scene.capture import Source
from roomlight.scene.color import luminance
from roomlight.scene.lighting.changes import describe
from roomlight.scene.lighting.typed import color_of
from roomlight.scene.vectors import frame

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def lamp(name, left, right, **fields):
    mask = np.zeros((10, 100), bool)
    mask[4:6, left:right] = True
    return Lamp(name=name, mask=mask, position=(left / 50, 3, 1), **fields)


def imported(*lights):
    """A room in which import found these lights."""
    photo, capture = glazed_room()
    lights = [*lights, Ambient(name="Ambient")]
    share = np.full(photo.shape, 1 / len(lights), np.float16)
    sources = [Source(replace(each, source=index), share) for index, each in enumerate(lights)]
    return room_of(photo, capture, sources=sources)


def saved(room):
    return json.loads(json.dumps(room.look()))


def test_lights_are_matched_by_place_and_set_relative_to_as_shot():
    small = imported(lamp("Lamp", 10, 20, power=10), lamp("Lamp 2", 21, 30, color=(1, 0.5, 0.5)))
    large = imported(lamp("Lamp", 22, 30, color=(1, 0.8, 0.4)), lamp("Lamp 2", 10, 21, power=40))
    small.lights[0].power, small.lights[0].position = 15, (0.2, 2, 1)
    small.lights[1].color, small.lights[1].enabled = (1, 0.25, 0.5), False
    for _ in range(2):
        large.apply_look(saved(small))
        right, left, _ = large.lights
        assert (left.power, left.enabled, right.enabled) == (60, True, False)
        assert np.allclose([left.position, right.color], [(0.2, 2, 1), (1, 0.4, 0.4)])


def test_a_light_that_only_one_import_found_follows_its_kind():
    small = imported(lamp("A", 10, 20), lamp("B", 40, 50), Window(name="Hidden window"))
    seen = Window(name="Window", mask=np.ones((4, 4), bool), rotation=frame((1, 0, 0)))
    large = imported(lamp("A", 10, 14), lamp("B", 16, 20), lamp("C", 80, 90), seen)
    small.apply_look([{"name": "lamps", "gain": 2}, {"name": "windows", "preset": "dusk"}])
    large.apply_look(saved(small))
    assert [light.power for light in large.lights] == [20, 20, 20, 10, 10]
    apply_preset(seen, "dusk")
    assert describe(large.lights[3]) == describe(seen)


def test_what_cannot_be_matched_is_named_and_adds_nothing():
    small = imported(lamp("A", 10, 20), lamp("B", 40, 50))
    large = imported(lamp("A", 10, 20), lamp("C", 80, 90))
    small.lights[1].enabled = False
    with pytest.warns(UserWarning, match="'B' has no effect|where 'C' is") as said:
        large.apply_look(saved(small))
    assert len(said) == 2
    assert [light.enabled for light in large.lights] == [True] * 3


def test_one_entry_of_a_look_leaves_the_neighbours_alone_and_can_be_edited():
    room = imported(lamp("A", 10, 20), lamp("B", 20, 30))
    room.apply_look([saved(room)[0] | {"power": 4, "gain": "50%", "color": "#F00"}])
    assert [light.power for light in room.lights] == [2, 10, 10]
    assert np.allclose(room.lights[0].color, (1, 0, 0))


def test_a_look_removes_and_brings_back_the_photos_lights(glazed):
    whole = saved(glazed)
    glazed.remove(glazed.lights[0])
    without = saved(glazed)
    glazed.apply_look(whole)
    assert sorted(light.source for light in glazed.lights if light.enabled) == [0, 1, 2]
    glazed.apply_look(without)
    assert [light.name for light in glazed.lights if not light.enabled] == ["Lamp"]


def test_a_look_gives_the_same_picture_in_a_room_of_another_scale(glazed):
    glazed.apply_look(
        [{"kind": "lamp", "at": [0.4, 0.5]}, {"name": "Lamp", "gain": 0.3, "position": [1, 2, 1]}]
    )
    other = room_of(*glazed_room())
    other.rescale(2)
    for _ in range(2):
        other.apply_look(saved(glazed))
    wanted, found = (room.render(quality="preview") for room in (glazed, other))
    assert len(other.lights) == 4
    assert np.abs(found - wanted).mean() < 0.002


def test_a_look_of_plain_fields_still_sets_everything(glazed):
    glazed.add_window(glazed.point_at(0.4, 0.2), 1, 1)
    glazed.add_lamp((0, 2, 1)).shape = "spot"
    glazed.lights[0].power = 3
    look = [describe(light) for light in glazed.lights]
    glazed.reset()
    glazed.apply_look(look)
    assert [describe(light) for light in glazed.lights] == look


@pytest.mark.parametrize("name", ["windows", "WINDOWS", " window", "Outside", "w*", "all"])
def test_an_entry_that_names_a_light_or_a_group_adds_none(glazed, name):
    glazed.lights[1].group = "outside"
    glazed.apply_look([{"Name": name, "KIND": "Window", "enabled": False}])
    assert [light.enabled for light in glazed.lights] == [True, False, True]


def test_a_named_light_is_added_once_and_then_moved(plain):
    for name, u in (("Key", 0.3), ("key", 0.6)):
        plain.apply_look([{"kind": "lamp", "name": name, "at": [u, 0.5]}])
    assert [light.name for light in plain.lights] == ["Lamp", "Ambient", "Key"]
    assert plain.camera.project(plain.lights[2].position)[0] == pytest.approx((0.6, 0.5))


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"name": "Lump", "kind": "lamp", "power": 3}, "no light 'Lump'"),
        ({"kind": "lamp"}, "its place"),
        ({"name": "Lamps", "kind": "lamp", "at": [0.5, 0.5]}, "group"),
        ({"name": "Lamp", "kind": "window", "power": 3}, "not of the kind"),
        ({"kind": "lamp", "at": [640, 300, 2]}, "0..1"),
        ({"name": "Lamp", "color": [255, 200, 150]}, "#FFC896"),
        ({"name": "Window", "sky": {"color": "blue"}}, "such as #FFC080"),
        ({"name": "Lamp", "gain": 2, "Gain": 3}, "twice"),
    ],
)
def test_an_absurd_entry_is_refused(glazed, entry, cause):
    with pytest.raises(RoomlightError, match=cause):
        glazed.apply_look([entry])


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"name": "Hidden*", "enabled": False}, "no such light"),
        ({"name": "lamps", "preset": "dusk"}, "'preset' has no effect"),
        ({"name": "Lamp", "size": [2, 2]}, "'size' has no effect"),
        ({"name": "Window", "panes": [2, 2]}, "'panes' has no effect"),
        ({"name": "Lamp"}, "changes nothing"),
        ({"name": "Lamp", "gain": 50}, "50%"),
        ({"name": "Lamp", "gain": "100%"}, "by one"),
        ({"name": "all", "tint": "#FFFFFF"}, "by one"),
        ({"name": "all", "time": 0}, "is 0 already"),
        ({"kind": "window", "at": [0.6, 0.98]}, "in the floor"),
        ({"name": "Lamp", "enabled": False, "gain": 2}, "while that is off"),
        ({"kind": "lamp", "at": [0.5, 0.5, 2000]}, "behind the surface"),
    ],
)
def test_an_entry_without_its_effect_is_named(glazed, entry, cause):
    with pytest.warns(UserWarning, match=cause):
        glazed.apply_look([entry])


def test_switching_off_twice_is_named(glazed):
    with pytest.warns(UserWarning, match="off already"):
        glazed.apply_look([{"name": "Lamp", "enabled": False}] * 2)


def test_a_window_in_furniture_is_named_and_one_in_the_wall_is_not(recwarn):
    photo, capture = plain_room()
    capture.depth[70:, 40:90], capture.normal[70:, 40:90] = 1.5, (0, -1, 0)
    room = room_of(photo, capture)
    room.apply_look([{"kind": "window", "at": [0.7, 0.2]}])
    assert not recwarn
    room.apply_look([{"kind": "window", "at": [0.5, 0.9]}])
    assert "most of the room behind it" in str(recwarn.pop().message)


def test_a_preset_for_all_reaches_the_windows_quietly(glazed):
    with warnings.catch_warnings(action="error"):
        glazed.apply_look([{"name": "ALL", "preset": "Night"}])
    assert glazed.lights[1].twilight is not None


@pytest.mark.parametrize("typed", ["#FFC080", "#ffc080", " FFC080", "1, 0.5271,0.2159"])
def test_a_typed_colour_is_linear(typed):
    assert color_of(typed, "It") == pytest.approx((1, 0.5271, 0.2159), abs=1e-4)


def test_a_temperature_keeps_the_brightness():
    warm = color_of("2700k", "It")
    assert luminance(warm) == pytest.approx(1)
    assert warm / warm[0] == pytest.approx((1, 0.42, 0.1), abs=0.01)
    assert color_of("6500 K", "It") == pytest.approx((1, 1, 1), abs=0.05)
