"""Repainted surfaces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roomlight.imaging.masks import grown, resized_mask
from roomlight.imaging.textures import sample_texture
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.scene.edits import Repaint
from roomlight.scene.vectors import frame, unit

DARKEST = 0.02  # an albedo is never taken to be lower, or its noise would be blown up
# Albedo within this many e-folds of the region's usual one is the same paint, and keeps its
# variation.
SAME_PAINT, OTHER_PAINT = 0.35, 0.8


def old_paint(albedo: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """What to divide by: one colour where the region is one paint, so that no blotches show."""
    albedo = np.maximum(albedo, DARKEST)
    usual = np.median(albedo[mask], axis=0)
    distance = np.abs(np.log(albedo / usual)).max(-1, keepdims=True)
    other = np.clip((distance - SAME_PAINT) / (OTHER_PAINT - SAME_PAINT), 0, 1)
    return usual + (albedo - usual) * other * grown(mask, -2)[..., None]


def new_paint(
    repaint: Repaint, surfaces: Surfaces, mask: np.ndarray, depth: np.ndarray
) -> np.ndarray:
    """The colour at each pixel of `depth`. A texture is laid in the region's own plane."""
    color = np.asarray(repaint.color, np.float32)
    if repaint.texture is None:
        return color
    axes = frame(unit(surfaces.normal[mask].mean(0)) + 1e-6)[:, :2]
    return color * sample_texture(
        repaint.texture, surfaces.camera.unproject(depth) @ axes / repaint.texture_size
    ).astype(np.float32)


def repainted_albedo(surfaces: Surfaces, repaints: Sequence[Repaint]) -> np.ndarray:
    albedo = surfaces.albedo.copy()
    for repaint in repaints:
        mask = resized_mask(repaint.mask, surfaces.size)
        new = new_paint(repaint, surfaces, mask, surfaces.depth)
        albedo[mask] = (surfaces.albedo * new / old_paint(surfaces.albedo, mask))[mask].clip(0, 1)
    return albedo


def refinished(surfaces: Surfaces, finishes: Sequence[tuple[np.ndarray, float]]) -> Surfaces:
    """With a new roughness inside each mask."""
    roughness = surfaces.roughness.copy()
    for mask, value in finishes:
        roughness[resized_mask(mask, surfaces.size)] = value
    return replace(surfaces, roughness=roughness)
