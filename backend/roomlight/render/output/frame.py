"""One picture: the lights' layers on the photo, with openings and objects over them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from roomlight.imaging.masks import emitter_pixels
from roomlight.imaging.mixing import weighted_sum
from roomlight.imaging.resize import resized
from roomlight.render.edits.coverage import Box, cover
from roomlight.render.edits.inserts import Inserts
from roomlight.render.edits.openings import opening
from roomlight.render.output.cache import Latest
from roomlight.render.output.compose import Plate
from roomlight.render.output.layers import Layer
from roomlight.render.output.lighting import Lighting
from roomlight.render.output.repaints import paint_factor
from roomlight.scene.lighting.lights import Light, Window


class FrameCache:
    """Full-size work that the next frame can often reuse."""

    def __init__(self) -> None:
        self.plate, self.paint, self.inserts = Latest(), Latest(), Latest()


class Frame:
    def __init__(
        self,
        lighting: Lighting,
        plate: Plate,
        cache: FrameCache,
        unclip: np.ndarray | None,
    ) -> None:
        """`unclip` is a factor on every share, for a plate that they were not made for."""
        self.lighting = lighting
        self.plate = plate
        self.cache = cache
        self.unclip = unclip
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

    @cached_property
    def _openings(self) -> dict[Light, tuple[Box, np.ndarray, np.ndarray]]:
        opened = [
            light
            for light in self.lighting.lights
            if isinstance(light, Window) and light.enabled and light not in self.lighting.claims
        ]
        found = {
            window: opening(window, self.lighting.surfaces.camera, self.room_depth)
            for window in opened
            if window.mask is None or window.source is not None
        }
        return {window: seen for window, seen in found.items() if seen}

    def _mixed(self, lights: Sequence[Light]) -> Layer:
        layers = list(map(self.lighting.layer, lights))
        strengths = [each.strength for each in lights]
        kept = weighted_sum([layer.kept for layer in layers], strengths)
        if kept is not None and self.unclip is not None:
            kept *= self.unclip
        return Layer(kept, weighted_sum([layer.added for layer in layers], strengths))

    def room(self, lights: Sequence[Light]) -> np.ndarray:
        """These lights' part of the picture, without the objects in front."""
        mixed = self._mixed(lights)
        image = self.plate.relit(mixed.kept, mixed.added)
        paint, captured = self.lighting.paint, self.lighting.cache.captured.surfaces
        if paint.repaints:
            image *= self.cache.paint.get(
                (self.plate, paint.key), lambda: paint_factor(captured, paint.repaints, self.plate)
            )
        for window, (box, alpha, radiance) in self._openings.items():
            image[box] += (radiance * window.strength * (window in lights) - image[box]) * alpha
        return image

    def room_radiance(self, light: Light) -> np.ndarray:
        """What objects see of the room.

        The emitters are left out, since they light objects directly.
        """
        lighting, layer = self.lighting, self.lighting.layer(light)
        captured = lighting.cache.captured.surfaces
        radiance = sum(
            part * factor
            for part, factor in ((layer.kept, self.plate.small), (layer.added, 1))
            if part is not None
        )
        radiance = radiance * ((lighting.paint.albedo + 1e-3) / (captured.albedo + 1e-3))
        return resized(
            radiance * ~emitter_pixels([light.mask], captured.size)[..., None],
            lighting.surfaces.size,
        )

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
                ("objects", self.plate.token, *lighting.key(light)), make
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
