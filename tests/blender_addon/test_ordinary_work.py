"""Renaming, applying, duplicating, deleting and rescaling what import made."""

import bpy
import pytest
from blender_support import (
    add_object,
    grow_room,
    lamp_in_view,
    ops,
    select,
)

from roomlight_blender.scene.rooms import require_room

SAME = 0.002


def import_again(tmp_path):
    """A second room, from the first. Gives both, and looks through the second."""
    scene = bpy.context.scene
    first = require_room(scene).root
    ops.export_room(filepath=str(tmp_path / "other.roomlight"))
    ops.import_photo(filepath=str(tmp_path / "other.roomlight"))
    return first, require_room(scene).root


@pytest.mark.parametrize("with_mesh", [False, True])
def test_applying_the_rooms_transform_changes_nothing(scene, shoot, with_mesh):
    before, room = shoot(), require_room(scene)
    grow_room(1.5)
    room.root.rotation_euler.z, room.root.location.y = 0.5, 2
    select(room.root, *[room.surface] * with_mesh)
    bpy.ops.object.transform_apply()
    assert room.root.scale.x == 1
    after = shoot()
    assert after.gap(before) < SAME
    assert not after.notices
    lamp_in_view(scene).location.x += 1
    ops.reset(all=True)
    assert shoot().gap(before) < SAME


def test_parts_that_lost_their_parent_still_make_the_room(scene, shoot):
    before = shoot()
    grow_room(2)
    select(*require_room(scene).root.children)
    bpy.ops.object.parent_clear(type="CLEAR_KEEP_TRANSFORM")
    after = shoot()
    assert after.gap(before) < SAME
    assert not after.notices


def test_moving_the_depth_mesh_alone_reshapes_the_room(scene):
    require_room(scene).surface.location.y = 0.3
    assert require_room(scene).world_from_room.is_identity


def test_solo_ends_well_after_a_rename(scene):
    lights = [item for item in require_room(scene).lights() if not item.hide_render]
    ops.solo(light=lights[0].name)
    lights[1].name = "Renamed"
    ops.solo(light=lights[0].name)
    assert not any(item.hide_render for item in lights)


def test_a_scene_never_falls_back_to_another_room(scene, shoot, tmp_path):
    before = shoot()
    first, second = import_again(tmp_path)
    own = scene.camera
    scene.camera = scene.objects["Camera"]
    with pytest.raises(RuntimeError, match="which room"):
        shoot()
    scene.camera, own.parent = own.copy(), None
    assert require_room(scene).root == second
    scene.camera = own
    bpy.data.objects.remove(second)
    with pytest.raises(RuntimeError, match="which room"):
        shoot()
    ops.look_through(room=first.name)
    after = shoot()
    assert after.gap(before) < SAME
    assert after.says("lost its room's empty")


def test_a_light_from_another_room_is_an_added_one(scene, tmp_path):
    lamp = lamp_in_view(scene)
    _, second = import_again(tmp_path)
    lamp.parent = second
    assert lamp in require_room(scene).lights()
    assert require_room(scene).source_of(lamp) is None


def test_a_known_length_leaves_the_other_room_alone(scene, shoot, tmp_path):
    before = shoot()
    first, second = import_again(tmp_path)
    first.parent = second.parent = add_object("House", None)
    grow_room(1.5)
    assert require_room(scene).scale == pytest.approx(1.5, rel=0.01)
    assert shoot().gap(before) < SAME
    ops.look_through(room=first.name)
    assert require_room(scene).scale == pytest.approx(1)


@pytest.mark.parametrize("change", ["hide", "duplicate", "material"])
def test_changes_to_the_depth_mesh_that_do_not_show_are_reported(scene, shoot, change):
    before, surface = shoot(), require_room(scene).surface
    if change == "hide":
        surface.hide_render = True
    elif change == "duplicate":
        scene.collection.objects.link(surface.copy())
    else:
        surface.data.materials[0] = bpy.data.materials.new("Clay")
    after = shoot()
    assert after.gap(before) < SAME
    assert len(after.notices) == 1
