"""Finding what hides objects, when the first one comes into a room."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from blender_support import add_box, ops, select
from support import FLOOR

from roomlight.scene.matte import Matte
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room
from roomlight_blender.scene.rooms.surface import store_things


def room():
    return require_room(bpy.context.scene)


def reshaped():
    return Gatherer().current_edits(bpy.context, room()).surface


def with_a_post(capture):
    post = np.zeros(capture.depth.shape, bool)
    post[30:70, 40:50] = True
    return replace(capture, depth=np.where(post, 1.5, capture.depth), things=[Matte.of(post)])


def test_placing_finds_the_things_once_and_a_render_never_does(scene, shoot):
    room().store(replace(room().capture, things=None))
    box = add_box()
    shoot()
    assert room().capture.things is None
    ops.place_object(object=box.name, u=FLOOR[0], v=FLOOR[1])
    found = room().settings.capture_id
    assert room().capture.things
    assert reshaped() is None
    ops.place_object(object=box.name, u=0.3, v=0.9)
    assert room().settings.capture_id == found


@pytest.mark.parametrize("is_applied", [False, True])
def test_the_depth_mesh_breaks_where_the_depth_does(glazed_scene, is_applied):
    room().root.location, room().root.scale = (3, 1, 0), (2, 2, 2)
    bpy.context.view_layer.update()
    if is_applied:
        select(room().root, room().surface)
        bpy.ops.object.transform_apply()
    found, mesh = with_a_post(room().capture), room().surface.data
    name, material, faces = mesh.name, mesh.materials[0], len(mesh.polygons)
    store_things(room(), found)
    mesh = room().surface.data
    assert np.array_equal(room().capture.depth, found.depth)
    assert reshaped() is None
    assert len(mesh.polygons) < faces
    assert (mesh.name, mesh.materials[:], len(bpy.data.meshes)) == (name, [material], 1)


@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_sculpted_mesh_and_its_depth_stay(glazed_scene, is_hidden):
    surface, depth = room().surface, room().capture.depth
    surface.data.vertices[100].co.y -= 0.5
    sculpted, surface.hide_viewport = surface.data.vertices[100].co.copy(), is_hidden
    store_things(room(), with_a_post(room().capture))
    assert len(room().capture.things) == 1
    assert np.array_equal(room().capture.depth, depth)
    assert room().surface.data.vertices[100].co == sculpted
