"""A dim is mixed inside Blender, and is the picture that the worker would have made."""

from unittest.mock import Mock

import bpy
import numpy as np
import pytest
from blender_support import lamp_in_view, ops
from support import WALL

from roomlight_blender.backend.client import WORKER
from roomlight_blender.engine import canvas, dimming, viewport
from roomlight_blender.scene.rooms import require_room


@pytest.fixture
def asked(monkeypatch):
    """The names of the requests to the worker."""
    names, ask = [], WORKER.ask
    monkeypatch.setattr(
        WORKER, "ask", lambda *given, **more: names.append(given[1]) or ask(*given, **more)
    )
    dimming.DIMMER.forget()
    return names


def assert_the_workers(shot, shoot):
    dimming.DIMMER.forget()
    expected = shoot().channels
    assert shot.channels.keys() == expected.keys()
    for name, channel in shot.channels.items():
        assert np.allclose(channel, expected[name], rtol=1e-4, atol=1e-5), name


@pytest.mark.parametrize("linear", [False, True])
def test_every_light_of_an_evening_is_dimmed_and_tinted_without_the_worker(
    scene, shoot, asked, linear
):
    ops.evening()
    ops.add_lamp(u=WALL[0], v=WALL[1])
    scene.roomlight.use_scene_linear = linear
    shoot()
    lamp_in_view(scene).data.energy *= 0.9
    before = shoot()
    asked.clear()
    for number, item in enumerate(require_room(scene).lights()):
        item.data.energy *= 3 if number % 2 else 0.3
        item.data.color = 1, 0.2 + 0.1 * (number % 5), 0
    after = shoot()
    assert not asked
    assert len(after.light_passes) > 2
    assert after.gap(before) > 0.1
    assert_the_workers(after, shoot)


def test_without_light_passes_each_light_is_fetched_once(two_lamp_scene, shoot, asked):
    two_lamp_scene.roomlight.use_light_passes = False
    first, second = require_room(two_lamp_scene).lights()[:2]
    shoot()
    for item in (first, first, second, first, second):
        item.data.energy *= 0.7
        shot = shoot()
    assert asked == ["render", "layers", "layers"]
    assert_the_workers(shot, shoot)


@pytest.mark.parametrize("edit", ["move", "switch", "resize", "object", "too large"])
def test_any_other_change_goes_to_the_worker(two_lamp_scene, shoot, asked, edit, monkeypatch):
    lamp = require_room(two_lamp_scene).lights()[0]
    if edit == "too large":
        monkeypatch.setattr(dimming, "MOST_BYTES", 0)
    for _ in range(2):
        lamp.data.energy *= 0.7
        shoot()
    if edit == "move":
        lamp.location.x += 0.01
    elif edit == "switch":
        lamp.data.energy = 0
    elif edit == "resize":
        two_lamp_scene.render.resolution_x *= 2
    elif edit == "object":
        bpy.ops.mesh.primitive_cube_add(size=0.1, location=lamp.location)
    asked.clear()
    lamp.data.energy *= 0.7
    shoot()
    assert asked[-1:] == ["render"]


def test_the_viewport_mixes_a_dim_itself_and_asks_again_after_a_move(
    two_lamp_scene, asked, monkeypatch
):
    """Without a window there is no GPU, so the mixer's stand-in draws the strengths."""
    monkeypatch.setattr(canvas, "_batch", lambda *arguments: None)
    monkeypatch.setattr(canvas.Canvas, "draw", lambda *arguments: None)
    monkeypatch.setattr(viewport, "texture_of", lambda pixels: None)
    monkeypatch.setattr(
        viewport, "Mixer", lambda stack: Mock(layers=stack.layers, picture=lambda s: s.strengths)
    )
    monkeypatch.setattr(bpy.app.timers, "register", Mock())  # one left over hangs bpy at exit
    view, lamp = viewport.Viewport(), require_room(two_lamp_scene).lights()[0]

    def settled():
        asked.clear()
        depsgraph = bpy.context.evaluated_depsgraph_get()
        view.mark_dirty(depsgraph)
        view.draw(Mock(), bpy.context, depsgraph)
        while view._running:
            view._running[1].result()
            view.draw(Mock(), bpy.context, depsgraph)
        return asked

    assert settled() == ["render", "render"]
    lamp.data.energy /= 2
    assert settled() == ["layers", "layers"]
    before = view._canvas.picture[0]
    lamp.data.energy /= 2
    assert not settled()
    assert view._canvas.picture[0] == pytest.approx(before / 2)
    assert view._mixer.layers.shot.quality == "final"
    lamp.location.x += 0.1
    assert settled() == ["render", "render"]
