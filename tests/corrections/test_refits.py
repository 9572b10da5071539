"""What the artist tells a refit, on the sample."""

import numpy as np
import pytest
from support import LAMP, WINDOW, at

import roomlight

PATCH = np.pad(np.ones((40, 50), bool), ((40, 200), (335, 15)))  # of the wall


def in_view(room, kind):
    return [each for each in room.lights if each.kind == kind and each.mask is not None]


def test_a_false_window_leaves_no_trace_once_it_is_removed(room):
    room.refit()
    before = room._capture
    room.refit(windows=[PATCH])
    room.refit(remove=[each for each in in_view(room, "window") if each.mask[60, 360]])
    for name in ("albedo", "roughness", "headroom"):
        assert np.array_equal(getattr(room._capture, name), getattr(before, name)), name


def test_a_windows_glass_can_be_outlined_and_stays_so(room):
    (window,) = in_view(room, "window")
    glass = room.matte_of(window)
    glass[:100] = 0
    room.outline(window, glass)
    room.refit()
    assert room.matte_of(window) == pytest.approx(glass, abs=0.003)
    window.backdrop = np.full((2, 2, 3), (1, 0, 0), np.float32)
    green = room.render(quality="preview")[..., 1]
    assert at(green, WINDOW[0], 0.45) < 0.1 < at(green, WINDOW[0], 0.25)


def test_a_marked_overlay_is_no_light_and_stays_as_it_is(room):
    (lamp,) = in_view(room, "lamp")
    room.mark_overlay(lamp.mask)
    assert not in_view(room, "lamp")
    for light in room.lights:
        light.enabled = False
    dark = room.render(quality="preview")
    assert at(dark, *LAMP) == pytest.approx(at(room.photo, *LAMP), abs=0.01)
    assert at(dark, *WINDOW).max() < 0.01


def test_a_light_out_of_view_has_no_outline(room):
    with pytest.raises(roomlight.RoomlightError, match="not in the photo"):
        room.outline(room.lights[-1], PATCH)
