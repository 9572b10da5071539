"""Cycles shades what our own shader cannot, in a second Blender."""

import subprocess
from unittest.mock import Mock

import bpy
import numpy as np
import pytest
from blender_support import (
    Shot,
    add_box,
    add_object,
    checker,
    green_material,
    in_view,
    inputs_of,
    ops,
)

from roomlight_blender import compat
from roomlight_blender.engine.cycles import launch
from roomlight_blender.scene.objects.nodes import shader_node


@pytest.fixture
def shoot(glazed_scene, tmp_path):
    return lambda: Shot.of(glazed_scene, tmp_path / "shot.exr")


def test_plain_materials_start_no_second_blender(shoot, monkeypatch):
    add_box()
    shoot()  # starts the worker
    monkeypatch.setattr(subprocess, "Popen", Mock(side_effect=AssertionError))
    assert shoot().green > 100


def test_cycles_shades_plain_materials_when_asked(glazed_scene, shoot, monkeypatch):
    add_box()
    ours, glazed_scene.roomlight.use_cycles_always = shoot(), True
    monkeypatch.setattr(subprocess, "Popen", started := Mock(wraps=subprocess.Popen))
    assert shoot().green == pytest.approx(ours.green, rel=0.2)
    assert started.called


def test_a_procedural_texture_shows_as_brightly_as_paint_and_the_passes_still_sum(shoot):
    box = add_box()
    plain = shoot()
    checker(box)
    shot = shoot()
    assert 0.2 * plain.green < shot.green < 0.8 * plain.green
    assert not shot.notices
    green = shot.picture[..., 1] > 8 * shot.picture[..., 0]
    assert abs(np.log2(np.median(shot.picture[green, 1] / plain.picture[green, 1]))) < 0.5
    assert np.allclose(sum(shot.light_passes.values()), shot.picture, rtol=2e-3, atol=1e-5)


def test_glass_shows_what_is_behind_it(glazed_scene, shoot):
    away = (in_view() - glazed_scene.camera.matrix_world.translation).normalized()
    add_box(in_view() + 0.7 * away).scale = (0.5, 0.5, 0.5)
    bare, pane = shoot(), add_box()
    for name, value in (("Base Color", (1, 1, 1, 1)), ("Roughness", 0), ("Transmission Weight", 1)):
        inputs_of(pane)[name].default_value = value
    assert shoot().green > 0.5 * bare.green > 5


def test_a_volume_shows_and_follows_its_keys(glazed_scene, shoot):
    fog = add_box()
    tree = compat.blank_nodes(fog.active_material)
    glow = shader_node(tree, "Emission", {"Color": (0, 1, 0, 1), "Strength": 5})
    shader_node(tree, "OutputMaterial", {"Volume": glow.outputs[0]})
    for frame, u in ((1, 0.2), (9, 0.8)):
        fog.location = in_view(u)
        fog.keyframe_insert("location", frame=frame)
    glazed_scene.frame_set(9)
    red, green, _ = np.moveaxis(shoot().picture, -1, 0)
    assert np.nonzero(green > 2 * red)[1].mean() / red.shape[1] == pytest.approx(0.8, abs=0.05)


def test_without_cycles_a_stand_in_shows_and_says_so(glazed_scene, shoot):
    checker(add_box())
    glazed_scene.roomlight.use_cycles = False
    shot = shoot()
    assert shot.says("Checker Texture")
    assert shot.says("Turn on Shade with Cycles")


def test_a_second_blender_that_fails_is_an_error_with_a_remedy(shoot, monkeypatch):
    checker(add_box())
    monkeypatch.setattr(launch, "BOOT", "raise MemoryError")
    with pytest.raises(RuntimeError, match=r"MemoryError.*turn off Shade with Cycles"):
        shoot()


def test_a_blender_without_a_denoiser_shades_all_the_same_and_says_so(shoot, monkeypatch):
    checker(add_box())
    monkeypatch.setattr(compat, "has_denoiser", lambda: False)
    without = "import _cycles; _cycles.with_openimagedenoise = False\n"
    monkeypatch.setattr(launch, "BOOT", without + launch.BOOT)
    shot = shoot()
    assert shot.green > 20
    assert shot.says("no denoiser")


def test_hand_off_has_the_whole_room(glazed_scene):
    add_object("Leaf", bpy.data.meshes.new("Leaf")).data.materials.append(green_material())
    ops.hand_off()
    (shell,) = (item for item in bpy.data.objects if item.name.endswith("shell"))
    assert shell.visible_glossy
    assert not shell.visible_camera
