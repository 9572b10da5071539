"""The second Blender and Hand Off see the scene that Roomlight does."""

import os
import signal
import sys
import time

import bpy
import numpy as np
import pytest
from blender_support import (
    Shot,
    add_box,
    add_object,
    another_blender,
    checker,
    green_material,
    in_view,
    inputs_of,
    ops,
    select,
)

from roomlight_blender.scene.objects.nodes import add_node, shader_node
from roomlight_blender.scene.rooms import require_room

GREEN = 0, 0.8, 0, 1


@pytest.fixture
def scene(glazed_scene):
    glazed_scene.gravity = (in_view(0.7) - in_view(0.3)) * 2 / (9 / glazed_scene.render.fps) ** 2
    return glazed_scene


@pytest.fixture
def shoot(scene, tmp_path):
    return lambda: Shot.of(bpy.context.scene, tmp_path / "shot.exr")


def across(shot):
    assert shot.green > 15
    return np.nonzero(shot.is_green)[1].mean() / shot.is_green.shape[1]


def play(scene):
    for frame in range(1, 11):
        scene.frame_set(frame)


def rigid_body(box):
    select(box)
    bpy.ops.rigidbody.object_add()


def cloth(box):
    box.modifiers.new("Cloth", "CLOTH").settings.air_damping = 0
    box.modifiers.new("Smooth", "SUBSURF")


def cloth_baked_to_disk(box):
    cloth(box)
    bpy.ops.wm.save_as_mainfile(filepath=f"{bpy.app.tempdir}cloth.blend")
    cache = box.modifiers["Cloth"].point_cache
    cache.frame_end, cache.use_disk_cache = 10, True
    bpy.ops.ptcache.bake_all()


def particles(box):
    mesh = bpy.data.meshes.new("Spot")
    mesh.from_pydata([box.location], [], [])
    box.hide_render = True
    settings = (
        add_object("Spot", mesh).modifiers.new("", "PARTICLE_SYSTEM").particle_system.settings
    )
    settings.count, settings.frame_end, settings.emit_from, settings.particle_size = 1, 1, "VERT", 1
    settings.normal_factor, settings.render_type, settings.instance_object = 0, "OBJECT", box
    box.hide_render, box.location.z = False, -50


def simulation_zone(box):
    tree = bpy.data.node_groups.new("Drift", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    start, end = (add_node(tree, f"GeometryNodeSimulation{each}") for each in ("Input", "Output"))
    start.pair_with_output(end)
    tree.links.new(add_node(tree, "NodeGroupInput").outputs[0], start.inputs["Geometry"])
    step = {"Geometry": start.outputs["Geometry"], "Offset": (in_view(0.7) - in_view(0.3)) / 10}
    tree.links.new(
        add_node(tree, "GeometryNodeSetPosition", step).outputs[0], end.inputs["Geometry"]
    )
    add_node(tree, "NodeGroupOutput", {0: end.outputs["Geometry"]})
    box.modifiers.new("Drift", "NODES").node_group = tree


def registered_function(box):
    bpy.app.driver_namespace["drift"] = lambda: in_view(0.7).x
    box.driver_add("location", 0).driver.expression = "drift()"


@pytest.fixture
def trusting():
    paths = bpy.context.preferences.filepaths
    former, paths.use_scripts_auto_execute = paths.use_scripts_auto_execute, True
    yield
    paths.use_scripts_auto_execute = former


@pytest.mark.parametrize(
    "move",
    [rigid_body, cloth, cloth_baked_to_disk, particles, simulation_zone, registered_function],
)
def test_an_object_is_in_one_place_whatever_shades_it(trusting, scene, shoot, move):
    box = add_box(in_view(0.3))
    move(box)
    play(scene)
    plain, blocks = across(shoot()), set(bpy.data.user_map())
    assert plain > 0.5
    checker(box, GREEN)
    shot = shoot()
    assert across(shot) == pytest.approx(plain, abs=0.02)
    assert not shot.notices
    assert set(bpy.data.user_map()) == blocks


def test_a_texture_stays_on_falling_cloth(scene, shoot):
    box = add_box(in_view(0.3))
    inputs = checker(box, GREEN).inputs  # all green, but only within the rest shape's bounds
    inputs["Scale"].default_value, inputs["Color1"].default_value = 1, (1, 0, 0, 1)
    cloth(box)
    play(scene)
    moved = shoot().green
    inputs_of(box)["Base Color"].links[0].is_muted = True
    assert moved == pytest.approx(shoot().green, rel=0.15)


def test_a_material_follows_a_registered_function(trusting, scene, shoot):
    bpy.app.driver_namespace["level"] = lambda: scene.frame_current / 10
    node = checker(add_box(), (0, 0, 0, 1))
    node.inputs["Color1"].default_value = 0, 0, 0, 1
    node.inputs["Color2"].driver_add("default_value", 1).driver.expression = "level()"
    scene.frame_set(0)
    scene.frame_current = 8  # as an animation's render sets it, with the viewport left behind
    assert shoot().green > 30


@pytest.mark.parametrize("is_float", [False, True])
def test_unsaved_painting_shows(scene, shoot, is_float):
    box, image = add_box(), bpy.data.images.new("Painted", 2, 2, float_buffer=is_float)
    image.pixels = (0, 0.5, 0, 1) * 4
    tree = box.active_material.node_tree
    node = shader_node(tree, "TexImage", image=image)
    tree.links.new(node.outputs[0], inputs_of(box)["Base Color"])
    own, node.interpolation = shoot(), "Closest"
    shot = shoot()
    ratio = shot.picture[own.is_green, 1] / own.picture[own.is_green, 1]
    assert np.median(ratio) == pytest.approx(1, abs=0.35)
    assert image.is_dirty
    assert not shot.notices


def mirror(item):
    checker(item, (1, 1, 1, 1)).inputs["Color1"].default_value = 1, 1, 1, 1
    inputs_of(item)["Metallic"].default_value, inputs_of(item)["Roughness"].default_value = 1, 0


def in_cycles(shoot):
    ops.hand_off()
    other = bpy.data.scenes["glazed Cycles"]
    other.cycles.samples, other.cycles.use_denoising = 16, False
    with bpy.context.temp_override(scene=other):
        return shoot()


@pytest.mark.parametrize("hands_off", [False, True])
def test_a_material_override_leaves_the_room_that_objects_mirror(scene, shoot, hands_off):
    box = add_box()
    where = shoot().is_green
    mirror(box)
    render = (lambda: in_cycles(shoot)) if hands_off else shoot
    own = render()
    bpy.context.window.scene = scene
    for other in set(bpy.data.scenes) - {scene}:
        bpy.data.scenes.remove(other)
    scene.view_layers[0].material_override = box.active_material
    box.active_material = green_material()
    shot = render()
    assert own.picture[where].mean() > 0.05
    assert shot.picture[where].mean() == pytest.approx(own.picture[where].mean(), rel=0.1)
    assert shot.gap(own) < 0.03


def test_hand_off_keeps_the_scenes_settings_and_leaves_the_scene_alone(scene):
    view, render = scene.view_settings, scene.render
    view.view_transform, view.exposure, render.resolution_percentage = "AgX", -1, 40
    render.image_settings.file_format, scene.frame_step, scene.cycles.samples = "TIFF", 2, 7
    ops.build_light_mixer()
    scene.view_layers.new("Another")
    objects = set(scene.objects)
    ops.hand_off()
    other = bpy.data.scenes["glazed Cycles"]
    assert (other.view_settings.view_transform, other.view_settings.exposure) == ("AgX", -1)
    assert (other.render.resolution_x, other.render.resolution_percentage) == (128, 40)
    assert (other.render.image_settings.file_format, other.frame_step) == ("TIFF", 2)
    assert (other.cycles.samples, len(other.view_layers)) == (7, 1)
    assert set(scene.objects) == objects
    assert (
        "Roomlight Mixer"
        in (getattr(scene, "compositing_node_group", None) or scene.node_tree).nodes
    )


@pytest.mark.parametrize("move", [rigid_body, cloth, simulation_zone])
def test_hand_off_keeps_a_simulation(scene, shoot, move):
    move(add_box(in_view(0.3)))
    play(scene)
    plain = across(shoot())
    assert across(in_cycles(shoot)) == pytest.approx(plain, abs=0.02)


def test_hand_off_carries_a_rigid_bodys_children_and_leaves_the_simulation_as_it_was(scene):
    body, child = add_box(in_view(0.3)), add_box((0, 0, 1))
    rigid_body(body)
    child.parent = body
    play(scene)
    wanted = child.matrix_world.translation[:]
    scene.frame_set(1)
    ops.hand_off()
    other = bpy.data.scenes["glazed Cycles"]
    other.frame_set(10)
    (copy,) = (item for item in other.objects if item.data == child.data)
    assert copy.matrix_world.translation[:] == pytest.approx(wanted, abs=1e-4)
    bpy.context.window.scene = scene
    assert scene.frame_current == 1
    assert scene.rigidbody_world.collection.objects[:] == [body]
    play(scene)
    assert child.matrix_world.translation[:] == pytest.approx(wanted, abs=1e-4)


def test_hand_off_keeps_a_hidden_collider(scene):
    wall = add_box()
    wall.modifiers.new("Collision", "COLLISION")
    wall.hide_render = True
    ops.hand_off()
    assert wall.name in bpy.data.scenes["glazed Cycles"].objects


def test_hand_off_lights_objects_alike_in_a_room_whose_empty_was_scaled(scene, shoot):
    root = require_room(scene).root
    add_box().parent = root
    before = in_cycles(shoot)
    bpy.context.window.scene = scene
    bpy.data.scenes.remove(bpy.data.scenes["glazed Cycles"])
    root.scale *= 3
    level = in_cycles(shoot).picture[before.is_green].mean()
    assert level == pytest.approx(before.picture[before.is_green].mean(), rel=0.05)


def test_a_view_layer_without_the_room_has_the_objects_alone(scene, shoot):
    add_box()
    add_object("Sun", bpy.data.lights.new("Key", "POINT"), in_view(0.5, 0.2)).data.energy = 50
    where = shoot().is_green
    bpy.context.view_layer.layer_collection.children["glazed"].exclude = True
    shot = shoot()
    alpha = shot.channels["ViewLayer.Combined.A"]
    assert (alpha > 0.5).sum() == pytest.approx(where.sum(), rel=0.2)
    assert not shot.picture[alpha == 0].any()
    assert shot.green > 0.3 * where.sum()
    assert np.allclose(sum(shot.light_passes.values()), shot.picture, 2e-3, 1e-5)
    assert not shot.notices


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_an_ended_render_leaves_no_copy_of_the_scene(scene, tmp_path, how):
    checker(add_box())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    (temporary := tmp_path / "temporary").mkdir()

    def wait_until(is_there):
        deadline = time.monotonic() + 120
        while any(temporary.glob("roomlight-*/*")) != is_there:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    options = {"env": os.environ | {"TMPDIR": str(temporary)}, "start_new_session": True}
    with another_blender("bpy.ops.render.render()", tmp_path / "shot.blend", **options) as blender:
        wait_until(True)
        os.killpg(blender.pid, getattr(signal, how))
    wait_until(False)
    assert not list(temporary.rglob("*.blend*"))
