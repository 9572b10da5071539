import shutil
import subprocess
import sys

import bpy
import numpy as np
import pytest
from blender_support import lamp_in_view, ops
from support import FLOOR, ROOT, WALL, at

from roomlight.scene import limits
from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.images import read_image
from roomlight_blender.scene.rooms import require_room


def test_a_repaint_can_be_removed(scene, render):
    before = render()
    ops.repaint(u=WALL[0], v=WALL[1], color=(0.1, 0.1, 0.8))
    red, _, blue = at(render(), *WALL)
    assert blue > 1.5 * red
    ops.remove_repaint()
    assert np.array_equal(render(), before)


def test_a_known_length_rescales_the_room_and_keeps_the_picture(scene, render):
    ops.add_window(u=WALL[0], v=WALL[1])
    before = render()
    ops.set_scale(u=0.3, v=0.3, end_u=0.9, end_v=0.3, length=10)
    assert require_room(scene).scale > 1.5
    assert np.abs(render() - before).mean() < 0.1


def test_exports(scene, render, tmp_path):
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    before = render()
    scene.cursor.location = (0, 2, 1)
    ops.export_hdri(filepath=str(tmp_path / "a.exr"), width=64)
    assert (tmp_path / "a.exr").exists()
    ops.export_room(filepath=str(tmp_path / "a.roomlight"))
    bpy.ops.wm.read_homefile(use_empty=True)
    ops.import_photo(filepath=str(tmp_path / "a.roomlight"))
    bpy.context.scene.roomlight.quality = "preview"
    assert np.abs(render() - before).mean() < 0.1


def test_cycles_renders_an_object_over_the_photo(scene, render, pixels, tmp_path):
    before = render()
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    ops.hand_off()
    other = bpy.data.scenes["room Cycles"]
    other.cycles.samples = 2
    other.cycles.use_denoising = False
    other.render.filepath = str(tmp_path / "cycles.png")
    bpy.ops.render.render(write_still=True, scene=other.name)
    change = np.abs(pixels(tmp_path / "cycles.png") * 255 - before)
    assert at(change, FLOOR[0], FLOOR[1] - 0.05).mean() > 15
    assert at(change, *WALL, radius=8).mean() < 5


def test_selected_faces_are_repainted(scene, render):
    before, mesh = render(), require_room(scene).surface.data
    for vertex in mesh.vertices:
        vertex.select = vertex.co.z < 0.15
    bpy.context.view_layer.objects.active = require_room(scene).surface
    bpy.ops.object.mode_set(mode="EDIT")
    ops.repaint(region="FACES", color=(0.05, 0.6, 0.05))
    after = render()
    red, green, _ = at(after, *FLOOR)
    assert green > 1.5 * red
    assert np.abs(at(after - before, *WALL)).max() < 20


def test_modifiers_instances_and_textures_are_rendered(scene, render):
    bpy.ops.mesh.primitive_cube_add(size=0.25)
    cube, image = bpy.context.object, bpy.data.images.new("Green", 4, 4)
    image.generated_color = (0, 1, 0, 1)
    material = bpy.data.materials.new("Green")
    material.use_nodes = True
    nodes = material.node_tree.nodes
    texture = nodes.new("ShaderNodeTexImage")
    texture.image = image
    material.node_tree.links.new(texture.outputs[0], nodes["Principled BSDF"].inputs["Base Color"])
    cube.data.materials.append(material)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])

    def green_pixels():
        picture = render()
        return (picture[..., 1] > 2 * picture[..., 0] + 10).sum()

    one = green_pixels()
    cube.modifiers.new("", "ARRAY").relative_offset_displace = (0, 0, 1.2)
    two = green_pixels()
    collection, instance = bpy.data.collections.new("Cubes"), bpy.data.objects.new("More", None)
    collection.objects.link(cube)
    instance.instance_type = "COLLECTION"
    instance.instance_collection = collection
    instance.location.z = 0.7
    scene.collection.objects.link(instance)
    assert 100 < one < two / 1.5 < green_pixels() / 2.25


def test_a_mesh_in_edit_mode_is_rendered(scene, render):
    bpy.ops.mesh.primitive_cube_add(size=0.4)
    ops.place_object(u=FLOOR[0], v=FLOOR[1])
    before = render()
    bpy.ops.object.mode_set(mode="EDIT")
    assert np.array_equal(render(), before)


def test_a_texture_that_changed_on_disk_is_read_again(scene, tmp_path):
    def saved(level):
        image = bpy.data.images.new("", 2, 2)
        image.generated_color, image.file_format = (level, level, level, 1), "PNG"
        image.save(filepath=str(tmp_path / "a.png"))
        return str(tmp_path / "a.png")

    image = bpy.data.images.load(saved(1))
    assert read_image(image).mean() == pytest.approx(1)
    saved(0)
    image.reload()
    assert read_image(image).mean() == 0


def test_exports_take_the_lights_that_f12_would(scene):
    lamp, room = lamp_in_view(scene), require_room(scene)
    lamp.hide_set(True)
    assert all(
        light.enabled
        for light in Gatherer().current_edits(bpy.context, room).lights
        if light.source is not None
    )
    bpy.data.collections["room"].hide_render = True
    assert not any(light.enabled for light in Gatherer().current_edits(bpy.context, room).lights)


def test_the_hidden_startup_light_is_in_no_export_until_it_is_shown(scene, shoot):
    def names():
        return [
            light.name
            for light in Gatherer().current_edits(bpy.context, require_room(scene)).lights
        ]

    assert "Light" not in [*names(), *shoot().light_passes]
    scene.objects["Light"].hide_render = False
    assert "Light" in names()


@pytest.mark.parametrize("operator", ["add_lamp", "add_window", "mark_light", "split_light"])
def test_a_light_too_many_is_refused_at_once(glazed_scene, operator):
    data = bpy.data.lights.new("Spare", "POINT")
    for _ in range(limits.LIGHTS - len(require_room(glazed_scene).lights())):
        glazed_scene.collection.objects.link(bpy.data.objects.new("Spare", data))
    with pytest.raises(RuntimeError, match="at most 256 lights"):
        getattr(ops, operator)(u=0.5, v=0.3)
    assert len(require_room(glazed_scene).lights()) == limits.LIGHTS


def test_a_feature_that_only_cycles_shades_is_named_once(scene):
    material = bpy.data.materials.new("Glass")
    material.use_nodes = True
    material.node_tree.nodes["Principled BSDF"].inputs["Transmission Weight"].default_value = 1
    for _ in range(2):
        bpy.ops.mesh.primitive_cube_add(size=0.2)
        bpy.context.object.data.materials.append(material)
    gatherer = Gatherer()
    gatherer.edits(bpy.context.evaluated_depsgraph_get(), require_room(scene))
    assert list(gatherer.for_cycles) == ["Transmission Weight (material 'Glass')"]


def test_the_manuals_script_runs(blend, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(blend.with_suffix(".png"), "room.jpg")
    script = (ROOT / "docs" / "scripting.md").read_text().split("```py\n")[1].split("```")[0]
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, timeout=300)
    assert (tmp_path / "relit.png").stat().st_size > 10_000


def test_further_clicks_add_to_a_repaint_and_take_from_it(glazed_scene):
    def painted():
        (repaint,) = Gatherer().current_edits(bpy.context, require_room(glazed_scene)).repaints
        return [repaint.mask.at(point) > 0.5 for point in (floor, wall)]

    floor, wall = (0.6, 0.85), (0.4, 0.15)
    with pytest.raises(RuntimeError, match="Press Repaint first"):
        bpy.ops.roomlight.repaint(u=0.5, v=0.5, mode="ADD")
    for (u, v), mode, expected in (
        (floor, "NEW", [True, False]),
        (wall, "ADD", [True, True]),
        (floor, "SUBTRACT", [False, True]),
    ):
        bpy.ops.roomlight.repaint(u=u, v=v, mode=mode)
        assert painted() == expected
