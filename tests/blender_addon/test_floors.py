"""Textures, swatches and standing objects, from the sidebar."""

import bpy
import numpy as np
import pytest
from blender_support import ops
from support import WALL

from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room


def gathered():
    return Gatherer().current_edits(bpy.context, require_room(bpy.context.scene))


def test_a_texture_whitens_the_colour_and_every_setting_survives_a_file(scene, tmp_path):
    mask = bpy.data.images.new("Mask", 10, 7)
    mask.generated_color = (1, 1, 1, 1)
    ops.repaint(region="IMAGE", image=mask.name, color=(0.1, 0.2, 0.3))
    repaint = require_room(scene).settings.repaints[0]
    repaint.texture = mask
    assert repaint.color[:] == (1, 1, 1)
    repaint.color, repaint.texture_rotation, repaint.texture_offset = (1, 0.5, 1), 0.5, (0.25, 0)
    ops.match_swatch(u=WALL[0], v=WALL[1])
    bpy.ops.mesh.primitive_cube_add(size=0.3)
    bpy.context.object.roomlight.shadow = 1.5
    ops.export_room(filepath=str(path := tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(path))
    (back,), (mesh,) = gathered().repaints, gathered().meshes
    found = *back.color, back.texture_rotation, *back.texture_offset, *back.true_at, mesh.shadow
    assert found == pytest.approx((1, 0.5, 1, 0.5, 0.25, 0, *WALL, 1.5), abs=1e-4)


@pytest.mark.parametrize(("square", "turn"), [(True, np.pi / 2), (False, 1.2)])
def test_a_placed_object_stands_on_the_floor_square_to_the_room(scene, square, turn):
    bpy.ops.mesh.primitive_cube_add(size=0.3, rotation=(0, 0, 1.2))
    ops.place_object(u=0.16, v=0.9, square=square)
    cube, floor = bpy.context.object, require_room(scene).capture.planes[0]
    assert cube.rotation_euler.z == pytest.approx(turn, abs=1e-4)
    assert floor.height(gathered().meshes[0].vertices).min() == pytest.approx(0, abs=1e-4)
