"""The windows of one picture: new views through the photo's own, and those that were opened."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from roomlight.imaging.masks import Box, emitter_pixels, grown
from roomlight.imaging.mixing import weighted_sum
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.mattes.alpha import codes_at
from roomlight.render.output.layers import Layer
from roomlight.render.output.lighting import Lighting
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.views.glass import (
    at_twilight,
    nightfall,
    reflection,
    replaced,
    twilit,
    viewed,
)
from roomlight.render.views.openings import Opening, opening, opening_box
from roomlight.render.views.panes import Pane
from roomlight.render.views.pictures import ViewFrame, picture_of
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Source
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.lighting.placement import window_power
from roomlight.scene.matte import OPAQUE
from roomlight.scene.storage.codec import fingerprint


class WindowViews:
    def __init__(
        self, lighting: Lighting, plate: SeamedPlate, layer_of: Callable[[Light], Layer]
    ) -> None:
        self.lighting, self.plate, self._layer_of = lighting, plate, layer_of
        self.camera, self._cached = lighting.cache.capture.camera, lighting.cache.results.get
        self._own: dict[Window, Source] = {}
        for window, index in lighting.claims.items():
            source = lighting.sources[index]
            if not isinstance(window, Window) or source.light.mask is None:
                continue
            if source.glass is not None:
                self._own[window] = source
            elif picture_of(window) is not None or window.view_gain != 1:
                warnings.warn(
                    f"The view through {window.name!r} stays as it is, since the room does not "
                    "know its glass. Press Refit Lights, or call refit().",
                    stacklevel=1,
                )

    def layer(self, light: Light) -> Layer:
        """The light's layer as the camera sees it."""
        return self.lighting.as_seen(light, self._with_view(light))

    def _with_view(self, light: Light) -> Layer:
        """The light's layer, with its view if it is one of the photo's windows."""
        layer, plate = self._layer_of(light), self.plate
        if not isinstance(light, Window) or light not in self._own or layer.kept is None:
            return layer
        if light.view_gain == 1 and not replaced(light):
            return layer
        time = light.time if light.is_daylight else 0
        look = fingerprint([light.view_gain, light.twilight, time, picture_of(light) is None])
        make = partial(viewed, layer.kept, light, self._own[light], plate.small)
        make = partial(make, plate.small_headroom, plate.exposure)
        key = "viewed", look, plate.token, self.lighting.originals.key, *self.lighting.key(light)
        solid = 1 - np.asarray(self._own[light].glass, np.float32)[..., None]
        return Layer(self._cached(key, make), None if layer.added is None else layer.added * solid)

    def room(self, lights: Sequence[Light]) -> np.ndarray:
        """These lights' layers on the plate."""
        mixed = self._mixed(lights)
        return self.plate.relit(mixed.kept, mixed.added)

    def _mirrored(self, lights: Sequence[Light]) -> np.ndarray:
        """What dark glass would show of these lights' room, at the working resolution."""
        inside = self._mixed([light for light in lights if light not in self._own])
        # Not any lamp: its image would be plain to see, and in the wrong place.
        masks = [each.light.mask for each in self.lighting.sources]
        visible = ~grown(emitter_pixels(masks, self.plate.working), 4)[..., None]
        return reflection(inside.radiance(self.plate.small_radiance) * visible, self.camera)

    def _mixed(self, lights: Sequence[Light]) -> Layer:
        layers, strengths = list(map(self.layer, lights)), [each.strength for each in lights]
        kept = weighted_sum([layer.kept for layer in layers], strengths)
        if kept is not None and self.plate.unclip is not None:
            kept *= self.plate.unclip
        return Layer(kept, weighted_sum([layer.added for layer in layers], strengths))

    def _pane(self, window: Window) -> Pane | None:
        def make() -> Pane | None:
            plate, glass = self.plate, np.asarray(self._own[window].glass, np.float32)
            sources = self.lighting.cache.capture.sources
            mattes = [each.matte for each in sources if each.glass is not None]
            codes = [codes_at(each, plate.size) for each in mattes if each and each in plate.mattes]
            matte = np.max(codes, axis=0) / np.float32(OPAQUE) if codes else None
            return Pane.of(glass, matte, plate.lookup)

        index = self.lighting.claims[window]
        return self._cached(("pane", index, self.plate.token, self.lighting.originals.key), make)

    @cached_property
    def _panes(self) -> dict[Window, Pane]:
        """Of the photo's windows that show another view."""
        found = {each: self._pane(each) for each in self._own if replaced(each)}
        return {window: pane for window, pane in found.items() if pane}

    @cached_property
    def _view_frames(self) -> dict[Window, tuple[Box, ViewFrame]]:
        boxes: dict[Window, Box] = {window: pane.box for window, pane in self._panes.items()}
        for light in self.lighting.lights:
            is_opened = (
                light.enabled
                and light not in self.lighting.claims
                and (light.mask is None or light.source is not None)
            )
            if is_opened and isinstance(light, Window):
                box = opening_box(light, self.camera, self.plate.size)
                boxes |= {light: box} if box else {}
        pictures = {window: fingerprint(picture_of(window)) for window in boxes}

        def view_frame(window: Window) -> ViewFrame:
            alike = [box for other, box in boxes.items() if pictures[other] == pictures[window]]
            rows, columns = (
                slice(min(side.start for side in sides), max(side.stop for side in sides))
                for sides in zip(*alike, strict=True)
            )
            return ViewFrame(self.camera, self.plate.size, (rows, columns), self.plate.has_shoulder)

        return {window: (box, view_frame(window)) for window, box in boxes.items()}

    def _shown(self, window: Window) -> Opening:
        box, view_frame = self._view_frames[window]
        if window not in self._panes:
            usual = window_power(self.lighting.cache.capture, window.size)
            depth = self.plate.enlarged(self.lighting.geometry.surfaces.depth)
            return opening(window, box, view_frame, depth, 1 / usual)
        pane, plate = self._panes[window], self.plate
        if (radiance := view_frame.picture(window, box)) is None:
            key = "twilight", self.lighting.claims[window], plate.token, self.lighting.originals.key
            views = self._cached(
                key,
                lambda: at_twilight(pane, plate.pixels, plate.exposure, view_frame.directions(box)),
            )
            radiance = twilit(window, *views)
        else:
            radiance = radiance * window.view_gain
        strength = np.maximum(self._own[window].light.strength, 1e-20) * plate.exposure
        alpha = pane.alpha * np.float32(replaced(window))
        return Opening(box, alpha, (radiance / strength).astype(np.float32), None)

    @cached_property
    def _views(self) -> dict[Window, Opening]:
        def key(window: Window) -> tuple[object, ...]:
            time = window.time if window in self._panes and picture_of(window) is None else 0.0
            shape = fingerprint(replace(window, power=1, color=(1, 1, 1), enabled=True, time=time))
            span, lighting = repr(self._view_frames[window][1].span), self.lighting
            return (
                "view",
                shape,
                span,
                self.plate.token,
                lighting.geometry.key,
                lighting.originals.key,
            )

        return {
            each: self._cached(key(each), partial(self._shown, each)) for each in self._view_frames
        }

    def coverages(self) -> Iterator[tuple[Box, np.ndarray]]:
        """Where the picture no longer shows the photo."""
        return ((view.box, view.alpha) for view in self._views.values())

    def draw(self, image: np.ndarray, lights: Sequence[Light]) -> None:
        """Put the views and the openings into these lights' part of the picture."""
        is_dark = any(map(nightfall, self._panes))
        mirrored = self._mirrored(lights) if is_dark else np.zeros_like(self.plate.small)
        for window, view in self._views.items():
            seen, under = view.radiance * window.strength * (window in lights), image[view.box]
            if pane := self._panes.get(window):
                solid = pane.surround(under)
                if dark := nightfall(window):
                    seen += looked_up(mirrored, self.plate.lookup[view.box]) * np.float32(dark)
                    solid *= pane.lit
                under += (solid - under) * np.float32(replaced(window)) + seen * view.alpha
                continue
            if view.reflectance is not None:
                seen += view.reflectance * self._wall_shading(under, view)
            under += (seen - under) * view.alpha

    def _wall_shading(self, wall: np.ndarray, view: Opening) -> np.ndarray:
        """The mean shading of the wall that an opening replaces."""
        albedo, scale = self.lighting.paint.albedo, np.divide(self.plate.working, self.plate.size)
        rows, columns = (
            slice(int(side.start * factor), int(side.stop * factor) + 1)
            for side, factor in zip(view.box, scale[::-1], strict=True)
        )
        under = resized(albedo[rows, columns], size_of(view.alpha)) + np.float32(0.02)
        return (wall * view.alpha).sum((0, 1)) / ((under * view.alpha).sum((0, 1)) + 1e-9)
