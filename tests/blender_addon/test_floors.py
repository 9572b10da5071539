"""Textures, swatches and standing objects, from the sidebar."""

import bpy
import numpy as np
import pytest
from blender_support import ops
from support import WALL

from roomlight_blender import compat
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.images import data_image
from roomlight_blender.scene.objects.nodes import shader_node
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


def repaint_in_material(scene):
    mask = bpy.data.images.new("Mask", 10, 7)
    mask.generated_color = (1, 1, 1, 1)
    ops.repaint(region="IMAGE", image=mask.name, color=(0.1, 0.2, 0.3))
    material = bpy.data.materials.new("Oak")
    tree = compat.blank_nodes(material)
    shader = shader_node(tree, "BsdfPrincipled", {"Base Color": (0.4, 0.2, 0.1, 1)})
    shader_node(tree, "OutputMaterial", {"Surface": shader.outputs[0]})
    require_room(scene).settings.repaints[0].material = material
    return tree, shader.inputs


def test_a_plain_material_is_paint_and_a_procedural_one_says_what_is_left_out(scene):
    tree, inputs = repaint_in_material(scene)
    inputs["Roughness"].default_value = 0.2
    (repaint,) = gathered().repaints
    assert repaint.is_paint
    assert (*repaint.color, repaint.roughness) == pytest.approx((0.4, 0.2, 0.1, 0.2))
    tree.links.new(shader_node(tree, "TexChecker").outputs[0], inputs["Base Color"])
    gatherer = Gatherer()
    gatherer.current_edits(bpy.context, require_room(scene))
    assert any("Checker Texture as Base Color" in each for each in gatherer.notices)


def test_a_materials_maps_reach_the_repaint_and_survive_a_file(scene, tmp_path):
    tree, inputs = repaint_in_material(scene)
    color, roughness, normal = (
        shader_node(tree, "TexImage", image=data_image("Map", np.full((2, 4, 3), each))).outputs[0]
        for each in ((0.5, 0.25, 0.125), 0.375, (0.75, 0.375, 1))
    )
    normal = shader_node(tree, "NormalMap", {"Color": normal, "Strength": 0.5}).outputs[0]
    for name, socket in (("Base Color", color), ("Roughness", roughness), ("Normal", normal)):
        tree.links.new(socket, inputs[name])
    ops.export_room(filepath=str(path := tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(path))
    bpy.ops.wm.save_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    (back,) = gathered().repaints
    assert back.texture[0, 0] * back.color == pytest.approx((0.5, 0.25, 0.125), abs=1e-3)
    assert back.usual_roughness == pytest.approx(0.375, abs=1e-3)
    assert back.normal_map[0, 0] == pytest.approx((0.625, 0.4375, 1), abs=1e-3)
