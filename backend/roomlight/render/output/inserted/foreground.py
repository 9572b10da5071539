"""The objects' own pixels, with the photo's grain and softness, and their finest shadows."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from roomlight.imaging.masks import Box, box_around
from roomlight.imaging.ramps import smoothstep
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.edits.coverage import box_centres, cover
from roomlight.render.edits.grounding import openness
from roomlight.render.edits.inserts import Inserts
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.geometry.surfaces import RAY_LIFT
from roomlight.render.mattes.occlusion import Occlusion, Thing
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte
from roomlight.scene.vectors import unit

TOUCHING = 0.6, 0.8  # the openness under which the contact shadow is traced again, finely
CONTACT_FLOOR = 0.1


class Foreground:
    def __init__(self, staging: Staging, shaded: Shaded | None = None) -> None:
        self._staging, self._shaded = staging, shaded
        self._lighting, self._plate = staging.lighting, staging.plate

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
        assert self._shaded is not None
        return self._occlusion.unhidden(self._shaded.box, self._shaded.depth)

    @cached_property
    def matte(self) -> tuple[Box, np.ndarray] | None:
        """Where the objects are, and their hxwx1 coverage of it."""
        if self._shaded:
            alpha = self._shaded.rgba[..., 3:] * self._unhidden
            return self._shaded.box, self._plate.grain.softened(alpha)
        if self.inserts is None:
            return None
        return self.inserts.coverage.box, self._plate.grain.softened(self.inserts.coverage.alpha)

    def _ours(self, lights: Sequence[Light]) -> np.ndarray:
        inserts, staging = self.inserts, self._staging
        assert inserts is not None
        total = np.zeros_like(inserts.coverage.color)
        for light in lights:
            total += light.strength * staging.per_light(
                "objects",
                light,
                lambda light=light: staging.lit(inserts, light),  # type: ignore[misc]
            )
        return total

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
        box, grain = self.matte[0], self._plate.grain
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
        return grain.softened(image) * grain.pattern(box)

    def _traced_contact(self) -> tuple[Box, np.ndarray] | None:
        lighting, plate, surfaces = self._lighting, self._plate, self._lighting.geometry.surfaces
        coarse = plate.enlarged(resized(lighting.contact, surfaces.size))
        if not (near := coarse < TOUCHING[1]).any():
            return None
        box = box_around(near, 2)
        size = size_of(coarse[box])
        size = min(size, fit_area(size, lighting.quality.pixels / 2 / near[box].mean()))
        uv, lookup, coarse = (
            resized(each, size)
            for each in (box_centres(box) / plate.size, plate.lookup[box], coarse[box])
        )
        depth, camera = looked_up(surfaces.depth, lookup)[..., None], surfaces.camera
        normals = unit(looked_up(surfaces.normal, lookup)) * (coarse < TOUCHING[1])[..., None]
        points = camera.position + camera.rays(uv) * depth
        receivers = Receivers(
            camera.position, points, normals, points + normals * depth * RAY_LIFT, np.ones_like(uv)
        )
        fine = openness(
            lighting.objects, receivers, surfaces.median_depth, 4 * lighting.quality.rays
        )
        ratio = cv2.GaussianBlur(
            (fine[..., 0] + CONTACT_FLOOR) / (coarse + CONTACT_FLOOR), (5, 5), 0.9
        )
        factor = ratio + (1 - ratio) * smoothstep(coarse, *TOUCHING)
        return box, resized(factor, size_of(near[box]))[..., None]

    def deepen_contact(self, room: np.ndarray) -> None:
        """Give the contact shadow, in a picture of the room, the detail of the output's size."""
        if self._lighting.objects.meshes and (
            found := self._staging.shared("touching", self._traced_contact)
        ):
            room[found[0]] *= found[1]
