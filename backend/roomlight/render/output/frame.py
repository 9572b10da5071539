"""One picture: the lights' layers on the photo, with openings and objects over them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from roomlight.imaging.masks import emitter_pixels, grown
from roomlight.imaging.resize import resized
from roomlight.render.edits.coverage import cover
from roomlight.render.edits.inserts import Inserts
from roomlight.render.output.cache import Latest
from roomlight.render.output.compose import Plate
from roomlight.render.output.lighting import Lighting
from roomlight.render.output.repaints import paint_factor
from roomlight.render.output.tone import shoulder_factor
from roomlight.render.output.windows import Windows
from roomlight.scene.lighting.lights import Light

GLARE = 2  # working pixels around an emitter whose headroom is the emitter's own


class FrameCache:
    """Full-size work that the next frame can often reuse."""

    def __init__(self) -> None:
        self.plate, self.paint, self.inserts = Latest(), Latest(), Latest()


class Frame:
    def __init__(self, lighting: Lighting, plate: Plate, cache: FrameCache, linear: bool) -> None:
        """Its parts are scene-linear. With `linear`, no shoulder goes on the whole either."""
        self.lighting = lighting
        self.plate = plate
        self.cache = cache
        self.linear = linear or not plate.has_shoulder
        self.windows = Windows(lighting, plate)
        self.lit = [light for light in lighting.lights if light.strength.any()]

    def prepare(self, progress: Callable[[float, str], None]) -> None:
        """Work out every layer, which is where the time goes."""
        for index, light in enumerate(self.lit):
            progress(index / len(self.lit), f"Lighting {light.name}")
            self.lighting.layer(light)

    @cached_property
    def room_depth(self) -> np.ndarray:
        return self.plate.enlarged(self.lighting.geometry.surfaces.depth)

    @cached_property
    def inserts(self) -> Inserts | None:
        lighting = self.lighting

        def make() -> Inserts | None:
            coverage = cover(lighting.objects, lighting.surfaces.camera, self.room_depth)
            if coverage is None:
                return None
            return Inserts(
                coverage,
                lighting.objects,
                lighting.surfaces,
                lighting.geometry.tracer(),
                lighting.quality,
            )

        key = self.plate, lighting.geometry.key, lighting.objects.key, lighting.quality
        return self.cache.inserts.get(key, make) if lighting.objects.meshes else None

    def room(self, lights: Sequence[Light]) -> np.ndarray:
        """These lights' part of the picture, without the objects in front."""
        image = self.windows.room(lights)
        paint, captured = self.lighting.paint, self.lighting.cache.captured.surfaces
        if paint.repaints:
            image *= self.cache.paint.get(
                (self.plate, paint.key), lambda: paint_factor(captured, paint.repaints, self.plate)
            )
        self.windows.draw(image, lights)
        return image

    def room_radiance(self, light: Light) -> np.ndarray:
        """What objects see of the room.

        The emitters are left out, since they light objects directly.
        """
        lighting, captured = self.lighting, self.lighting.cache.captured.surfaces
        radiance = lighting.layer(light).radiance(self.plate.small_radiance)
        radiance = radiance * ((lighting.paint.albedo + 1e-3) / (captured.albedo + 1e-3))
        if self.plate.has_shoulder and light in lighting.claims:
            mask = lighting.sources[lighting.claims[light]].light.mask
            emitting = grown(emitter_pixels([mask], captured.size), GLARE)
        else:
            emitting = emitter_pixels([light.mask], captured.size)
        return resized(radiance * ~emitting[..., None], lighting.surfaces.size)

    def objects(self, lights: Sequence[Light], glowing: bool) -> np.ndarray:
        """These lights' part of the objects, premultiplied, over the coverage's box."""
        lighting, inserts = self.lighting, self.inserts
        assert inserts is not None

        def lit_by(light: Light) -> np.ndarray:
            def make() -> np.ndarray:
                return inserts.lit(
                    lighting.emitters(light),
                    lighting.objects.blockers(light),
                    lighting.transport(light),
                    self.room_radiance(light),
                )

            return lighting.cache.results.get(
                ("objects", self.plate.token, lighting.originals.key, *lighting.key(light)), make
            )

        emission = inserts.coverage.emission * inserts.coverage.alpha * glowing
        return sum((lit_by(light) * light.strength for light in lights), emission)

    def picture(self, lights: Sequence[Light], glowing: bool) -> np.ndarray:
        """Linear in the lights, so that parts sum to the whole.

        `glowing` adds the objects' own glow.
        """
        image = self.room(lights)
        if self.inserts:
            coverage = self.inserts.coverage
            image[coverage.box] = image[coverage.box] * (1 - coverage.alpha) + self.objects(
                lights, glowing
            )
        return image

    def shoulder(self, linear: np.ndarray, with_objects: bool = True) -> np.ndarray | None:
        """The factor that shows this scene-linear picture as the camera would, if one is wanted."""
        if self.linear:
            return None
        covered = list(self.windows.coverages())
        if with_objects and self.inserts:
            covered.append((self.inserts.coverage.box, self.inserts.coverage.alpha))
        white = self.plate.white.copy() if covered else self.plate.white
        for box, alpha in covered:  # what hides the photo owes nothing to its pixels
            white[box] += (1 - white[box]) * alpha
        return shoulder_factor(linear, white)
