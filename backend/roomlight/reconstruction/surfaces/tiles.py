"""SceneNet again on each quarter of the photo, for the legs and leaves that the whole leaves out.

A quarter shows detail better, and the whole knows better what and how far things are. So the fine
part of the quarters' difference from the whole is added to it, as by Miangoleh et al. (2021).
"""

from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from roomlight.imaging.exposure import exposure_of
from roomlight.imaging.masks import Box
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import edge_lookup, looked_up
from roomlight.reconstruction.perceive import Prediction, perceive, tokens_of
from roomlight.reconstruction.surfaces.depth import sharpened
from roomlight.scene.camera import Size, size_of
from roomlight.scene.vectors import unit

TILE = 0.56  # of each side, so that neighbours overlap
FINE = 0.045  # of the picture's mean side: the widest detail that a tile adds
TRUST = 0.75  # in that detail
CHANNELS = 1, 4, 7, 8  # where the normal, albedo, roughness and masks start, after the depth


def _maps(prediction: Prediction, photo: np.ndarray) -> np.ndarray:
    """Stacked, in a form that can be added, at the size and with the edges of `photo`."""
    lookup = edge_lookup(photo, prediction.photo)
    depth = sharpened(1 / looked_up(1 / prediction.depth, lookup))
    rest = (
        prediction.normal,
        np.log(prediction.albedo),
        prediction.roughness,
        prediction.mask_logits,
    )
    return np.dstack([np.log(depth), *(looked_up(each, lookup) for each in rest)])


def _box(size: Size, left: float, top: float) -> Box:
    rows, columns = (
        slice(round(start * side), round((start + TILE) * side))
        for start, side in ((top, size[1]), (left, size[0]))
    )
    return rows, columns


def closer(photo: np.ndarray, whole: Prediction, size: Size, aspect: float) -> Prediction:
    """At `size`, unless the photo has no more detail than SceneNet has seen."""
    seen = size_of(whole.photo)
    if size[0] * size[1] < 1.5 * seen[0] * seen[1]:
        return whole
    exposure, fov = exposure_of(photo), np.arctan(np.tan(np.radians(whole.fov) / 2) * TILE)
    shown = (resized(photo, size) * exposure).clip(0, 1)
    maps = _maps(whole, shown)
    change, weight = np.zeros_like(maps), np.zeros_like(maps[..., :1])
    for corner in product((0, 1 - TILE), repeat=2):
        part = (resized(photo[_box(size_of(photo), *corner)], seen) * exposure).clip(0, 1)
        tile = perceive(part, tokens_of(part), float(np.degrees(2 * fov)), aspect)
        box = _box(size, *corner)
        difference = _maps(tile, shown[box]) - maps[box]
        coarse = resized(difference, (seen[0] // 8, seen[1] // 8))
        coarse = cv2.GaussianBlur(coarse, None, FINE / TILE * np.sqrt(coarse[..., 0].size))
        window = np.outer(*(np.hanning(side + 2)[1:-1] for side in difference.shape[:2]))[..., None]
        change[box] += (difference - resized(coarse, size_of(difference))) * window
        weight[box] += window
    depth, normal, albedo, roughness, masks = np.split(maps + TRUST * change / weight, CHANNELS, 2)
    return replace(
        whole,
        photo=shown,
        depth=np.exp(depth[..., 0]),
        normal=unit(normal),
        albedo=np.exp(albedo).clip(0.01, 0.95),
        roughness=roughness[..., 0].clip(0, 1),
        mask_logits=masks,
    )
