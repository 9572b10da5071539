"""The fit, on Cycles' picture of a room whose surfaces and one lamp are known."""

from dataclasses import replace

import cycles_support as cycles
import numpy as np
import pytest
from support import box, plain_room

from roomlight import Lamp
from roomlight.reconstruction.detection.masks import Mark
from roomlight.reconstruction.mattes.selector import Selector
from roomlight.reconstruction.pipeline import with_lights
from roomlight.scene.camera import pixel_centres
from roomlight.scene.vectors import unit

SIZE = (128, 96)


def fitted(lamp):
    """The light with the largest share of the picture, and that share."""
    capture = plain_room(SIZE)[1]
    camera = capture.camera
    cycles.start(bounces=4)
    matte = {"Base Color": (0.5, 0.5, 0.5, 1), "Specular IOR Level": 0}
    cycles.add_mesh(*box((1, 1.5, 1.4), (5, 5, 2.8)), matte)
    cycles.add_light(lamp, "POINT", shadow_soft_size=lamp.radius)
    photo = cycles.render_from(camera, SIZE, 32).clip(0, 1)

    # Cycles hides its lamps from the camera, so the globe is drawn in.
    rays, offset = camera.rays(pixel_centres(SIZE)), lamp.position - camera.position
    globe = np.linalg.norm(np.cross(unit(rays), offset), axis=-1) < lamp.radius
    photo[globe], capture.depth[globe] = 1, camera.project(lamp.position)[1] - lamp.radius / 2
    marks = [Mark("lamp", globe)] if globe.any() else []
    sources = with_lights(Selector(photo), replace(capture, sources=[]), marks).sources
    best = max(sources, key=lambda source: source.share.mean(dtype=float))
    return best.light, best.share.mean(dtype=float)


LAMPS = {  # where, its colour, and how near it must be found
    "warm, in view": ((0.5, 3.0, 1.3), (1, 0.7, 0.4), 0.35),
    "cool, in view": ((-0.7, 2.6, 0.9), (0.6, 0.8, 1), 0.35),
    "above the picture": ((-0.3, 2.7, 2.4), (1, 0.7, 0.4), 0.75),
}


@pytest.fixture(scope="module", params=LAMPS)
def fit(request):
    position, color, metres = LAMPS[request.param]
    lamp = Lamp(name="", position=np.array(position), color=color, power=30.0, radius=0.1)
    return lamp, metres, *fitted(lamp)


def test_the_fit_recovers_a_lamps_place_power_and_colour(fit):
    lamp, metres, found, share = fit
    assert found.kind == "lamp"
    assert np.linalg.norm(found.position - lamp.position) < metres
    assert 0.7 < found.power / (lamp.power * share) < 1.3  # the power goes with the share
    assert found.color == pytest.approx(lamp.color, abs=0.08)
    assert share > 0.6


def test_a_rooms_only_lamp_gets_most_of_its_light(fit):
    *_, share = fit
    assert share > 0.7
