"""Our own shader takes only the image textures that it reads just as Cycles does."""

import bpy
import numpy as np
import pytest
from blender_support import add_box, inputs_of, ops
from support import png_of

from roomlight_blender.scene.gather import Gatherer
from roomlight_blender.scene.objects.nodes import shader_node
from roomlight_blender.scene.rooms import require_room

RED, BLUE = (1, 0, 0), (0, 0, 1)


def painted(path, colors):
    """A file with one row of these colours."""
    path.write_bytes(png_of(np.array(colors, np.float32).reshape(1, -1, 3)))
    return str(path)


def textured(path, socket="Base Color", output="Color"):
    box = add_box()
    node = shader_node(box.active_material.node_tree, "TexImage", image=bpy.data.images.load(path))
    node.id_data.links.new(node.outputs[output], inputs_of(box)[socket])
    return node


def gathered():
    """The one mesh, and what it needs Cycles for."""
    gatherer = Gatherer()
    (mesh,) = gatherer.current_edits(bpy.context, require_room(bpy.context.scene)).meshes
    return mesh, " ".join(gatherer.for_cycles)


@pytest.fixture
def red(glazed_scene, tmp_path):
    return painted(tmp_path / "paint.png", RED)


def test_a_plain_texture_needs_no_cycles(red):
    textured(red)
    mesh, beyond = gathered()
    assert (mesh.texture.tolist(), beyond) == ([[list(RED)]], "")


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("interpolation", "Closest", "Closest"),
        ("interpolation", "Cubic", "Cubic"),
        ("texture_mapping.scale", (2, 2, 2), "mapping"),
        ("image.colorspace_settings.name", "Display P3", "Display P3"),
    ],
)
def test_any_other_setting_goes_to_cycles(red, path, value, named):
    node, (owner, _, name) = textured(red), path.rpartition(".")
    setattr(node.path_resolve(owner) if owner else node, name, value)
    assert named in gathered()[1]


def test_the_alpha_output_is_the_alpha(red):
    textured(red, output="Alpha")
    mesh, beyond = gathered()
    assert mesh.texture.tolist() == [[[1, 1, 1]]]
    assert "Alpha" in beyond


def test_clear_parts_go_to_cycles_which_darkens_them(red):
    image = textured(red).image = bpy.data.images.new("Decal", 2, 2, alpha=True)
    assert not gathered()[1]
    image.generated_color = 1, 1, 1, 0.5
    assert "clear parts" in gathered()[1]


@pytest.mark.parametrize("socket", ["Base Color", "Alpha", "Emission Color", "Roughness"])
def test_a_muted_texture_leaves_the_sockets_own_value(red, socket):
    textured(red, socket).mute = True
    mesh, beyond = gathered()
    assert (mesh.texture, mesh.cutout, mesh.opacity, beyond) == (None, None, 1, "")
    assert mesh.color == pytest.approx((0, 0.8, 0))


def test_a_muted_node_passes_a_texture_on(red):
    node = textured(red)
    inverted = shader_node(node.id_data, "Invert", {"Color": node.outputs[0]}, mute=True)
    node.id_data.links.new(inverted.outputs[0], inputs_of(bpy.data.objects["Box"])["Base Color"])
    assert gathered()[0].texture.tolist() == [[list(RED)]]


def test_a_large_texture_is_averaged_for_us_and_whole_for_cycles(glazed_scene, tmp_path):
    textured(painted(tmp_path / "threads.png", [RED, BLUE] * 2000))
    mesh, beyond = gathered()
    assert mesh.texture == pytest.approx(np.broadcast_to((0.5, 0, 0.5), (1, 2000, 3)))
    assert "over 2048 pixels" in beyond


@pytest.mark.parametrize("is_packed", [False, True])
def test_reload_shows_the_file_whenever_it_was_saved(red, tmp_path, is_packed):
    image = textured(red).image
    if is_packed:
        image.pack()
    gathered()
    painted(tmp_path / "paint.png", BLUE)
    assert gathered()[0].texture.tolist() == [[list(RED)]]
    image.reload()
    assert gathered()[0].texture.tolist() == [[list(BLUE)]]


def test_a_sequence_glows_by_its_present_frame(glazed_scene, tmp_path):
    colors = RED, BLUE, (0, 1, 0)
    paths = [painted(tmp_path / f"clip{n + 1}.png", color) for n, color in enumerate(colors)]
    node = textured(paths[0], "Emission Color")
    inputs_of(bpy.data.objects["Box"])["Emission Strength"].default_value = 1
    node.image.source, node.image_user.frame_duration = "SEQUENCE", 2
    node.image_user.frame_offset, node.image_user.use_auto_refresh = 1, True
    for frame in (1, 2):
        glazed_scene.frame_set(frame)
        assert gathered()[0].emission == pytest.approx(colors[frame])


def test_repaints_leave_no_images_behind_and_remove_none_of_the_artists(glazed_scene, red):
    own = bpy.data.images.load(red)
    images = set(bpy.data.images)
    for mode in ("NEW", "ADD", "ADD"):
        ops.repaint(region="IMAGE", image=own.name, mode=mode)
    assert len(bpy.data.images) == len(images) + 1
    require_room(glazed_scene).settings.repaints[0].texture = own
    ops.remove_repaint()
    assert set(bpy.data.images) == images
