"""The light that falls on a repainted surface, read from the photo."""

import numpy as np

from roomlight.imaging.fill import filled
from roomlight.imaging.ramps import smoothstep
from roomlight.render.edits.coats.coat import DARKEST, Coat
from roomlight.render.smoothing import evened, step_heights
from roomlight.scene.color import greatest, luminance

BLACK = 0.002  # of the photo's mean: what is darker is noise
ALBEDO_DOUBT = 0.03  # about what sheen and veiling glare add to an albedo
LIGHT_SPREAD = 0.6  # e-folds by which the light differs among a room's surfaces
RETOUCHED = 0.5  # of the e-folds by which a whole surface's light would burn out a white
FLATTENING = 0.7  # of the contrast, that a camera loses at white
HEADROOM_REACH = 0.3  # of the picture's width
SUN_EDGE = 0.04, 0.12  # e-folds in a step that headroom does not cross
TINT_REACH = 0.008, 0.06  # of the width, under paint and under a texture
CLIPPING = 0.85, 1.0


def _chroma(logs: np.ndarray) -> np.ndarray:
    return logs - logs.mean(-1, keepdims=True)


def _mean(image: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.einsum("yxc,yx->c", image, weight / weight.sum())


def _even_headroom(coat: Coat, grey: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    """HxW. The estimate's errors hide in white, and would show as blotches in any other colour.

    So it gives only the level, and that of sun patches. Within those, an ordinary camera's curve is
    undone, which flattens the shadows on a pale wall far more than those on a dark one.
    """
    curve = -np.log(1 - FLATTENING * np.minimum(grey, 1) ** 2) / 2
    barrier = smoothstep(step_heights(np.log(grey), 1), *SUN_EDGE)
    reach = HEADROOM_REACH * grey.shape[1] * (1 - barrier) ** 2
    rest = evened(np.log(headroom).mean(-1) - curve, coat.core.astype(np.float32), reach)
    return np.exp(curve + rest)


def light_scale(coat: Coat, photo: np.ndarray, headroom: np.ndarray | None) -> np.ndarray:
    """HxWx3: the shading, over the mean of the photo's channels. It goes on past the coat's edge.

    A dark surface says little of how much light it gets, and a vivid one little of its colour. For
    those, the room's pale surfaces speak. A photo is exposed and retouched for what is in it, so
    a surface that was too bright for the camera comes back part of the way.
    """
    old, core, albedo = coat.old_paint, coat.core, coat.surfaces.albedo
    photo = photo + np.float32(BLACK * photo.mean() + 1e-9)
    grey, unclipped = photo.mean(-1), 1 - 0.98 * smoothstep(greatest(photo), *CLIPPING)
    scale, radiance = 1 / old.mean(-1), photo
    if headroom is not None:
        scale, radiance = scale * _even_headroom(coat, grey, headroom), photo * headroom
    pale = albedo.min(-1) ** 2 * unclipped + 1e-9
    rooms = _mean(np.log(radiance / np.maximum(albedo, DARKEST)), pale)

    usual = np.median(old[core], axis=0)
    doubt = 1 / (1 + (LIGHT_SPREAD * usual.mean() / ALBEDO_DOUBT) ** 2)
    level = float(np.median(np.log(grey * scale)[core]))
    wanted = level + doubt * (rooms.mean() - level)
    if headroom is not None:
        wanted -= RETOUCHED * max(wanted, 0)
    scale *= np.exp(wanted - level)

    is_textured = not coat.repaint.is_paint
    own, weight = _chroma(np.log(photo / old)), core * unclipped
    mean = _mean(own, weight)
    local = filled(own - mean, weight, TINT_REACH[is_textured] * grey.shape[1])
    trust = (usual.min() / usual.max()) ** 2
    cast = _chroma(rooms) + trust * ((mean - _chroma(rooms)) / 2 + local / (1 + is_textured))
    tint = np.exp(cast)
    scale = np.where(core, scale, filled(scale[..., None], core.astype(np.float32), 1)[..., 0])
    return (tint * (scale / luminance(tint))[..., None]).astype(np.float32)
