"""One picture: the lights' layers on the photo, with openings, objects and bulbs over them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.render.mattes.alpha import codes_at
from roomlight.render.output.cache import Latest
from roomlight.render.output.inserted.foreground import Foreground
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.render.output.inserted.staging import Staging
from roomlight.render.output.lighting import Lighting
from roomlight.render.output.repaints.drawing import Repaints
from roomlight.render.output.windows.drawing import Glazing
from roomlight.render.output.windows.mixing import LayerMix
from roomlight.render.plate.bands import WHOLE, bands_of, overlap
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.plate.tone import apply_shoulder, shoulder_factor
from roomlight.render.views.bulbs import bulb_picture, haze_of
from roomlight.render.views.shades import lit_shades
from roomlight.scene.lighting.lights import Lamp, Light
from roomlight.scene.matte import OPAQUE, Matte


class FrameCache:
    """Full-size work that the next frame can often reuse."""

    def __init__(self) -> None:
        self.plate, self.paint = Latest(), Latest()


class Frame:
    def __init__(
        self,
        lighting: Lighting,
        plate: SeamedPlate,
        cache: FrameCache,
        linear: bool,
        shaded: Shaded | None = None,
    ) -> None:
        """Its parts are scene-linear. With `linear`, no shoulder goes on the whole either."""
        self.lighting = lighting
        self.plate = plate
        self.cache = cache
        self.linear = linear or not plate.has_shoulder
        self.staging = Staging(lighting, plate)
        self.foreground = Foreground(self.staging, shaded)
        self.mix = LayerMix(lighting, plate, self.staging.layer)
        self.windows = Glazing(self.mix)
        self.repaints = Repaints(self.staging, self.mix.layer, cache.paint)
        self.lit = [light for light in lighting.lights if light.strength.any()]

    def prepare(self, progress: Callable[[float, str], None]) -> None:
        """Work out every layer, which is where the time goes."""
        for index, light in enumerate(self.lit):
            progress(index / len(self.lit), f"Lighting {light.name}")
            self.staging.layer(light)

    @cached_property
    def bands(self) -> list[slice]:
        """What may be given as `rows`. A view and the objects are each drawn in one piece."""
        objects = [self.foreground.matte] if self.foreground.matte else []
        return bands_of(self.plate.size, (box for box, _ in (*self.windows.coverages(), *objects)))

    def room(self, lights: Sequence[Light], rows: slice = WHOLE) -> np.ndarray:
        """These lights' part of the picture, without the objects in front."""
        image = self.mix.room(lights, rows)
        self.repaints.draw(image, lights, rows)
        self.foreground.deepen_contact(image, rows)
        self.windows.draw(image, lights, rows)
        for light in lights:
            if isinstance(light, Lamp) and light.is_switched_on:
                for box, radiance in self._shades(light):
                    under, own = overlap(image, rows, box)
                    under += radiance[own] * (light.strength * np.float32(light.glow))
        return image

    def _shades(self, lamp: Lamp) -> list[tuple[Box, np.ndarray]]:
        cache, photo = self.lighting.cache, self.plate.pixels
        return cache.results.get(
            ("shades", lamp.fitting, self.plate.token, *self.lighting.key(lamp)),
            lambda: list(lit_shades(lamp, photo, cache.captured.surfaces)),
        )

    def _bulb(self, lamp: Lamp) -> np.ndarray:
        lighting, camera = self.lighting, self.lighting.surfaces.camera

        def make() -> np.ndarray:
            depth = self.foreground.room_depth.copy()
            if self.foreground.inserts:
                seen = self.foreground.inserts.coverage
                is_solid = seen.alpha[..., 0] > 0.5
                depth[seen.box][is_solid] = camera.project(seen.points[is_solid])[1]
            haze = lighting.cache.results.get(
                ("haze", self.plate.token), lambda: haze_of(self.plate.small_radiance)
            )
            return bulb_picture(lighting.emitters(lamp), camera, depth, haze)

        return self.staging.per_light("bulb", lamp, make)

    def picture(self, lights: Sequence[Light], glowing: bool, rows: slice = WHOLE) -> np.ndarray:
        """Linear in the lights, so that parts sum to the whole.

        `glowing` adds the objects' own glow.
        """
        image = self.room(lights, rows)
        if self.foreground.matte:
            box, alpha = self.foreground.matte
            if len(under := overlap(image, rows, box)[0]):
                under[:] = under * (1 - alpha) + self.foreground.radiance(lights, glowing)
        for light in lights:
            if isinstance(light, Lamp) and light.visible and self.lighting.mask_of(light) is None:
                image += self._bulb(light)[rows] * light.strength
        return image

    def _covered(self, with_objects: bool) -> list[tuple[Box, np.ndarray]]:
        objects = [self.foreground.matte] if with_objects and self.foreground.matte else []
        return [*self.repaints.coverages(), *self.windows.coverages(), *objects]

    def shoulder(self, linear: np.ndarray, rows: slice = WHOLE) -> np.ndarray | None:
        """The factor that shows this scene-linear picture as the camera would, if one is wanted."""
        if self.linear:
            return None
        return shoulder_factor(linear, self.plate, self._covered(True), rows)

    def shown(
        self, linear: np.ndarray, rows: slice = WHOLE, with_objects: bool = True
    ) -> np.ndarray:
        """The picture itself, times that factor."""
        if not self.linear:
            apply_shoulder(linear, self.plate, self._covered(with_objects), rows)
        return linear

    @cached_property
    def _overlay(self) -> Matte | None:
        overlay = self.lighting.cache.capture.overlay
        return Matte.of_codes(codes_at(overlay, self.plate.size)) if overlay else None

    def overlaid(
        self, picture: np.ndarray, rows: slice = WHOLE, with_photo: bool = False
    ) -> np.ndarray:
        """The picture itself, with borders and lettering as the photo has them, or else black."""
        if matte := self._overlay:
            under, own = overlap(picture, rows, matte.box)
            alpha = matte.codes[own, :, None] / np.float32(OPAQUE)
            under *= 1 - alpha
            under += self.plate.pixels[matte.box][own] * alpha if with_photo else 0
        return picture

    def combined(self, rows: slice = WHOLE) -> np.ndarray:
        shown = self.shown(self.picture(self.lit, True, rows), rows)
        return self.overlaid(shown, rows, with_photo=True)
