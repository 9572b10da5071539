"""The objects' own pixels, with the photo's grain and softness, and their finest shadows."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.grain import MID_TONE
from roomlight.imaging.masks import Box
from roomlight.render.edits.blending import seam
from roomlight.render.edits.coverage import box_centres, cover
from roomlight.render.edits.grounding import exact_receivers
from roomlight.render.edits.inserts import Inserts
from roomlight.render.mattes.occlusion import Occlusion, Thing
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.render.output.inserted.shadows import FineShadows
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.plate.bands import overlap
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte


class Foreground:
    def __init__(self, staging: Staging, shaded: Shaded | None = None) -> None:
        self._staging, self._shaded = staging, shaded
        self._lighting, self._plate = staging.lighting, staging.plate
        self._lit = [light for light in staging.lighting.lights if light.strength.any()]

    @cached_property
    def _occlusion(self) -> Occlusion:
        lighting, plate = self._lighting, self._plate
        depth, mattes = lighting.geometry.surfaces.depth, lighting.cache.capture.things or []
        things = lighting.cache.results.get(
            ("things", plate.size, lighting.geometry.key),
            lambda: [Thing.of(matte, depth, plate.size) for matte in mattes],
        )
        holdouts = [Matte.of_codes(plate.codes(each)) for each in lighting.holdouts]
        return Occlusion(depth, plate.lookup, things, holdouts)

    @cached_property
    def room_depth(self) -> np.ndarray:
        return self._occlusion.room_depth()

    @cached_property
    def inserts(self) -> Inserts | None:
        """What the camera sees of the meshes, if anything."""
        objects, staging = self._lighting.objects, self._staging

        def make() -> Inserts | None:
            coverage = cover(objects, self._lighting.surfaces.camera, self._occlusion)
            return staging.inserts(coverage) if coverage else None

        return staging.shared("inserts", make) if objects.meshes else None

    @cached_property
    def _unhidden(self) -> np.ndarray:
        if self._shaded:
            return self._occlusion.unhidden(self._shaded.box, self._shaded.depth)
        assert self.inserts and self.inserts.coverage.unhidden is not None
        return self.inserts.coverage.unhidden

    def _softened(self, image: np.ndarray) -> np.ndarray:
        """As the lens would draw it. What hides it is in the photo, and soft enough already."""
        softened = self._plate.grain.softened
        return softened(image) * self._unhidden / np.maximum(softened(self._unhidden), TINY)

    @cached_property
    def matte(self) -> tuple[Box, np.ndarray] | None:
        """Where the objects are, and their hxwx1 coverage of it."""
        if self._shaded:
            alpha = self._shaded.rgba[..., 3:] * self._unhidden
            return self._shaded.box, self._softened(alpha)
        if self.inserts is None:
            return None
        return self.inserts.coverage.box, self._softened(self.inserts.coverage.alpha)

    def _ours(self, lights: Sequence[Light]) -> np.ndarray:
        inserts, staging = self.inserts, self._staging
        assert inserts is not None
        total = np.zeros_like(inserts.coverage.color)
        for light in lights:
            total += light.strength * staging.lit(inserts, light)
        return total * self._seam

    @cached_property
    def _seam(self) -> np.ndarray:
        assert self.inserts is not None
        coverage, plate, surfaces = (
            self.inserts.coverage,
            self._plate,
            self._lighting.geometry.surfaces,
        )

        def make() -> np.ndarray:
            uv = box_centres(coverage.box) / plate.size
            behind = exact_receivers(surfaces, uv, plate.lookup[coverage.box])
            return seam(coverage, behind, surfaces.median_depth)

        return self._staging.shared("seam", make)

    def _weight(self, lights: Sequence[Light], box: Box) -> np.ndarray:
        """Over the box, in proportion to these lights' part of the objects' light."""
        weight = np.zeros((*(side.stop - side.start for side in box), 3), np.float32)
        for light in lights:  # this alone decides where our shader sees nothing
            weight += 0.01 * light.strength * self._staging.glow(light).matte.mean((0, 1))
        if self.inserts:
            own = self.inserts.coverage.box
            shift = np.array(
                [[1, 0, own[1].start - box[1].start], [0, 1, own[0].start - box[0].start]], "f4"
            )
            weight += cv2.warpAffine(self._ours(lights), shift, size_of(weight))
        return weight

    def radiance(self, lights: Sequence[Light], glowing: bool) -> np.ndarray:
        """These lights' part of the objects, premultiplied, over the matte's box.

        `glowing` adds their own glow. What was shaded elsewhere is divided as our shader's is.
        """
        assert self.matte is not None
        box = self.matte[0]
        if self._shaded:
            everything = self._weight(self._lighting.lights, box)
            part = self._weight(lights, box) / (everything + TINY)
            own = np.where(everything > 0, self._shaded.emission, self._shaded.rgba[..., :3])
            image = (self._shaded.rgba[..., :3] - own) * part + own * glowing
            image *= self._unhidden
        else:
            assert self.inserts is not None
            coverage = self.inserts.coverage
            image = self._ours(lights) + coverage.emission * coverage.alpha * glowing
        return self._softened(image) * self._grain

    @cached_property
    def _grain(self) -> np.ndarray:
        """Over the matte's box. As in the photo, what is brighter has less, for its brightness."""
        assert self.matte is not None
        box, alpha = self.matte
        shown = self._shaded.rgba[..., :3] if self._shaded else self._ours(self._lit)
        tone = np.sqrt(luminance(shown)[..., None].clip(0) / (alpha + 1e-3) * self._plate.exposure)
        return self._plate.grain.pattern(box) ** (MID_TONE / tone.clip(MID_TONE, 1))

    @cached_property
    def _shadows(self) -> tuple[Box, np.ndarray] | None:
        return FineShadows(self._staging).factor() if self._lighting.objects.meshes else None

    def deepen_contact(self, room: np.ndarray, rows: slice) -> None:
        """Give the objects' shadows, in a band of the room, the detail of the output's size."""
        if self._shadows:
            under, own = overlap(room, rows, self._shadows[0])
            under *= self._shadows[1][own]
