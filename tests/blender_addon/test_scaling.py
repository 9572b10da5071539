"""Set Known Length, and scaling the room's empty."""

import bpy
import numpy as np
import pytest
from blender_support import (
    Shot,
    add_box,
    add_bulb,
    add_instance,
    add_object,
    grow_room,
    in_view,
    ops,
)

from roomlight import Repaint
from roomlight_blender.scene.build import add_repaint
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room

SAME = 0.002
FLOOR_SPOT = np.array([0.5, 3, 0])


@pytest.fixture
def scene(glazed_scene):
    return glazed_scene


@pytest.fixture
def shoot(scene, tmp_path):
    return lambda: Shot.of(bpy.context.scene, tmp_path / "shot.exr")


def boxes():
    """Each one's place and size."""
    return {
        each.object.name: np.array([*each.matrix_world.translation, *each.matrix_world.to_scale()])
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.object.name.startswith("Box")
    }


@pytest.mark.parametrize("kind", ["alone", "in the room", "under an empty", "instance", "hidden"])
def test_an_object_keeps_its_size_and_the_spot_that_it_stands_on(scene, capfd, kind):
    asset = bpy.data.collections.new("Asset") if kind == "instance" else None
    box = add_box(FLOOR_SPOT + (0, 0, 0.2), asset)
    if asset:
        add_instance(asset, (0, 0, 0))
    elif kind != "alone":
        box.hide_viewport = kind == "hidden"
        box.parent = require_room(scene).root if kind == "in the room" else add_object("Top", None)
    grow_room(1.5)
    box.hide_viewport = False
    assert boxes()["Box"] == pytest.approx([*(1.5 * FLOOR_SPOT + (0, 0, 0.2)), 1, 1, 1], abs=1e-4)
    assert "did not follow" not in "".join(capfd.readouterr())


def test_a_pile_stays_together_and_a_fitting_keeps_its_bulb(scene):
    table, vase = (add_box(FLOOR_SPOT + (x, 0, z)) for x, z in ((0, 0.2), (0.1, 0.6)))
    bulb = add_bulb(at=(0, 0, 0.3))
    bulb.parent = vase
    grow_room(2)
    assert table.location[:] == pytest.approx(2 * FLOOR_SPOT + (0, 0, 0.2), abs=1e-4)
    assert (vase.location - table.location)[:] == pytest.approx((0.1, 0, 0.4), abs=1e-4)
    assert (bulb.matrix_world.translation - vase.location)[:] == pytest.approx(
        (0, 0, 0.3), abs=1e-4
    )
    assert (bulb.data.energy, bulb.data.shadow_soft_size) == pytest.approx((160, 0.03), rel=1e-4)


def test_a_keyed_object_stands_on_the_same_spots_on_every_frame(scene):
    box = add_box()
    for frame, x in ((9, 1), (1, -0.5)):
        box.location = x, 3, 0.2
        box.keyframe_insert("location", frame=frame)
    grow_room(2)
    scene.frame_set(9)
    assert boxes()["Box"] == pytest.approx([2, 6, 0.2, 1, 1, 1], abs=1e-4)


def test_a_known_length_keeps_the_light_of_every_frame(scene, shoot):
    bulb, fitting = add_bulb(), bpy.data.collections.new("Fitting")
    add_bulb("Inner", (0, 0, 0), fitting)
    add_instance(fitting, in_view(0.7, 0.3))
    for frame in (1, 5):
        bulb.data.energy, bulb.location = 20 * frame, in_view(0.3 + frame / 20, 0.3)
        bulb.data.keyframe_insert("energy", frame=frame)
        bulb.keyframe_insert("location", frame=frame)
    scene.frame_set(3)
    before = shoot()
    scene.frame_set(1)
    grow_room(2)
    scene.frame_set(3)
    assert shoot().gap(before) < SAME


def test_a_known_length_names_just_what_cannot_follow(scene, capfd):
    add_box()
    add_bulb("Driven").data.driver_add("energy").driver.expression = "30"
    grow_room(2)
    said = "".join(capfd.readouterr())
    assert said.count("did not follow") == 1
    assert "'Driven' did not follow" in said


def test_scaling_the_empty_keeps_the_picture_the_levels_and_the_textures(scene, shoot):
    root = require_room(scene).root
    ops.add_lamp(u=0.3, v=0.4)
    add_bulb().parent = root
    add_repaint(require_room(scene), Repaint(np.ones((7, 10), bool), (1, 1, 1), texture_size=0.5))
    before = shoot()
    root.scale *= 2
    after = shoot()
    assert after.gap(before) < SAME
    assert not after.notices
    assert scene.objects["Lamp"].roomlight.level == pytest.approx(100)
    (repaint,) = Gatherer().current_edits(bpy.context, require_room(scene)).repaints
    assert repaint.texture_size == pytest.approx(0.5)
    grow_room(0.7)
    ops.reset(light="Lamp")
    assert shoot().gap(before) < SAME


@pytest.mark.parametrize(
    ("kind", "field"), [("ARRAY", "offset_object"), ("MIRROR", "mirror_object")]
)
def test_what_a_modifier_goes_by_stays_with_its_object(scene, kind, field):
    box, empty = add_box(FLOOR_SPOT), add_object("Empty", None, FLOOR_SPOT + (0.4, 0, 0))
    setattr(modifier := box.modifiers.new("Copies", kind), field, empty)
    if kind == "ARRAY":
        modifier.use_object_offset = True
    bpy.context.view_layer.update()
    size = np.array(box.dimensions)
    grow_room(1.5)
    assert np.array(box.dimensions) == pytest.approx(size, rel=1e-4)
