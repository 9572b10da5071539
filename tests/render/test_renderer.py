import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import FLOOR, LAMP, WALL, WINDOW, at, box, plain_room

import roomlight
from roomlight.compiled import threads
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.output import transports
from roomlight.render.output.cache import ENTRY_BYTES, Cache
from roomlight.scene.color import srgb_from_linear
from roomlight.scene.edits import Edits
from roomlight.scene.passes import PASSES


def visible_lamp(room):
    return max(
        (light for light in room.lights if light.kind == "lamp" and light.mask is not None),
        key=lambda light: at(light.mask, *LAMP),
    )


def test_an_unedited_render_is_the_photo(room):
    assert np.abs(srgb_from_linear(room.render()) - srgb_from_linear(room.photo)).max() * 255 < 1


def test_a_lamp_that_is_off_is_dark_and_so_is_its_wall(room):
    visible_lamp(room).enabled = False
    ratio = room.render().mean(-1) / room.photo.mean(-1)
    assert at(ratio, *LAMP) < 0.6
    assert at(ratio, LAMP[0], 0.3) < at(ratio, *FLOOR) < 1


def test_with_every_light_off_the_picture_is_black(room):
    room.apply_look([{"name": "all", "enabled": False}])
    assert not room.render().any()


def test_a_cached_render_equals_a_fresh_one_on_any_number_of_threads(room, saved_room):
    def edited(each):
        visible_lamp(each).position = np.add(visible_lamp(each).position, (0.3, -0.4, 0))
        visible_lamp(each).power *= 0.5
        return each.render(quality="preview")

    lamp = room.add_lamp(room.point_at(*WALL, depth=2))
    room.render(quality="preview")
    room.remove(lamp)
    cached = edited(room)
    assert np.array_equal(cached, edited(roomlight.load(saved_room)))
    threads.set_threads(2)
    assert np.allclose(cached, edited(roomlight.load(saved_room)), atol=1e-4)


def test_a_tiny_move_makes_a_tiny_change(room):
    before, lamp = room.render(quality="preview"), visible_lamp(room)
    lamp.position = np.add(lamp.position, (0.002, 0, 0))
    assert 0 < np.abs(room.render(quality="preview") - before).mean() < 0.01 * before.mean()


def test_a_moving_lamp_does_not_flicker(plain):
    """Flicker is a frame's distance from the mean of its neighbours, in 8-bit codes."""
    plain.add_mesh(*box((0, 3, 0.2), 0.4))
    frames = []
    for x in np.linspace(1.2, 0.2, 48):
        plain.lights[0].position = (x, 2.2, 1.6)
        frames.append(255 * srgb_from_linear(plain.render()[:40]))  # the walls, above any shadow
    assert np.abs(frames[-1] - frames[0]).mean() > 5
    assert np.abs(np.diff(frames, 2, axis=0) / 2).max(0).mean() < 0.5


def test_only_a_light_that_changed_is_worked_out_again(plain, monkeypatch):
    lamp = plain.add_lamp((-0.5, 2, 1))
    plain.add_window(plain.point_at(0.6, 0.2), 1, 1)
    plain.render()
    calls, room_light = [], transports.room_light
    monkeypatch.setattr(
        transports, "room_light", lambda *each: calls.append(each) or room_light(*each)
    )
    lamp.position, plain.lights[-1].power = (-0.4, 2, 1), 3
    plain.render()
    assert len(calls) == 1


def test_a_window_stays_bright_when_its_sun_is_aimed(room):
    room.apply_look([{"name": "windows", "preset": "morning"}])
    assert at(room.render(quality="preview"), *WINDOW).mean() > 0.5 * at(room.photo, *WINDOW).mean()


def test_a_default_lamp_is_plainly_visible(room):
    room.add_lamp(room.point_at(0.6, 0.4, depth=0.7 * at(room.depth, 0.6, 0.4)))
    assert room.render(quality="preview").mean() > 1.15 * room.photo.mean()


def test_light_passes_sum_to_combined_with_edits_and_objects(plain):
    plain.add_lamp((-0.5, 2, 1)).name = "Lamp"
    plain.add_window(plain.point_at(0.6, 0.2), 1, 1)
    plain.add_mesh(*box((0, 3, 0.25), 0.5))
    plain.add_mesh(*box((0.8, 3, 0.1), 0.2)).emission = (3, 2, 1)
    plain.repaint(plain.normal[..., 0] > 0.9, (0.8, 0.1, 0.1))
    passes = plain.render_passes(["lights", *PASSES], size=(160, 120))
    lights = [image for name, image in passes.items() if name.startswith("Combined_")]
    assert len(lights) == 5
    assert np.allclose(np.sum(lights, axis=0), passes["Combined"], rtol=1e-3, atol=1e-6)
    for name, described in PASSES.items():
        assert passes[name].shape == (120, 160, len(described.channels))
        assert np.isfinite(passes[name]).all()


@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(
    shape=st.sampled_from(["point", "spot", "rectangle", "ellipse", "sun"]),
    position=st.tuples(*[st.floats(-5, 5)] * 3),
    size=st.sampled_from([0, 0.1, 1e6]),
    angle=st.floats(0, np.pi),
    gain=st.floats(0, 50),
)
def test_any_lamp_adds_finite_light_in_proportion_to_its_power(shape, position, size, angle, gain):
    photo, capture = plain_room((32, 24))
    lamp = roomlight.Lamp(
        name="", shape=shape, position=position, radius=size, size=(size, size), angle=angle
    )
    room = roomlight.Room(photo, capture, Edits([lamp]))
    once = room.render()
    lamp.power *= gain
    assert np.isfinite(once).all()
    assert once.min() >= 0
    assert np.allclose(room.render(), gain * once, rtol=1e-4, atol=1e-12)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("power", -1),
        ("power", np.inf),
        ("position", (0, np.nan, 0)),
        ("color", "red"),
        ("radius", 1e30),
    ],
)
def test_a_senseless_light_is_refused_by_name(plain, field, value):
    setattr(plain.lights[0], field, value)
    with pytest.raises(roomlight.RoomlightError, match="'Lamp'"):
        plain.render()


def test_the_cache_stays_within_its_bound():
    cache = Cache(1000 + 3 * ENTRY_BYTES)
    for key in range(50):
        cache.get(key, lambda: np.zeros(300, np.uint8))
    assert cache.used == 900 + 3 * ENTRY_BYTES


def test_shrinking_twice_is_shrinking_once():
    for height in range(90, 130):
        coarse = Surfaces.of(plain_room((150, height))[1]).coarse
        assert coarse.coarse is coarse


def test_steps_do_not_push_their_results_out_of_the_cache():
    size = 9 * ENTRY_BYTES
    cache = Cache(12 * (size + ENTRY_BYTES))
    for light in range(8):
        for step in range(2):
            cache.get((light, step), lambda: np.zeros(size, np.uint8), is_step=True)
        cache.get(light, lambda: np.zeros(size, np.uint8))
    assert all(light in cache for light in range(8))
    assert (7, 0) in cache
    assert cache.used <= cache.capacity
