"""The objects' shadows at the output's size.

The lights' layers hold them at the working resolution, where the shadow of a thin leg is lost. So
they are traced again where they fall, and the room is multiplied by the fine over the coarse.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from roomlight.imaging.masks import Box, box_around, grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.edits.blending import CONTRAST
from roomlight.render.edits.coverage import box_centres
from roomlight.render.edits.grounding import exact_receivers, lit_cover, openness
from roomlight.render.edits.influence import evened_out, settled, shadow_on
from roomlight.render.geometry.receivers import Receivers
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.transport.shadow import TINY
from roomlight.scene.camera import fit_area, size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.lights import Light

VISIBLE = 0.03  # the part of the light that a shadow must take to be traced again
CRISP = 0.025  # and the detail that it must then have, to be traced more finely still
NEAR, THIN = 0.997, 0.1  # the openness near an object, and the shadow that is suspected there
MARGIN = 3  # pixels of the coarser map
MOST_SPARSE = 12  # a box is traced more coarsely once it is this many times the shadow's area
CREVICE, CREVICE_DEPTH = 0.008, 0.8  # its width in median depths, and its part of the light
DEEPEST = 0.03  # of the light: keeps a ratio of two black shadows at one


@dataclass(frozen=True)
class Shadow:
    traced: Callable[
        [Receivers], np.ndarray
    ]  # for one row of N receivers, the N parts that they get
    smoothed: Callable[[np.ndarray, np.ndarray], np.ndarray]  # a map of those, by a guide


@dataclass(frozen=True)
class _Inset:
    """An hxw map over a box of the output."""

    box: Box
    values: np.ndarray

    def add_to(self, other: "_Inset", weight: np.ndarray | float = 1.0) -> None:
        """Its box must lie within the other's."""
        at = tuple(
            slice(ours.start - theirs.start, ours.stop - theirs.start)
            for ours, theirs in zip(self.box, other.box, strict=True)
        )
        other.values[at] += self.values * weight


class FineShadows:
    def __init__(self, staging: Staging) -> None:
        self._staging, self._lighting, self._plate = staging, staging.lighting, staging.plate
        self._surfaces = staging.lighting.geometry.surfaces

    def _read(self, image: np.ndarray, box: Box) -> np.ndarray:
        """A map of any size, as the layers are enlarged."""
        return looked_up(resized(image, self._plate.working), self._plate.lookup[box])

    def _box(self, zone: np.ndarray) -> Box:
        """Of the output, around a mask of any size."""
        rows, columns = (
            slice(side.start * large // small, min(-(-side.stop * large // small), large))
            for side, large, small in zip(
                box_around(zone, 1), self._plate.size[::-1], zone.shape, strict=True
            )
        )
        return rows, columns

    def _traced(self, shadow: Shadow, known: _Inset, zone: np.ndarray) -> float:
        """Refine `known` within a mask over it. Returns the output pixels across a traced one."""
        part = box_around(zone, 0)
        rows, columns = (
            slice(outer.start + inner.start, outer.start + inner.stop)
            for outer, inner in zip(known.box, part, strict=True)
        )
        box = rows, columns
        whole, area = size_of(zone[part]), max(float(zone[part].mean()), 1 / MOST_SPARSE)
        size = min(whole, fit_area(whole, self._lighting.quality.pixels / 4 / area))
        where = resized(zone[part], size) > 0
        uv, lookup = (
            resized(each, size)
            for each in (box_centres(box) / self._plate.size, self._plate.lookup[box])
        )
        receivers = exact_receivers(self._surfaces, uv, lookup)
        fine = resized(known.values[part], size).copy()
        fine[where] = shadow.traced(receivers.interleaving(where))
        guide = np.dstack(
            [receivers.normals * 1.3, np.log(looked_up(self._surfaces.depth, lookup)) * 6]
        )
        fine = resized(shadow.smoothed(fine[..., None], guide)[..., 0], whole)
        step = whole[0] / size[0]
        inward = cv2.distanceTransform(zone.astype(np.uint8), cv2.DIST_L2, 3)[part]
        known.values[part] += (fine - known.values[part]) * np.minimum(inward / (4 * step), 1)
        return step

    def _detail(
        self, zone: np.ndarray, shadow: Shadow, coarse: np.ndarray, matters: np.ndarray
    ) -> _Inset | None:
        """The fine shadow less the coarse one. `matters` is the part of the light that it dims."""
        if not (zone := grown(zone, MARGIN)).any():
            return None
        box = self._box(zone)
        before = self._read(coarse, box)
        fine = _Inset(box, before.copy())
        if not (zone := self._read(zone, box) > 0).any():
            return None
        if (step := self._traced(shadow, fine, zone)) > 1.4:
            contrast = np.abs(fine.values - cv2.blur(fine.values, (int(8 * step) | 1,) * 2))
            crisp = np.uint8(contrast * self._read(matters, box) > CRISP)
            if crisp.any():
                self._traced(shadow, fine, cv2.dilate(crisp, np.ones((int(12 * step),) * 2)) > 0)
        return _Inset(box, fine.values - before)

    def _filled_in(self, clear: np.ndarray) -> np.ndarray:
        return clear + lit_cover(clear) * np.float32(self._lighting.objects.returned)

    def _contact(self) -> _Inset | None:
        lighting, depth = self._lighting, self._surfaces.median_depth

        def shadow(receivers: Receivers) -> np.ndarray:
            clear = openness(lighting.objects, receivers, depth, 4 * lighting.quality.rays)
            return self._filled_in(clear[0, :, 0])

        coarse = self._filled_in(lighting.contact[..., 0])
        return self._detail(
            coarse < 1 - VISIBLE, Shadow(shadow, settled), coarse, np.ones_like(coarse)
        )

    def _crevice(self) -> _Inset | None:
        """The dark line under a foot, since no real one is flush with the floor."""
        lighting, lit = self._lighting, np.ones_like(self._lighting.contact[..., 0])

        def shadow(receivers: Receivers) -> np.ndarray:
            reach = CREVICE * self._surfaces.median_depth
            return openness(lighting.objects, receivers, reach, 2 * lighting.quality.rays)[0, :, 0]

        return self._detail(
            lighting.contact[..., 0] < 1 - 2 * VISIBLE, Shadow(shadow, settled), lit, lit
        )

    def _cast(self, light: Light) -> _Inset | None:
        lighting = self._lighting
        before, after = (
            luminance(each.direct) + TINY
            for each in (lighting.bare_transport(light), lighting.transport(light))
        )
        doubt, contact = lighting.doubt(light), self._filled_in(lighting.contact[..., 0])
        coarse = ((after / before - doubt * contact) / (1 - doubt)).clip(0, 1)
        blockers = [lighting.geometry.tracer(), *lighting.objects.blockers(light)]

        def shadow(receivers: Receivers) -> np.ndarray:
            emitters, rays = lighting.emitters(light), lighting.quality.rays
            return luminance(shadow_on(receivers, emitters, blockers, rays)[0])

        # A thin shadow can fall between the coarse pixels, so look all around the objects too.
        aimed = lighting.aimed(light)
        zone = np.maximum(1 - coarse, (contact < NEAR) * np.float32(THIN)) * aimed > VISIBLE
        return self._detail(zone, Shadow(shadow, evened_out), coarse, aimed)

    def factor(self) -> tuple[Box, np.ndarray] | None:
        """hxwx1, on the room under all of its lights or any of them."""
        lighting, staging, size = self._lighting, self._staging, self._plate.working
        total, coarse, formless = np.full((3, *size[::-1]), TINY, np.float32)
        details = []
        for light in lighting.lights:
            if not light.strength.any():
                continue
            bare, shaded = (
                luminance(each.layer(light).radiance(self._plate.small_radiance) * light.strength)
                for each in (staging.bare.lighting, lighting)
            )
            total, coarse = total + bare, coarse + np.minimum(shaded, bare)
            if lighting.objects.blockers(light):
                aimed = bare * resized(lighting.aimed(light), size)
                formless += bare - aimed
                details.append(
                    (staging.per_light("cast", light, partial(self._cast, light)), aimed)
                )
        details.append((staging.shared("contact", self._contact), formless))
        coarse /= total
        strength = lighting.objects.shadow_strength(self._surfaces.coarse.points)
        is_adjusted = (strength != 1).any()
        crevice = staging.shared("crevice", self._crevice)
        boxes = [inset.box for inset in (crevice, *(each for each, _ in details)) if inset]
        boxes += [self._box(np.ones_like(coarse, bool))] if is_adjusted else []
        if not boxes:
            return None
        rows, columns = (
            slice(min(side.start for side in sides), max(side.stop for side in sides))
            for sides in zip(*boxes, strict=True)
        )
        box = rows, columns
        before = self._read(coarse, box)
        fine = _Inset(box, before.copy())
        for inset, weight in details:
            if inset:
                inset.add_to(fine, self._read(weight / total, inset.box))
        if crevice:
            crevice.add_to(fine, self._read(coarse, crevice.box) * CREVICE_DEPTH)
        after = (fine.values.clip(0, 1) + DEEPEST) / (1 + DEEPEST)
        after = after ** self._read(strength, box) if is_adjusted else after
        if self._plate.has_shoulder:  # a camera's tone curve; fainter shadows run out of the box
            after *= np.minimum(after / (1 - VISIBLE), 1) ** CONTRAST
        return box, (after * (1 + DEEPEST) / (before + DEEPEST))[..., None]
