"""The Evening button, the time of day, and lamps' profiles."""

from dataclasses import replace
from unittest.mock import Mock

import bpy
import cycles_support
import numpy as np
import pytest
from blender_support import ops
from mathutils import Euler, Matrix
from support import PANE, plain_room

from roomlight import Lamp
from roomlight.scene.matte import Matte
from roomlight_blender.exports.lights import shine_as
from roomlight_blender.scene.images import mask_image
from roomlight_blender.scene.lights import add_light, read_light
from roomlight_blender.scene.rooms import require_room

TILTS, TURNS = np.arange(0, 181, 5), np.arange(0, 361, 15)


def lopsided_ies():
    """A batwing that no mirror or turn leaves as it is."""
    tilt, turn = np.meshgrid(np.radians(TILTS), np.radians(TURNS))
    wing = np.exp(-(((tilt - 0.8) / 0.5) ** 2)) * np.sin(tilt)
    candelas = 5 + wing * (50 + 30 * np.cos(turn - 0.6) + 15 * np.sin(2 * turn))
    head = f"IESNA:LM-63-2002\nTILT=NONE\n1 -1 2 {len(TILTS)} {len(TURNS)} 1 2 0 0 0\n0.9 1 10\n"
    rows = (" ".join(f"{value:.2f}" for value in row) for row in (TILTS, TURNS, *candelas))
    return (head + "\n".join(rows) + "\n").encode()


def test_evening_is_ordinary_lights_and_its_time_can_be_keyed(glazed_scene, render):
    room, shade = require_room(glazed_scene), np.zeros((96, 128), bool)
    shade[24:32, 40:52] = True
    room.store(replace(room.capture, unlit_lamps=[Matte.of(shade)]))
    day, settings = render(), glazed_scene.roomlight
    ops.evening()
    ops.evening()
    assert len(require_room(glazed_scene).lights()) == 6
    dusk = render()
    assert dusk[shade][:, 0].mean() > 220
    assert dusk[PANE][..., 2].mean() > 1.4 * dusk[PANE][..., 0].mean()
    assert dusk[50:, :, 0].mean() > 1.2 * dusk[50:, :, 2].mean()
    settings.keyframe_insert("time_of_day", frame=10)
    settings.time_of_day = 0
    settings.keyframe_insert("time_of_day", frame=1)
    for frame, picture in ((10, dusk), (1, day)):
        glazed_scene.frame_set(frame)
        assert np.abs(render() - picture).max() <= 1


def test_marking_an_unlit_lamp_twice_gives_one_lamp(glazed_scene):
    shade = np.zeros((96, 128), bool)
    shade[24:32, 40:52] = True
    image = mask_image("Shade", shade).name
    for _ in range(2):
        ops.mark_light(kind="UNLIT", image=image)
        assert not bpy.context.object.hide_render
        bpy.context.object.hide_render = True
    assert len(require_room(glazed_scene).lights()) == 4
    assert bpy.context.object.data.roomlight.fitting == "fabric"


def test_the_mixer_offers_each_unlit_lamp_and_switches_on_only_the_chosen_one(glazed_scene, render):
    room, (high, low) = require_room(glazed_scene), np.zeros((2, 96, 128), bool)
    high[10:18, 20:32], low[44:52, 108:120] = True, True
    room.store(replace(room.capture, unlit_lamps=[Matte.of(high), Matte.of(low)]))
    menu = Mock()
    bpy.types.ROOMLIGHT_MT_unlit_lamps.draw(menu, bpy.context)
    offered = [call.kwargs["text"] for call in menu.layout.operator.call_args_list]
    assert offered == ["Lamp 1, top left", "Lamp 2, middle right"]
    last = menu.layout.operator.return_value
    for _ in range(2):
        ops.mark_light(kind=last.kind, found=last.found)
    assert len(require_room(glazed_scene).lights()) == 4
    picture = render()
    assert picture[low][:, 0].mean() > 220 > picture[high][:, 0].mean()
    with pytest.raises(RuntimeError, match="no unlit lamp 3"):
        ops.mark_light(kind="UNLIT", found=3)


def test_a_lamp_of_an_evening_that_was_reset_can_be_switched_on_by_day(glazed_scene, render):
    room, shade = require_room(glazed_scene), np.zeros((96, 128), bool)
    shade[24:32, 40:52] = True
    room.store(replace(room.capture, unlit_lamps=[Matte.of(shade)]))
    ops.evening()
    ops.reset(all=True)
    ops.mark_light(kind="UNLIT", image=mask_image("Shade", shade).name)
    assert render()[shade][:, 0].mean() > 220


def test_a_look_and_a_reset_take_the_time_along(glazed_scene):
    glazed_scene.roomlight.time_of_day = 0.5
    ops.store_look(name="Late")
    ops.reset(all=True)
    assert glazed_scene.roomlight.time_of_day == 0
    ops.recall_look(name="Late")
    assert glazed_scene.roomlight.time_of_day == 0.5


@pytest.mark.parametrize(
    "fields",
    [{"ies": lopsided_ies()}, {"fitting": "fabric", "schedule": "day"}],
    ids=["ies", "fabric"],
)
def test_a_profile_lights_a_wall_as_in_cycles(glazed_scene, fields, tmp_path):
    """An IES node is Cycles' own. A fitting and the time get there by Hand Off's nodes."""
    pytest.importorskip("numba", reason="needs the renderer in Blender's own process")
    from roomlight.render.emitters.convert import emitters_of
    from roomlight.render.geometry.surfaces import Surfaces
    from roomlight.render.transport.direct import direct_light

    room, capture = require_room(glazed_scene), plain_room((48, 36))[1]
    glazed_scene.roomlight.time_of_day = 0.3
    turn = np.array(Euler((0.3, 0.1, 0.5)).to_matrix())
    item = add_light(
        Lamp(name="L", position=(0.3, 3, 1.4), rotation=turn, radius=0.01, **fields), room
    )
    lamp = read_light(item, item.matrix_basis, room)
    if lamp.ies is None:
        shine_as(item, lamp, room)
    bpy.data.libraries.write(str(tmp_path / "light.blend"), {item.data})
    cycles_support.start()
    with bpy.data.libraries.load(str(tmp_path / "light.blend")) as (stored, loaded):
        loaded.lights = stored.lights
    item = bpy.data.objects.new("L", loaded.lights[0])
    item.matrix_world = Matrix.LocRotScale(lamp.position, Matrix(turn), None)
    bpy.context.scene.collection.objects.link(item)
    wall = np.array([(-9, 4, -9), (9, 4, -9), (9, 4, 9), (-9, 4, 9)])
    finish = {"Base Color": (1, 1, 1, 1), "Specular IOR Level": 0}
    cycles_support.add_mesh(wall, np.array([(0, 1, 2, 3)]), finish)
    truth = cycles_support.render_from(capture.camera, (48, 36), 8)[..., :3]
    ours = direct_light(emitters_of(lamp, 3), Surfaces.of(capture).receivers, [], 1).unshadowed
    on_wall = capture.normal[..., 1] < -0.9
    error = np.abs(ours * lamp.strength - truth)[on_wall].mean() / truth[on_wall].mean()
    assert error < 0.05
