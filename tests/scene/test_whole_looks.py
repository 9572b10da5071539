import json

import numpy as np
import pytest
from support import PANE, at, box

import roomlight
from roomlight import RoomlightError
from roomlight.scene import limits
from roomlight.scene.looks.parsing import colorways_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WALL, FLOOR = np.zeros((2, 96, 128), bool)
WALL[5:40, 30:65] = FLOOR[75:, 20:110] = True


def picture(room):
    return room.render(quality="preview")


def test_a_stored_look_gives_its_picture_back_after_other_work_and_a_file(glazed, tmp_path):
    wall, floor = glazed.repaint(WALL, "#204080"), glazed.repaint(FLOOR, (1, 1, 1))
    floor.texture, glazed.time_of_day = np.full((2, 2, 3), (0.6, 0.2, 0.1)), 0.5
    glazed.lights[1].backdrop = np.full((4, 4, 3), (0.0, 1.0, 0.0))
    shade = np.zeros_like(WALL)
    shade[45:55, 40:50] = True
    glazed.switch_on(shade)
    glazed.store_look("First")
    wanted = {"First": picture(glazed)}
    wall.color, floor.enabled = "#C04020", False
    glazed.reset()
    glazed.repaint(FLOOR, "#20C040")
    glazed.add_lamp((0, 2, 1))
    glazed.add_mesh(*box((0, 3, 0.25), 0.5))
    glazed.store_look("$")
    wanted["$"] = picture(glazed)
    glazed.save(tmp_path / "a.roomlight")
    room = roomlight.load(tmp_path / "a.roomlight")
    for name in ("First", "$", "First", "$"):
        room.recall_look(name)
        assert np.allclose(picture(room), wanted[name], atol=1e-4), name
    assert (len(room.lights), len(room.repaints), room.time_of_day) == (5, 2, 0)
    assert wanted["First"][PANE].mean((0, 1)).argmax() == 1


def test_a_stored_look_follows_a_rescale(plain):
    plain.repaint(FLOOR, (1, 1, 1)).texture = np.random.default_rng(0).random((4, 4, 3))
    plain.store_look("Tiles")
    before = picture(plain)
    plain.rescale(2)
    plain.recall_look("Tiles")
    assert np.abs(picture(plain) - before).mean() < 0.002


def test_json_sets_repaints_and_objects_even_of_one_name(plain):
    first, second = (plain.add_mesh(*box((x, 3, 0.25), 0.5)) for x in (0, 1))
    wall = plain.repaint(WALL, "#204080")
    second.name, second.enabled = first.name, False
    look = json.loads(json.dumps(plain.look()))
    plain.apply_look(
        [
            {"Kind": "Repaint", "name": "repaint", "color": "#F00"},
            {"kind": "object", "name": "*", "enabled": True},
        ]
    )
    assert second.enabled
    assert at(picture(plain), 0.37, 0.2).argmax() == 0
    plain.apply_look(look)
    assert (first.enabled, second.enabled, np.argmax(wall.color)) == (True, False, 2)


def test_what_is_switched_off_leaves_the_photo(plain):
    plain.repaint(WALL, "#204080").enabled = False
    plain.add_mesh(*box((0, 3, 0.25), 0.5)).enabled = False
    assert np.allclose(picture(plain), plain.photo, atol=1e-3)
    assert not plain.origin.is_edited


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"kind": "repaint", "name": "Wall", "color": "#F00"}, "no repaint 'Wall'"),
        ({"kind": "repaint", "name": "Repaint", "gain": 2}, "cannot set 'gain'"),
        ({"kind": "repaint", "name": "Repaint", "roughness": 3}, "roughness"),
        ({"kind": "repaint", "at": [0.5, 0.5]}, "needs a `color`"),
        ({"kind": "repaint", "at": [500, 300], "color": "#F00"}, "between 0 and 1"),
        ({"kind": "object", "enabled": False}, "needs a `name`"),
        ({"kind": "sofa", "name": "Sofa"}, "kind must be"),
    ],
)
def test_a_faulty_entry_changes_nothing(plain, entry, cause):
    wall = plain.repaint(WALL, (0, 0, 1))
    with pytest.raises(RoomlightError, match=cause):
        plain.apply_look([{"kind": "repaint", "name": "*", "color": "#0F0"}, entry])
    assert wall.color == (0, 0, 1)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("Sage #9CAF88, Dark blue: #33475b;", ["Sage", "Dark blue"]),
        ("#9caf88 #33475B", ["9CAF88", "33475B"]),
        ("9CAF88\r\n33475B Navy", ["9CAF88", "Navy"]),
        ("Facade #9CAF88, #33475B", ["Facade", "33475B"]),
    ],
)
def test_colourways_are_read_as_people_type_them(typed, names):
    colors = colorways_of(typed)
    assert list(colors) == names
    assert colors[names[0]] == pytest.approx((0.3325, 0.4287, 0.2462), abs=1e-4)


@pytest.mark.parametrize("typed", ["", "green", "A #123456 B #654321", "#12345", "A #123, A #321"])
def test_unclear_colourways_are_refused(typed):
    with pytest.raises(RoomlightError):
        colorways_of(typed)


def test_one_too_many_is_refused_when_it_is_added(plain):
    while len(plain.lights) < limits.LIGHTS:
        plain.add_lamp((0, 2, 1))
    for _ in range(limits.REPAINTS):
        plain.repaint(WALL, (1, 0, 0))
    for add, cause in (
        (lambda: plain.add_lamp((0, 2, 1)), "256 lights"),
        (lambda: plain.add_window((0, 4, 1), 1, 1), "256 lights"),
        (lambda: plain.switch_on(WALL), "256 lights"),
        (lambda: plain.apply_look([{"kind": "lamp", "at": [0.5, 0.5]}]), "256 lights"),
        (lambda: plain.repaint(WALL, (1, 0, 0)), "64 repaints"),
    ):
        with pytest.raises(RoomlightError, match=cause):
            add()
    assert (len(plain.lights), len(plain.repaints)) == (limits.LIGHTS, limits.REPAINTS)


def test_a_correction_past_the_limit_is_refused(plain, monkeypatch):
    monkeypatch.setattr(limits, "CORRECTIONS", 1)
    plain.assign(plain.lights[0], 0.5, 0.5, 0.2)
    with pytest.raises(RoomlightError, match="at most 1 corrections"):
        plain.assign(plain.lights[0], 0.2, 0.5, 0.2)
    assert len(plain.corrections) == 1
