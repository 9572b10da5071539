"""Direct shading against closed forms, against Cycles, and between the two paths."""

import cycles_support as cycles
import numpy as np
import pytest
import torch
from mathutils import Matrix
from support import box, plain_room

from roomlight import SG, Lamp, Window
from roomlight.reconstruction.lights.codes import (
    Anchors,
    decode_lamps,
    decode_light,
    decode_windows,
)
from roomlight.reconstruction.lights.initial import hidden_lamp, hidden_window
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.geometry.tracer import Tracer
from roomlight.render.transport.direct import direct_light
from roomlight.scene.edits import Triangles
from roomlight.scene.vectors import frame


def on_floor(light, points, blockers=(), rays=64):
    points = np.array(points, np.float32).reshape(1, -1, 3)
    up = np.broadcast_to(np.float32([0, 0, 1]), points.shape)
    receivers = Receivers(
        np.array([0, 0, 9.0]), points, up, points, np.ones((*points.shape[:2], 2))
    )
    tracers = [Tracer([Triangles(*each)]) for each in blockers]
    return (
        direct_light(emitters_of(light, 3.0), receivers, tracers, rays).shadowed[0, :, 1]
        * light.power
    )


def test_a_point_obeys_the_inverse_square_and_the_cosine():
    lamp = Lamp(name="", position=(0, 0, 2), radius=0, power=100)
    expected = [100 / (4 * np.pi**2) * 2 / distance**3 for distance in (2, np.sqrt(13))]
    assert on_floor(lamp, [(0, 0, 0), (3, 0, 0)]) == pytest.approx(expected, rel=1e-3)


def test_a_disc_matches_its_closed_form():
    lamp = Lamp(name="", position=(0, 0, 1), shape="ellipse", size=(2, 2), power=np.pi**2)
    # Radiance 1, times r² / (r² + h²).
    assert on_floor(lamp, (0, 0, 0)) == pytest.approx(0.5, rel=0.01)


def test_a_window_that_fills_the_sky_is_a_furnace():
    window = Window(
        name="",
        position=(0, 0, 0.01),
        size=(50, 50),
        power=np.pi * 2500,
        sky=SG(intensity=4, sharpness=0),
        ground=SG(),
    )
    assert on_floor(window, (0, 0, 0)) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("sharpness", [3, 60, 5000])
def test_multiple_importance_sampling_matches_a_dense_sum(sharpness):
    sun = SG(intensity=1, direction=(0.1, 0, 1), sharpness=sharpness)
    window = Window(name="", position=(0, 0, 2), power=1, sun=sun, sky=SG(), ground=SG())
    steps = (np.arange(600) + 0.5) / 600 - 0.5
    offset = np.dstack([*np.meshgrid(steps, steps), np.full((600, 600), 2)])
    distance = np.linalg.norm(offset, axis=-1)
    lobe = np.exp(
        sharpness * (offset @ sun.direction / np.linalg.norm(sun.direction) / distance - 1)
    )
    density = sharpness / (2 * np.pi * (1 - np.exp(-2 * sharpness)))
    assert on_floor(window, (0, 0, 0)) == pytest.approx(
        (density * lobe * 4 / distance**4).mean() / np.pi, rel=0.04
    )


def test_hiding_half_of_a_light_halves_it():
    lamp = Lamp(name="", position=(0, 0, 4), shape="rectangle", size=(1, 1))
    shadowed = on_floor(lamp, (0, 0, 0), [box((5, 0, 2), (10, 10, 0.001))])
    assert shadowed / on_floor(lamp, (0, 0, 0)) == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("guess", "decode"), [(hidden_lamp, decode_lamps), (hidden_window, decode_windows)]
)
def test_the_torch_path_agrees_with_the_compiled_one(guess, decode, seed):
    surfaces = Surfaces.of(plain_room((48, 36))[1])
    first = guess(surfaces)
    anchors = Anchors.of(first, surfaces, 0.5)
    code = 0.5 * torch.randn(
        24 if guess is hidden_lamp else 27, generator=torch.Generator().manual_seed(seed)
    )
    code[6] += 3  # for a window, the sun
    light = decode_light(code, first, anchors)
    if isinstance(light, Lamp):
        light.body = light.body[:4]
    compiled = (
        direct_light(
            emitters_of(light, surfaces.median_depth), surfaces.receivers, [], 1
        ).unshadowed
        * light.strength
    )
    points, normals = (
        torch.tensor(each).flatten(0, 1)[None] for each in (surfaces.points, surfaces.normal)
    )
    differentiable = (
        decode(code[None], anchors).shading(points, normals).sum(2).numpy().reshape(compiled.shape)
    )
    assert np.abs(differentiable - compiled).mean() < 0.03 * compiled.mean()


NATIVE = {
    "point": ("POINT", {"shadow_soft_size": 0.2}, {"radius": 0.2}),
    "spot": (
        "SPOT",
        {"shadow_soft_size": 0.02, "spot_size": 1.2, "spot_blend": 0.4},
        {"shape": "spot", "radius": 0.02, "angle": 1.2, "blend": 0.4},
    ),
    "rectangle": (
        "AREA",
        {"shape": "RECTANGLE", "size": 1.5, "size_y": 0.6},
        {"shape": "rectangle", "size": (1.5, 0.6)},
    ),
    "ellipse": (
        "AREA",
        {"shape": "ELLIPSE", "size": 1.5, "size_y": 0.6},
        {"shape": "ellipse", "size": (1.5, 0.6)},
    ),
    "spread": ("AREA", {"size": 1.0, "spread": 1.0}, {"shape": "rectangle", "angle": 1.0}),
    "sun": ("SUN", {"angle": 0.1}, {"shape": "sun", "angle": 0.1}),
}


@pytest.mark.parametrize("name", NATIVE)
def test_each_native_light_agrees_with_cycles(name):
    kind, settings, ours = NATIVE[name]
    lamp = Lamp(name="", position=(0.3, 0.2, 2), rotation=frame((0.3, 0.1, 1)), power=30, **ours)
    blocker = box((0, 0, 0.8), (0.5, 0.5, 0.1))
    cycles.start()
    for shape in (box((0, 0, -0.5), (20, 20, 1)), blocker):
        cycles.add_mesh(*shape)
    cycles.add_light(lamp, kind, **settings)
    above = Matrix.Translation((0, 0, 0.5))
    passes = cycles.render(above, (32, 32), 256, type="ORTHO", ortho_scale=4)
    truth = passes["DiffDir"][..., 1].ravel()

    steps = (np.arange(32) + 0.5) / 8 - 2
    shading = on_floor(
        lamp, np.dstack([*np.meshgrid(steps, -steps), np.zeros((32, 32))]), [blocker], 256
    )
    assert np.abs(shading - truth).mean() < 0.03 * truth.mean()
