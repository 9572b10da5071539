"""Repainted surfaces."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from roomlight.imaging.masks import grown
from roomlight.imaging.textures import sample_texture
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.mattes.alpha import coverage
from roomlight.scene.edits import Repaint
from roomlight.scene.matte import Matte
from roomlight.scene.vectors import frame, unit

DARKEST = 0.02  # an albedo is never taken to be lower, or its noise would be blown up
# Albedo within this many e-folds of the region's usual one is the same paint, and keeps its
# variation.
SAME_PAINT, OTHER_PAINT = 0.35, 0.8


@dataclass(frozen=True)
class Coat:
    """One repaint on the room's surfaces. Its maps are at the working resolution."""

    repaint: Repaint
    matte: Matte
    surfaces: Surfaces

    @cached_property
    def cover(self) -> np.ndarray:
        return coverage(self.matte, self.surfaces.size)

    @cached_property
    def _inside(self) -> np.ndarray:
        """Never empty, however small or faint the matte is."""
        return self.cover >= min(0.5, 0.1 * self.cover.max())

    @cached_property
    def old_paint(self) -> np.ndarray:
        """What to divide by: one colour where the region is one paint, so that no blotches show."""
        albedo, core = np.maximum(self.surfaces.albedo, DARKEST), grown(self._inside, -3)
        usual = np.median(albedo[core if core.any() else self._inside], axis=0)
        distance = np.abs(np.log(albedo / usual)).max(-1, keepdims=True)
        other = np.clip((distance - SAME_PAINT) / (OTHER_PAINT - SAME_PAINT), 0, 1)
        return usual + (albedo - usual) * other * core[..., None]

    def new_paint(self, points: Callable[[], np.ndarray]) -> np.ndarray:
        """The colour at some world points. A texture is laid in the region's own plane."""
        repaint, color = self.repaint, np.asarray(self.repaint.color, np.float32)
        if repaint.texture is None:
            return color
        axes = frame(unit(self.surfaces.normal[self._inside].mean(0)) + 1e-6)[:, :2]
        return color * sample_texture(
            repaint.texture, points() @ axes / repaint.texture_size
        ).astype(np.float32)


def repainted_albedo(surfaces: Surfaces, coats: Sequence[Coat]) -> np.ndarray:
    albedo = surfaces.albedo.copy()
    for coat in coats:
        new = surfaces.albedo * coat.new_paint(lambda: surfaces.points) / coat.old_paint
        albedo += (new.clip(0, 1) - albedo) * coat.cover[..., None]
    return albedo


def refinished(surfaces: Surfaces, coats: Sequence[Coat]) -> Surfaces:
    """With each coat's roughness, which none may lack."""
    roughness = surfaces.roughness.copy()
    for coat in coats:
        roughness += (coat.repaint.roughness - roughness) * coat.cover
    return replace(surfaces, roughness=roughness)
