"""The emitters that stand for a light."""

import importlib
import pkgutil
from collections.abc import Sequence

import numpy as np

from roomlight.errors import RoomlightError
from roomlight.render.emitters import shapes
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.emitters.lobes import lobe_table
from roomlight.render.emitters.outlines import outline_of
from roomlight.render.emitters.profile import Profile
from roomlight.render.emitters.shapes.beam import Beam
from roomlight.render.emitters.shapes.dome import Dome
from roomlight.render.emitters.shapes.patch import Patch
from roomlight.scene.lighting.lights import SG, Lamp, Light, Window, sun_sharpness

# In median depths. Estimated depth puts the wall and the frame a little in front of the glass.
WINDOW_CLEARANCE = 0.05
SHAPES = [
    importlib.import_module(module.name)
    for module in pkgutil.iter_modules(shapes.__path__, f"{shapes.__name__}.")
]


def _of_lamp(lamp: Lamp) -> Emitter:
    for shape in SHAPES:
        if hasattr(shape, "of_lamp") and (emitter := shape.of_lamp(lamp)):
            return emitter
    raise RoomlightError(f"{lamp.name!r} cannot shine as a {lamp.shape!r}. Choose another shape.")


def _of_window(window: Window, clearance: float) -> list[Emitter]:
    outline, made = outline_of(window), []
    for shape, lobes in ((Patch, [window.sky, window.ground]), (Beam, [window.sun])):
        table = lobe_table(lobes, -np.eye(3), 1 / outline.area)
        made.append(shape(outline.centre, Profile(outline.normal, 0.0, table), clearance, outline))
    return [emitter for emitter in made if len(emitter.profile.lobes)]


def sunbeams(sun: Lamp, windows: Sequence[Window], median_depth: float) -> list[Emitter]:
    """A sun as it comes into a closed room."""
    towards = np.asarray(sun.rotation, float)[:, 2]
    lobe = SG(intensity=1.0, direction=towards, sharpness=sun_sharpness(sun.angle))
    table = lobe_table([lobe], -np.eye(3), 1)
    return [
        Beam(each.centre, Profile(each.normal, 0.0, table), WINDOW_CLEARANCE * median_depth, each)
        for each in map(outline_of, windows)
        if towards @ each.normal < 0
    ]


def emitters_of(light: Light, median_depth: float) -> list[Emitter]:
    """The room's `median_depth` keeps every length relative. A dark window has none."""
    if isinstance(light, Lamp):
        return [_of_lamp(light)]
    if isinstance(light, Window):
        return _of_window(light, WINDOW_CLEARANCE * median_depth)
    return [Dome.of(light, median_depth)]
