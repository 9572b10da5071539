"""The camera's shoulder and the windows' views, through Blender."""

import bpy
import numpy as np
import pytest
from blender_support import Shot, ops
from support import PANE


@pytest.mark.parametrize("linear", [False, True])
def test_the_compositors_mixer_gives_the_engines_highlights(glazed_scene, tmp_path, linear):
    scene, gains = glazed_scene, {"Window": 0.02, "Lamp": 12}
    scene.roomlight.use_scene_linear = linear
    ops.build_light_mixer()
    tree = getattr(scene, "compositing_node_group", None) or scene.node_tree
    inputs = tree.nodes["Roomlight Mixer"].inputs
    for name, gain in gains.items():
        inputs[f"{name} Gain"].default_value = gain
    mixed = Shot.of(scene, tmp_path / "a.exr")
    scene.render.use_compositing = False
    for name, gain in gains.items():
        scene.objects[name].data.energy *= gain
    assert mixed.picture == pytest.approx(Shot.of(scene, tmp_path / "b.exr").picture, rel=1e-3)
    assert mixed.image("ViewLayer.Combined").max() == pytest.approx(40 if linear else 1, rel=0.01)
    assert not mixed.notices


def test_a_look_holds_dusk_and_a_windows_picture(glazed_scene, render):
    ours = glazed_scene.objects["Window"].data.roomlight
    ops.daylight(preset="dusk")
    dusk = render()
    assert dusk[PANE][..., 2].mean() > 1.5 * dusk[PANE][..., 0].mean()
    ops.store_look(name="Dusk")
    ops.daylight(preset="noon")
    ops.recall_look(name="Dusk")
    assert np.abs(render() - dusk).max() <= 1
    ours.backdrop = picture = bpy.data.images.new("Outside", 8, 8)
    picture.generated_color = (0, 1, 0, 1)
    ops.store_look(name="Garden")
    ops.recall_look(name="Dusk")
    assert ours.backdrop is None
    ops.recall_look(name="Garden")
    assert ours.backdrop == picture
    assert render()[PANE].mean((0, 1)).argmax() == 1
