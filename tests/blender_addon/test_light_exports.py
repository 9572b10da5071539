"""Whatever shines in the render shines once in the passes, the mixer and the hand-off."""

import bpy
import numpy as np
import pytest
from blender_support import add_box, add_bulb, add_instance, add_object, in_view, ops
from support import FLOOR, at

from roomlight_blender import compat
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.rooms import require_room


def three_points():
    mesh = bpy.data.meshes.new("Spots")
    mesh.from_pydata([in_view(u, 0.3) for u in (0.3, 0.5, 0.7)], [], [])
    return add_object("Spots", mesh)


def in_nested_collections(bulb):
    outer = bpy.data.collections.new("Outer")
    inner = add_instance(bulb.users_collection[0], (0, 0, 0))
    bpy.context.scene.collection.objects.unlink(inner)
    outer.objects.link(inner)
    add_instance(outer, in_view(0.4, 0.3))


def on_vertices(bulb):
    bpy.context.scene.collection.objects.link(bulb)
    bulb.parent = three_points()
    bulb.parent.instance_type = "VERTS"


def as_particles(bulb):
    settings = three_points().modifiers.new("Bulbs", "PARTICLE_SYSTEM").particle_system.settings
    settings.count, settings.frame_start, settings.frame_end = 3, 0, 0
    settings.emit_from, settings.physics_type, settings.particle_size = "VERT", "NO", 1
    settings.render_type, settings.instance_object = "OBJECT", bulb


def by_geometry_nodes(bulb):
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    info = tree.nodes.new("GeometryNodeObjectInfo")
    info.inputs["Object"].default_value, info.inputs["As Instance"].default_value = bulb, True
    tree.links.new(info.outputs["Geometry"], tree.nodes.new("NodeGroupOutput").inputs[0])
    holder = add_object("Holder", bpy.data.meshes.new("Holder"), in_view(0.4, 0.3))
    holder.modifiers.new("Scatter", "NODES").node_group = tree


def in_a_background_scene(bulb):
    bulb.location = in_view(0.4, 0.3)
    bpy.context.scene.background_set = bpy.data.scenes.new("Set")
    bpy.context.scene.background_set.collection.objects.link(bulb)


def bulb_watts(scene):
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]):
        return sum(
            each.object.data.energy
            for each in bpy.context.evaluated_depsgraph_get().object_instances
            if each.object.name.startswith("Bulb") and each.object.type == "LIGHT"
        )


def hand_off():
    require_room(bpy.context.scene).settings.plate.scale(100, 70)  # sets the size of its render
    ops.hand_off()
    return bpy.data.scenes["room Cycles"]


def mixer_input(name):
    tree = compat.active_compositor(bpy.context.scene)
    return next(node for node in tree.nodes if node.type == "GROUP").inputs[name]


@pytest.mark.parametrize(
    ("bring", "count"),
    [
        (in_nested_collections, 1),
        (on_vertices, 3),
        (as_particles, 3),
        (by_geometry_nodes, 1),
        (in_a_background_scene, 1),
    ],
)
def test_a_light_is_in_the_passes_and_the_exports_however_it_came(scene, shoot, bring, count):
    plain = shoot()
    bring(add_bulb(at=(0, 0, 0), collection=bpy.data.collections.new("Fitting")))
    shot = shoot()
    assert shot.gap(plain) > 0.03
    assert np.allclose(sum(shot.light_passes.values()), shot.picture, 1e-3, 1e-5)
    lights = Gatherer().current_edits(bpy.context, require_room(scene)).lights
    assert sum(light.enabled for light in lights if light.source is None) == count


def test_lights_of_any_name_have_passes_of_their_own(scene, shoot):
    names = ["Glowing objects", "a.b", "a b", "x" * 62 + "1", "x" * 62 + "2", "灯" * 20]
    count = len(shoot().light_passes)
    for name in names:
        add_bulb(name)
    shot = shoot()
    assert len(shot.light_passes) == count + len(names)
    assert np.allclose(sum(shot.light_passes.values()), shot.picture, 1e-3, 1e-5)
    ops.build_light_mixer()
    assert shoot().gap(shot) < 1e-4


def test_the_mixer_follows_a_light_through_a_rename(scene, shoot):
    plain, bulb = shoot(), add_bulb()
    ops.build_light_mixer()
    mixer_input("Bulb Gain").default_value = 0
    bulb.name = "Reading light"
    shot = shoot()
    assert shot.gap(plain) < 1e-4
    assert not shot.notices
    add_bulb().hide_render = True  # it takes the old name, and not the old gain
    ops.build_light_mixer()
    assert mixer_input("Reading_light Gain").default_value == 0
    assert mixer_input("Bulb Gain").default_value == 1


def test_a_light_that_the_mixer_lacks_shines_and_is_named(scene, shoot):
    plain, first = shoot(), add_bulb("First")
    lit = shoot()
    ops.build_light_mixer()
    mixer_input("First Gain").default_value = 3
    bpy.data.objects.remove(first)
    assert shoot().gap(plain) < 1e-4
    add_bulb("Second")
    shot = shoot()
    assert shot.gap(lit) < 1e-4
    assert shot.says("no control for Second")


def test_the_hand_off_keeps_animation_and_doubles_no_instance(scene, capfd):
    bulb, fitting = add_bulb(), bpy.data.collections.new("Fitting")
    add_bulb("Bulb inside", (0, 0, 0), fitting).data.energy = 7
    add_instance(fitting, in_view())
    ops.edit_lobes(light=bulb.name)
    for frame in (10, 1):
        bulb.data.energy, bulb.location.z = 10 * frame, frame / 10
        bulb.data.keyframe_insert("energy", frame=frame)
        bulb.keyframe_insert("location", frame=frame)
    other = hand_off()
    assert "those of frame 1" in "".join(capfd.readouterr())
    assert bulb_watts(other) == pytest.approx(17)
    other.frame_set(10)
    assert bulb_watts(other) == pytest.approx(107)
    assert other.objects["Bulb for Cycles"].location.z == pytest.approx(1)


def test_a_glowing_object_lights_the_room_in_cycles(scene, shoot):
    plain, box = shoot(), add_box()
    shader = box.active_material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Emission Color"].default_value = (0, 1, 0, 1)
    shader.inputs["Emission Strength"].default_value = 20
    box.visible_camera = False
    ops.place_object(object=box.name, u=FLOOR[0], v=FLOOR[1])
    box.location.z += 0.2
    other = hand_off()
    other.cycles.samples, other.cycles.use_denoising = 4, False
    with bpy.context.temp_override(scene=other):
        other.render.resolution_x, other.render.resolution_y = 400, 280
        glowing = shoot()
    red, green, _ = at(glowing.picture, *FLOOR) / at(plain.picture, *FLOOR)
    assert green > 1.5 * red
