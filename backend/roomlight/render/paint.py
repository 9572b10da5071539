"""Repainted surfaces."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from roomlight.render.compose import Plate
from roomlight.render.resample import grown, resized, resized_mask
from roomlight.render.surfaces import Surfaces
from roomlight.scene.edits import Repaint
from roomlight.scene.vectors import frame, unit

DARKEST = 0.02  # an albedo is never taken to be lower, or its noise would be blown up
# Albedo within this many e-folds of the region's usual one is the same paint, and keeps its
# variation.
SAME_PAINT, OTHER_PAINT = 0.35, 0.8


def sample_texture(texture: np.ndarray, uv: np.ndarray) -> np.ndarray:
    """Bilinear and repeating, for ...x2 coordinates with v up."""
    height, width = texture.shape[:2]
    at = (uv % 1 * (width, -height) + (-0.5, height - 0.5)).astype(np.float32)
    corner = np.floor(at).astype(int)
    x, y = np.moveaxis(corner, -1, 0)
    u, v = np.moveaxis(at - corner.astype(np.float32), -1, 0)[..., None]
    upper, lower = (
        texture[row % height, x % width] * (1 - u) + texture[row % height, (x + 1) % width] * u
        for row in (y, y + 1)
    )
    return upper * (1 - v) + lower * v


def _old_paint(albedo: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """What to divide by: one colour where the region is one paint, so that no blotches show."""
    albedo = np.maximum(albedo, DARKEST)
    usual = np.median(albedo[mask], axis=0)
    distance = np.abs(np.log(albedo / usual)).max(-1, keepdims=True)
    other = np.clip((distance - SAME_PAINT) / (OTHER_PAINT - SAME_PAINT), 0, 1)
    return usual + (albedo - usual) * other * grown(mask, -2)[..., None]


def _new_paint(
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
        new = _new_paint(repaint, surfaces, mask, surfaces.depth)
        albedo[mask] = (surfaces.albedo * new / _old_paint(surfaces.albedo, mask))[mask].clip(0, 1)
    return albedo


def refinished(surfaces: Surfaces, finishes: Sequence[tuple[np.ndarray, float]]) -> Surfaces:
    """With a new roughness inside each mask."""
    roughness = surfaces.roughness.copy()
    for mask, value in finishes:
        roughness[resized_mask(mask, surfaces.size)] = value
    return replace(surfaces, roughness=roughness)


def paint_factor(surfaces: Surfaces, repaints: Sequence[Repaint], plate: Plate) -> np.ndarray:
    """What the repaints multiply each output pixel by. The photo's shading and detail stay."""
    total = np.ones_like(plate.pixels)
    for repaint in repaints:
        mask = resized_mask(repaint.mask, surfaces.size)
        if np.shape(repaint.mask)[1] >= plate.size[0]:
            # A mask as fine as the picture has stepped edges.
            coverage = cv2.GaussianBlur(
                resized(np.asarray(repaint.mask, bool), plate.size), (3, 3), 0.6
            )
        else:
            coverage = plate.enlarged(resized(np.asarray(repaint.mask, bool), surfaces.size))
        # A plain enlargement: snapping to the photo's edges would make a texture's lines wobble.
        depth = cv2.resize(surfaces.depth, plate.size)
        factor = _new_paint(repaint, surfaces, mask, depth) / plate.enlarged(
            _old_paint(surfaces.albedo, mask)
        )
        total += (factor - total) * coverage[..., None]
    return total
