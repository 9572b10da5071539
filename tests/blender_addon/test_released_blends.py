"""Each stored .blend has beside it the pictures that its release rendered."""

import bpy
import numpy as np
import pytest
from support import STORED, assert_keeps_its_edits, assert_looks_as_it_did

pytestmark = [
    pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="saved by Blender 4.5"),
    pytest.mark.parametrize("name", ["format-1.blend", "edited.blend", "format-2.blend"]),
]


def switch():
    """Leave only changes of power and colour, on the photo's own lights."""
    bpy.ops.roomlight.reset(all=True)
    for item in bpy.data.objects:
        item.roomlight.repaints.clear()
    for item in list(bpy.data.objects):
        if item.type == "MESH" and not item.roomlight.is_surface:
            bpy.data.objects.remove(item)
    lights = [
        item.data
        for item in bpy.context.scene.objects
        if item.type == "LIGHT" and not item.hide_render
    ]
    first, *_, last = sorted(lights, key=lambda light: light.energy)
    first.energy, last.energy, last.color = 0, last.energy * 0.4, (1, 0.6, 0.3)


def test_a_released_blend_keeps_its_edits(name, render, pixels):
    bpy.ops.wm.open_mainfile(filepath=str(STORED / name))
    assert_keeps_its_edits(render(), np.round(pixels(STORED / f"{name}.png") * 255))


def test_a_released_blend_with_its_own_lights_switched_looks_as_it_did(name, render, pixels):
    bpy.ops.wm.open_mainfile(filepath=str(STORED / name))
    switch()
    assert_looks_as_it_did(render(), np.round(pixels(STORED / f"{name}.switched.png") * 255))
