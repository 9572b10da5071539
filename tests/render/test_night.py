"""A window's share of the photo goes with its daylight, even where the model gave it none."""

from dataclasses import replace

import numpy as np
import pytest
from support import plain_room, room_of

import roomlight
from roomlight import SG, Window
from roomlight.scene.capture import Source
from roomlight.scene.vectors import frame


@pytest.fixture
def daylit():
    """All of its light is from one window, which stands well clear of the far wall."""
    photo, capture = plain_room()
    window = Window(
        name="Window", position=(1, 2.5, 1.2), rotation=frame((0, 1, 0)), power=50.0, source=0
    )
    roomlight.apply_preset(window, "noon")
    capture = replace(capture, sources=[Source(window, np.ones_like(capture.albedo))])
    return room_of(photo, capture)


def test_a_window_at_night_gives_no_daylight(daylit):
    roomlight.apply_preset(daylit.lights[0], "night")
    left = daylit.render() / daylit.photo
    assert left.max() < 0.02  # the night sky has 2% of noon's


def test_a_window_without_lobes_gives_nothing(daylit):
    window = daylit.lights[0]
    window.sun, window.sky, window.ground = SG(), SG(), SG()
    assert daylit.render().max() < 1e-6


def test_scaling_every_lobe_is_dimming_the_window(daylit):
    window = daylit.lights[0]
    for lobe in (window.sun, window.sky, window.ground):
        lobe.intensity /= 4
    assert daylit.render() == pytest.approx(daylit.photo / 4, rel=0.01)


def test_dusk_brightens_nothing_that_a_narrow_fitted_sky_missed(daylit):
    fitted = daylit._capture.sources[0].light
    fitted.sun, fitted.ground, fitted.sky.sharpness = SG(), SG(), 60.0
    roomlight.apply_preset(daylit.lights[0], "dusk")
    left = daylit.render(quality="preview") / daylit.photo
    assert 0.01 < left.max() < 0.2  # the dusk sky has 16% of noon's blue
