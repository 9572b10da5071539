"""Gloss in a furnace, and beside Cycles' Principled BSDF."""

import cycles_support as cycles
import numpy as np
import pytest
from support import box

from roomlight import Camera, Lamp
from roomlight.render.emitters.convert import emitters_of
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.microfacet import microfacet
from roomlight.render.transport.direct import direct_light
from roomlight.scene.camera import pixel_centres
from roomlight.scene.vectors import frame, sphere_points

UP = (0.0, 0.0, 1.0)
SKY = [tuple(each) for each in sphere_points(40000).tolist() if each[2] > 0]


def reflected(cosine, roughness, blur=0.0, metal=1.0):
    """The part of an even sky that is sent along a view with this cosine."""
    view = (np.sqrt(1 - cosine**2), 0.0, cosine)
    total = sum(microfacet(UP, view, light, roughness, blur, metal) * light[2] for light in SKY)
    return total * 2 * np.pi / len(SKY)


@pytest.mark.parametrize("blur", [0.0, 0.3])
@pytest.mark.parametrize("roughness", [0.2, 0.5, 1.0])
def test_a_white_metal_reflects_no_more_than_it_gets(roughness, blur):
    assert all(0 < reflected(cosine, roughness, blur) <= 1 for cosine in (1.0, 0.7, 0.3, 0.02))


@pytest.mark.parametrize(("metal", "expected"), [(1.0, 1), (0.0, 0.04)])
def test_a_smooth_surface_loses_nothing_head_on(metal, expected):
    assert reflected(1.0, 0.2, metal=metal) == pytest.approx(expected, rel=0.02)


def highlight(degrees, roughness, metal):
    """Ours and Cycles', on a floor that mirrors a lamp at this angle from the vertical."""
    sine, cosine, size = np.sin(np.radians(degrees)), np.cos(np.radians(degrees)), (48, 48)
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = frame((0, -sine, cosine)), (0, -3 * sine, 3 * cosine)
    camera = Camera(25, 1, pose)
    lamp = Lamp(name="", position=(0, 4 * sine, 4 * cosine), radius=0.005)
    cycles.start()
    finish = {"Base Color": (metal, metal, metal, 1), "Metallic": metal, "Roughness": roughness}
    cycles.add_mesh(*box((0, 0, -0.5), (40, 40, 1)), finish)
    cycles.add_light(lamp, "POINT", shadow_soft_size=lamp.radius)
    truth = cycles.render_from(camera, size, 8)[..., 1]

    rays = camera.rays(pixel_centres(size))
    points = camera.position - rays * camera.position[2] / rays[..., 2:]
    normals, finishes = np.tile(UP, (*size, 1)), np.tile((roughness, metal), (*size, 1))
    receivers = Receivers(camera.position, points, normals, points, finishes)
    return direct_light(emitters_of(lamp, 3.0), receivers, [], 1).gloss[..., 1] * lamp.power, truth


@pytest.mark.parametrize("metal", [0, 1])
@pytest.mark.parametrize("roughness", [0.25, 0.5, 0.9])
class TestBesideCycles:
    def test_a_highlight_agrees_near_the_normal(self, roughness, metal):
        ours, truth = highlight(15, roughness, metal)
        assert np.abs(ours - truth).sum() < 0.05 * truth.sum()

    def test_a_slanting_highlight_has_the_same_shape_and_is_no_brighter(self, roughness, metal):
        """Karis's masking term and Schlick's Fresnel both fall short at a slant."""
        ours, truth = highlight(60, roughness, metal)
        level = ours.sum() / truth.sum()
        assert 0.45 < level < 1
        assert np.abs(ours / level - truth).sum() < 0.08 * truth.sum()
