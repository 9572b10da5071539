"""Repainted surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.guided import guided
from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.ramps import smoothstep
from roomlight.render.edits.coats.laying import Ground, laid
from roomlight.render.geometry.shell import ALONG, Shell
from roomlight.render.geometry.surfaces import Surfaces
from roomlight.render.mattes.alpha import coverage
from roomlight.render.surroundings.sightlines import scattered
from roomlight.scene.camera import Size
from roomlight.scene.edits import Repaint
from roomlight.scene.matte import Matte

DARKEST = 0.02  # an albedo is never taken to be lower, or its noise would be blown up
# The e-folds from the region's usual albedo within which an estimate is the same paint, and past
# which it is another.
SAME_PAINT, OTHER_PAINT = 0.45, 0.8
AT_FRAME = 0.0, 0.03  # the parts of the picture's border along which it ends, and goes on
UNCOVERED = 0.6  # of a surface out of view, by furniture. Fitted on validation rooms
RAYS = 16
ROUGHNESS_RANGE, SAME_ROUGHNESS = (3, 97), 0.03  # percentiles of a map, and a gap between them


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
    def core(self) -> np.ndarray:
        """Clear of the edge, if it can be. Never empty, however small or faint the matte is."""
        inside = self.cover >= 0.5 * self.cover.max()
        core = grown(inside, -2)
        return core if core.any() else inside

    @cached_property
    def ground(self) -> Ground:
        return Ground.under(self.core, self.surfaces)

    @cached_property
    def old_paint(self) -> np.ndarray:
        """What to divide by: one colour where the region is one paint, so that no blotches show.

        A second paint must differ plainly somewhere, over more than a speck.
        """
        albedo = np.maximum(self.surfaces.albedo, DARKEST)
        usual = np.median(albedo[self.core], axis=0)
        distance = np.abs(np.log((albedo + DARKEST) / (usual + DARKEST))).max(-1) * self.core
        _, patches = cv2.connectedComponents(np.uint8(distance > SAME_PAINT))
        is_other = np.isin(patches, patches[grown(distance > OTHER_PAINT, -3)])
        other = smoothstep(distance, SAME_PAINT, OTHER_PAINT) * is_other
        return usual + (albedo - usual) * other[..., None]

    @cached_property
    def unseen(self) -> np.ndarray:
        """hxwx1, at the coarse size: each pixel's form factor to what the picture leaves out of it.

        A floor or a wall that is repainted up to the frame goes on to the end of the room.
        """
        coarse, shell, plane = self.surfaces.coarse, Shell.of(self.surfaces), self.ground.planes[0]
        frame = np.concatenate([self.cover[[0, -1]].ravel(), self.cover[:, [0, -1]].ravel()])
        goes_on = smoothstep(frame.mean(), *AT_FRAME) * (plane.kind != "other")
        everywhere = np.ones(coarse.depth.shape, bool)
        rays = scattered(everywhere, coarse.normal[everywhere], 1.0, RAYS)
        sides = shell.exits(coarse.points.reshape(-1, 1, 3), rays)[1]
        whole = (sides @ plane.normal > ALONG).mean(1).reshape(*everywhere.shape, 1)
        whole, factors = guided(whole, coarse.guide, coarse.guide, 3), coarse.form_factors
        rest = np.minimum(whole - factors.gathered(self.cover[..., None]), 1 - factors.seen)
        return np.float32(UNCOVERED * goes_on) * rest.clip(0)

    def new_paint(self, size: Size, box: Box) -> np.ndarray:
        """Its albedo over a box of a picture of this size, or one colour for all of that."""
        color = np.asarray(self.repaint.color, np.float32)
        if self.repaint.texture is None:
            return color
        return color * laid(self.repaint.texture, self.repaint, self.ground, size, box)

    def roughnesses(self, size: Size, box: Box) -> list[tuple[float, np.ndarray | float]]:
        """Those that its sheen is blended from, each with its part of every pixel of the box."""
        usual, picture = self.repaint.usual_roughness, self.repaint.roughnesses
        low, high = (0, 0) if picture is None else np.percentile(picture, ROUGHNESS_RANGE).round(2)
        if picture is None or high - low < SAME_ROUGHNESS:
            return [] if usual is None else [(usual, 1.0)]
        own = laid(np.dstack([picture] * 3), self.repaint, self.ground, size, box)[..., :1]
        rougher = ((own - np.float32(low)) / np.float32(high - low)).clip(0, 1)
        return [(float(low), 1 - rougher), (float(high), rougher)]


def repainted_albedo(surfaces: Surfaces, coats: Sequence[Coat]) -> np.ndarray:
    albedo = surfaces.albedo.copy()
    for coat in coats:
        box = box_around(coat.cover > 0, 1)
        new = coat.new_paint(surfaces.size, box).clip(0, 1)
        albedo[box] += (new - albedo[box]) * coat.cover[box][..., None]
    return albedo


def refinished(surfaces: Surfaces, coats: Sequence[Coat]) -> Surfaces:
    """With each coat's roughness, which none may lack."""
    roughness = surfaces.roughness.copy()
    for coat in coats:
        roughness += (coat.repaint.usual_roughness - roughness) * coat.cover
    return replace(surfaces, roughness=roughness)
