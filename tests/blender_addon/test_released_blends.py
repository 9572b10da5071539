"""Each stored .blend has beside it the picture that its release rendered."""

import bpy
import numpy as np
import pytest
from support import STORED, assert_looks_as_it_did


@pytest.mark.skipif(bpy.app.version < (4, 5, 0), reason="saved by Blender 4.5")
@pytest.mark.parametrize("name", ["format-1.blend", "edited.blend", "format-2.blend"])
def test_a_released_blend_looks_as_it_did(name, render, pixels):
    bpy.ops.wm.open_mainfile(filepath=str(STORED / name))
    assert_looks_as_it_did(render(), np.round(pixels(STORED / f"{name}.png") * 255))
