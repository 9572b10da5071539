from dataclasses import replace

import numpy as np
import pytest
from support import plain_room

from roomlight.reconstruction.surfaces.scale import at_likely_height, lens_factor
from roomlight.scene.geometry.planes import floor_of


def height_found(fov, height):
    """For a camera that looks down at a floor."""
    capture = plain_room()[1].rescaled(height / 1.5)
    camera = replace(capture.camera, fov=fov)
    depth = floor_of(capture.planes).depth(camera, (128, 96)).clip(None, 20)
    normal = np.broadcast_to(np.float16([0, 0, 1]), capture.normal.shape)
    return at_likely_height(
        replace(capture, camera=camera, depth=depth, normal=normal)
    ).camera.position[2]


def test_a_long_lens_makes_no_dolls_house():
    assert 1.15 < lens_factor(25, 1.5) < 1.4
    assert lens_factor(25, 2 / 3) < lens_factor(25, 1.5)
    assert 1.0 < height_found(25, 0.85) < 1.3


def test_an_ordinary_lens_and_a_camera_near_the_floor_keep_their_scale():
    assert lens_factor(70, 1.5) == 1
    assert height_found(70, 0.85) == pytest.approx(0.85)
    assert height_found(25, 0.4) == pytest.approx(0.4)
