"""Units, cameras, and standing things on surfaces."""

import bpy
import numpy as np
import pytest
from blender_support import add_box, add_instance, add_object, grow_room, ops
from support import WALL

from roomlight import Repaint
from roomlight.scene.lighting.placement import floor_at
from roomlight.scene.storage import archive
from roomlight_blender.scene.build import add_repaint
from roomlight_blender.scene.cameras import differences
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room

FLOOR = (0.15625, 0.90625)  # exact in an operator's single precision


def test_a_centimetre_scene_has_the_same_room_and_the_same_edits(scene, shoot, tmp_path):
    def edited():
        ops.add_lamp(u=WALL[0], v=WALL[1])
        ops.add_window(u=WALL[0], v=WALL[1])
        return shoot()

    path, size = tmp_path / "a.roomlight", require_room(scene).surface.dimensions.length
    ops.export_room(filepath=str(path))
    depth, in_metres = require_room(scene).capture.depth, edited()
    bpy.ops.wm.read_homefile(use_empty=True)
    scene = bpy.context.scene
    scene.unit_settings.scale_length, scene.roomlight.quality = 0.01, "preview"
    ops.import_photo(filepath=str(path))
    assert require_room(scene).surface.dimensions.length == pytest.approx(100 * size, rel=1e-4)
    shot = edited()
    assert shot.gap(in_metres) < 0.002
    assert not shot.notices
    ops.export_room(filepath=str(path))
    with path.open("rb") as file:
        assert np.allclose(archive.read_room(file, "It").capture.depth, depth, 1e-3)


@pytest.mark.parametrize("kind", ["mesh", "parent", "instance", "hidden part"])
def test_an_asset_stands_on_what_shows_of_it(scene, kind):
    if kind == "instance":
        asset = bpy.data.collections.new("Asset")
        add_box((1, 0, 1), asset)
        item = add_instance(asset, (0, 0, 0))
    else:
        item = box = add_box((1, 0, 1))
    if kind == "parent":
        item = box.parent = add_object("Asset", None)
    elif kind == "hidden part":
        cutter = add_box((0, 0, -1))
        cutter.name, cutter.parent, cutter.hide_render = "Cutter", box, True
    ops.place_object(object=item.name, u=FLOOR[0], v=FLOOR[1])
    (centre,) = [
        each.matrix_world.translation[:]
        for each in bpy.context.evaluated_depsgraph_get().object_instances
        if each.object.name == "Box"
    ]
    assert centre == pytest.approx(
        floor_at(require_room(scene).capture, *FLOOR) + (0, 0, 0.2), abs=1e-4
    )


def test_a_turned_ball_touches_the_floor(scene):
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.2, rotation=(0.7, 0.7, 0))
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    floor = floor_at(require_room(scene).capture, *FLOOR)[2]
    assert bpy.context.object.location.z - floor == pytest.approx(0.2, abs=0.003)


@pytest.mark.parametrize(
    ("field", "value", "named"),
    [
        ("lens", 80, "focal length"),
        ("sensor_fit", "VERTICAL", "focal length"),
        ("shift_x", 0.1, "lens shift"),
        ("type", "ORTHO", "type"),
        ("delta_location", (0.1, 0, 0), "position or rotation"),
        ("delta_rotation_euler", (0, 0, 0.05), "position or rotation"),
    ],
)
def test_a_changed_camera_is_reported_and_can_be_replaced(scene, shoot, field, value, named):
    before, camera = shoot(), scene.camera
    setattr(camera if field.startswith("delta") else camera.data, field, value)
    after = shoot()
    assert after.says(f"differs from the photo's in its {named},")
    assert after.gap(before) < 1e-5
    ops.look_through()
    assert scene.camera != camera
    assert not shoot().notices


def test_a_copy_of_the_camera_is_as_good_until_it_moves(scene):
    copy = scene.camera.copy()
    copy.scale *= 3
    assert not differences(copy, require_room(scene))
    copy.location.x += 0.05
    assert differences(copy, require_room(scene)) == ["position or rotation"]


def test_a_deleted_camera_comes_back(scene, shoot):
    before = shoot()
    bpy.data.objects.remove(scene.camera)
    ops.look_through()
    after = shoot()
    assert after.gap(before) < 1e-5
    assert not after.notices


def test_clipping_and_pixels_that_are_not_square_are_reported(scene, shoot):
    scene.camera.data.clip_end, scene.render.pixel_aspect_x = 1, 2
    shot = shoot()
    assert shot.says("clipping")
    assert shot.says("stretched")


def test_a_repaints_texture_size_is_a_true_length(scene):
    add_repaint(require_room(scene), Repaint(np.ones((7, 10), bool), (1, 1, 1), texture_size=0.5))
    grow_room(2)
    room = require_room(scene)
    assert room.settings.repaints[0].texture_size == pytest.approx(0.5 * room.scale)
    (repaint,) = Gatherer().current_edits(bpy.context, room).repaints
    assert repaint.texture_size == pytest.approx(0.5)
