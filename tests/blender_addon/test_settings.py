"""Each of Blender's settings is honoured, or named with its remedy on every render."""

from fnmatch import fnmatch
from unittest.mock import Mock

import bpy
import numpy as np
import pytest
from blender_support import add_box, add_bulb, add_object, green_material, in_view

from roomlight_blender import compat
from roomlight_blender.engine import canvas, viewport
from roomlight_blender.notices import board, settings
from roomlight_blender.notices.scenes import scene_notices
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.objects.nodes import shader_node
from roomlight_blender.scene.rooms import require_room


def notices():
    depsgraph, gatherer = bpy.context.evaluated_depsgraph_get(), Gatherer()
    room = require_room(bpy.context.scene)
    gatherer.edits(depsgraph, room)
    return [*gatherer.notices, *scene_notices(room, depsgraph)]


@pytest.mark.parametrize("kind", settings.BY_TYPE)
def test_every_setting_is_honoured_reported_or_harmless(kind):
    listed = settings.BY_TYPE[kind]
    patterns = f"{listed.honoured} {listed.checked} {listed.harmless}".split()
    patterns += [path.split(".")[0] for path in listed.reported]
    fields = [
        field.identifier
        for field in getattr(bpy.types, kind).bl_rna.properties
        if field.identifier not in bpy.types.ID.bl_rna.properties
        and (not field.is_readonly or field.type in ("POINTER", "COLLECTION"))
    ]
    assert fields
    assert not [name for name in fields if not any(fnmatch(name, each) for each in patterns)]


def test_every_reported_setting_is_named_once_it_is_set(scene):
    props = bpy.data.collections.new("Props")
    scene.collection.children.link(props)
    box, spot, layer = add_box(collection=props), add_bulb(), bpy.context.view_layer
    spot.data.type = "SPOT"
    pointers = {"Material": box.active_material, "Collection": bpy.data.collections.new("Some")}
    pointers["Collection"].objects.link(box)
    require_room(scene).surface.hide_viewport = True  # reading it takes most of the time
    owners = [
        (settings.RENDER, scene.render),
        (settings.VIEW_LAYER, layer),
        (settings.LAYER_COLLECTION, layer.layer_collection.children["Props"]),
        (settings.CAMERA, scene.camera.data),
        (settings.LIGHT, spot.data),
        (settings.LIGHT_OBJECT, spot),
        (settings.OBJECT, box),
    ]
    for listed, owner in owners:
        assert not notices()
        for path, rule in listed.reported.items():
            parent, _, name = path.rpartition(".")
            holder = getattr(owner, parent) if parent else owner
            field = holder.bl_rna.properties.get(name)
            if field is None or field.type == "COLLECTION":
                assert name in ("aovs", "use_pass_grease_pencil")  # the latter came in 4.4
                continue
            before = getattr(holder, name)
            is_pointer = field.type == "POINTER"
            setattr(
                holder, name, pointers[field.fixed_type.identifier] if is_pointer else not before
            )
            holder.id_data.update_tag()
            assert any(rule.what in notice for notice in notices()), path
            setattr(holder, name, before)
            holder.id_data.update_tag()


def test_every_render_warns(scene, shoot, capfd):
    assert not shoot().notices
    add_bulb().data.use_shadow = False
    for _ in range(2):
        assert shoot().says("shadow is off ('Bulb')")
        assert "shadow is off" in "".join(capfd.readouterr())


def test_a_world_is_reported_unless_it_is_black_or_blenders_own(scene):
    background = scene.world.node_tree.nodes["Background"]
    background.inputs["Color"].default_value = (0.2, 0.4, 1, 1)
    assert ["the world" in notice for notice in notices()] == [True]
    background.inputs["Strength"].default_value = 0
    assert not notices()


def test_a_lights_emission_node_tints_it_and_other_nodes_are_reported(scene, shoot):
    data = add_bulb().data
    data.color = (0.5, 0, 0)
    tinted, data.color = shoot(), (1, 1, 1)
    tree = compat.blank_nodes(data)
    emission = shader_node(tree, "Emission", {"Color": (1, 0, 0, 1), "Strength": 0.5})
    shader_node(tree, "OutputLight", {"Surface": emission.outputs[0]})
    shot = shoot()
    assert shot.gap(tinted) < 1e-5
    assert not shot.notices
    tree.links.new(shader_node(tree, "TexNoise").outputs[0], emission.inputs["Strength"])
    assert ["light's nodes" in notice for notice in notices()] == [True]


def test_a_material_override_covers_the_objects(scene, shoot):
    add_box().data.materials.clear()
    assert not shoot().green
    bpy.context.view_layer.material_override = green_material()
    assert shoot().green > 50


def test_the_view_layers_own_depth_switch_gives_the_pass(scene, shoot):
    bpy.context.view_layer.use_pass_z = True
    assert shoot().channels["ViewLayer.Depth.Z"].min() > 0.5


def test_hair_curves_are_tubes(scene, shoot):
    curves = bpy.data.hair_curves.new("Tuft")
    curves.add_curves([2, 3])
    points = [(-0.2, 0, -0.2), (-0.2, 0, 0.2), (0.2, 0, -0.2), (0.2, 0, 0), (0.2, 0, 0.2)]
    curves.points.foreach_set("position", np.ravel(points))
    curves.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.05] * 5)
    curves.materials.append(green_material())
    add_object("Tuft", curves, in_view())
    (mesh,) = Gatherer().current_edits(bpy.context, require_room(scene)).meshes
    area = np.linalg.norm(mesh.face_normals(), axis=1).sum() / 2
    assert area == pytest.approx(2 * np.pi * 0.05 * 0.8, rel=0.1)
    assert (np.sum(mesh.face_normals() * mesh.normals[:, 0], 1) > 0).all()
    assert shoot().green > 20


def test_points_are_balls(scene):
    tree = bpy.data.node_groups.new("Points", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    points = tree.nodes.new("GeometryNodePoints")
    points.inputs["Count"].default_value, points.inputs["Radius"].default_value = 2, 0.3
    tree.links.new(points.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    item = add_object("Beads", bpy.data.meshes.new("Beads"), (0, 2, 1))
    item.modifiers.new("Points", "NODES").node_group = tree
    (mesh,) = Gatherer().current_edits(bpy.context, require_room(scene)).meshes
    assert np.linalg.norm(mesh.vertices - (0, 2, 1), axis=1) == pytest.approx(0.3, abs=1e-5)
    area = np.linalg.norm(mesh.face_normals(), axis=1).sum() / 2
    assert area == pytest.approx(2 * 4 * np.pi * 0.3**2, rel=0.1)


def test_volumes_and_particle_hair_are_reported(scene):
    add_object("Fog", bpy.data.volumes.new("Fog"))
    add_box().modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    said = " ".join(notices())
    assert "no shadow from a volume ('Fog')" in said
    assert "no shadow from particle hair ('Box')" in said


def test_an_emission_textures_stand_in_glows_in_its_mean_colour_and_is_reported(scene, shoot):
    scene.roomlight.use_cycles = False
    image, tree = bpy.data.images.new("Screen", 4, 4), compat.blank_nodes(add_box().active_material)
    image.generated_color = (0, 1, 0, 1)
    color = shader_node(tree, "TexImage", image=image).outputs[0]
    glow = shader_node(tree, "Emission", {"Color": color}).outputs[0]
    shader_node(tree, "OutputMaterial", {"Surface": glow})
    shot = shoot()
    assert shot.green > 50
    assert shot.says("emission texture")


def test_the_viewport_posts_its_notices_for_the_panel(scene, monkeypatch):
    """Without a window there is no GPU to draw with, so the batches and the canvas stand idle."""
    monkeypatch.setattr(canvas, "_batch", lambda *arguments: None)
    monkeypatch.setattr(viewport, "texture_of", lambda pixels: None)
    monkeypatch.setitem(viewport.PIXELS, "preview", 100 * 70)
    monkeypatch.setattr(bpy.app.timers, "register", Mock())  # one left over hangs bpy at exit
    bulb, view, engine = add_bulb(), viewport.Viewport(), Mock()
    bulb.data.use_shadow, scene.roomlight.view = False, "Light"
    bpy.context.view_layer.objects.active = bulb
    depsgraph = bpy.context.evaluated_depsgraph_get()
    view.draw(engine, bpy.context, depsgraph)
    request, job = view._running
    assert [light.name for light in request.shot.edits.lights if light.enabled] == ["Bulb"]
    job.result()
    monkeypatch.setattr(view, "_start", lambda request: None)
    view.draw(engine, bpy.context, depsgraph)
    layout = Mock()
    board.draw_notices(
        layout, Mock(scene=scene, **{"region.width": 900, "preferences.system.ui_scale": 1})
    )
    assert "shadow is off" in layout.box().column().label.call_args_list[0].kwargs["text"]
