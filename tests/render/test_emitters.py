"""What every shape promises, and that a new one needs a file and a line."""

from typing import Literal

import numpy as np
import pytest
import torch
from render import tube
from support import FLOOR, at, box

from roomlight import SG, Lamp, Window
from roomlight.render.emitters import convert
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.emitters.emitter import total_flux
from roomlight.render.emitters.lobes import lobe_table, mean_cosine, torch_lobes
from roomlight.render.emitters.profile import Profile, emitted
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.transport.direct import direct_light
from roomlight.scene.lighting import lights
from roomlight.scene.vectors import sphere_points, unit

DIRECTIONS = sphere_points(40000)


@pytest.fixture(autouse=True)
def with_tube(monkeypatch):
    """As if the file were in `shapes`, and its name in `LampShape`."""
    monkeypatch.setattr(convert, "SHAPES", [*convert.SHAPES, tube])
    monkeypatch.setattr(lights, "LampShape", Literal[lights.LampShape, "tube"])


def shading_at(light, points, normals):
    points, normals = np.float32([points]), np.float32([normals])
    receivers = Receivers(np.zeros(3), points, normals, points, np.ones((*points.shape[:2], 2)))
    return direct_light(emitters_of(light, 3.0), receivers, [], 1).unshadowed[0]


def sunlit(direction, sharpness):
    sun = SG(intensity=1, direction=direction, sharpness=sharpness)
    return Window(name="", sun=sun, sky=SG(), ground=SG())


LIGHTS = {
    "point": Lamp(name=""),
    "lobed": Lamp(name="", lobes=[SG((1, 0.5, 0.2), 0.6, (1, 0, 0), 9)]),
    "spot": Lamp(name="", shape="spot", angle=1.5, blend=0),
    "rectangle": Lamp(name="", shape="rectangle", size=(1, 0.4)),
    "ellipse": Lamp(name="", shape="ellipse", size=(1, 0.4)),
    "spread": Lamp(name="", shape="rectangle", angle=1.5),
    "tube": Lamp(name="", shape="tube"),
    "sky": Window(name=""),
    "sun": sunlit((0, 0, 1), 4000),
    "slanting sun": sunlit((1, 0, 0.3), 600),
}


@pytest.mark.parametrize("name", LIGHTS)
def test_the_flux_is_what_lands_on_a_sphere_around_the_light(name):
    radius = 6
    shading = shading_at(LIGHTS[name], radius * DIRECTIONS, -DIRECTIONS)
    landed = np.pi * shading.mean(0, dtype=float) * 4 * np.pi * radius**2
    assert total_flux(emitters_of(LIGHTS[name], 3.0)) == pytest.approx(landed, rel=0.02)


@pytest.mark.parametrize(
    ("cosine", "sharpness", "expected"),
    [
        (0.3, 1e-3, 1 / 4),  # even light
        (1, 4000, 1 - 1 / 4000),
        (0.5, 4000, 0.5),
        (0, 400, (2 * np.pi * 400) ** -0.5),  # the mean of half a normal distribution
        (-0.5, 4000, 0),
    ],
)
def test_a_lobes_mean_cosine_matches_closed_forms(cosine, sharpness, expected):
    found = mean_cosine(*torch.tensor([cosine, sharpness], dtype=torch.float32))
    assert float(found) == pytest.approx(expected, rel=0.01, abs=1e-6)


@pytest.mark.parametrize("sharpness", [0.01, 3.0, 200.0])
def test_a_lobe_has_unit_energy_both_compiled_and_in_torch(sharpness):
    axis = unit((1, 2, 3))
    table = lobe_table([SG(intensity=1, direction=axis, sharpness=sharpness)], np.eye(3), 1)
    compiled = emitted(Profile((0.0, 0.0, 1.0), 0.0, table), -DIRECTIONS.T.copy())[0]
    twin = torch_lobes(*(torch.tensor(each) for each in (DIRECTIONS, axis[None], [sharpness])))
    assert 4 * np.pi * compiled.mean() == pytest.approx(1, rel=1e-3)
    assert twin[:, 0].numpy() == pytest.approx(compiled, rel=1e-3, abs=1e-6)


def test_the_tube_matches_its_closed_form():
    lamp = Lamp(name="", shape="tube", position=(0, 0, 1), size=(2, 0))
    irradiance = (np.pi / 4 + 1 / 2) / (2 * np.pi**2)
    found = shading_at(lamp, [(0, 0, 0)], [(0, 0, 1)])
    assert found == pytest.approx(irradiance / np.pi, rel=1e-3)


def test_a_new_shape_lights_a_room_casts_shadows_and_shows_in_an_hdri(plain):
    dark, dark_hdri = plain.render(), plain.render_hdri((0, 2, 1), 64)
    lamp = plain.add_lamp(plain.point_at(*FLOOR) + (0.3, 0.3, 1.8), power=60)
    lamp.shape = "tube"
    gained = at(plain.render() - dark, *FLOOR)
    assert gained.min() > 0.1
    assert (plain.render_hdri((0, 2, 1), 64) - dark_hdri).max() > 10
    plain.add_mesh(*box(lamp.position - (0, 0, 0.2), (1.2, 0.4, 0.02)), color=(0, 0, 0))
    assert (at(plain.render() - dark, *FLOOR) < gained / 2).all()
