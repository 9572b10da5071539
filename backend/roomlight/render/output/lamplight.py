"""The light of a lamp that is switched on, made soft wherever the estimated room leaves a doubt.

Such a lamp stands close to what it lights. So a small error in the depth burns a spot on a table,
and one in the normals puts a blotch on a plain wall.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomlight.imaging.resize import resized
from roomlight.render.emitters.emitter import Emitter
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.smoothing import evened, step_heights
from roomlight.render.transport.direct import direct_light
from roomlight.render.transport.per_light import Transport
from roomlight.render.transport.shadow import TINY, towards_light
from roomlight.scene.color import luminance

# Chosen on validation rooms.
REACH = 0.2  # of the root of the picture's area: how far light evens out on a plain surface
EDGE = 0.03  # e-folds: a step in the photo that halves that reach
KNEE, POOL = 1.0, 0.5  # times the mean shading; and the exponent on what is brighter


def softening(
    lit: Transport, emitters: Sequence[Emitter], surfaces: Surfaces, photo: np.ndarray
) -> np.ndarray:
    """The HxWx1 factor on its light, at the size of the working `photo`.

    Its scallops stay as they are. Turning away from it, and shadows, make an edge only where the
    photo has one. And its pools rise less steeply, as in a blend of exposures.
    """
    size = photo.shape[1], photo.shape[0]
    facing = replace(surfaces.receivers, normals=towards_light(emitters[0], surfaces)[0])
    arriving = direct_light(emitters, facing, [], 1).unshadowed
    arriving, direct, indirect = (
        resized(luminance(each), size) for each in (arriving, lit.direct, lit.indirect)
    )
    scale = np.float32((direct + indirect).mean() + TINY)
    arriving, direct, indirect = (each / scale + 1e-4 for each in (arriving, direct, indirect))
    steps = step_heights(np.log(luminance(photo) + np.float32(0.02)), 0.8)
    reach = REACH * np.sqrt(steps.size) / (1 + (steps / EDGE) ** 2)
    caught = evened(np.minimum(direct / arriving, 1), arriving / (arriving + 1), reach)
    shading = arriving * caught + indirect
    shading *= (1 + shading / KNEE) ** (POOL - 1)
    return (shading / shading.mean() / (direct + indirect))[..., None].astype(np.float32)
