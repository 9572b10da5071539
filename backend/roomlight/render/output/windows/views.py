"""What each window shows: a new view through one of the photo's, or one that was opened."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.render.mattes.alpha import codes_at
from roomlight.render.output.windows.mixing import LayerMix
from roomlight.render.views.glass import at_twilight, replaced, twilit
from roomlight.render.views.openings import Opening, opening, opening_box
from roomlight.render.views.panes import Pane
from roomlight.render.views.pictures import ViewFrame, picture_of
from roomlight.scene.lighting.lights import Window
from roomlight.scene.lighting.placement import window_power
from roomlight.scene.matte import OPAQUE
from roomlight.scene.storage.codec import fingerprint


class WindowViews:
    def __init__(self, mix: LayerMix) -> None:
        self.lighting, self.plate, self._glazed = mix.lighting, mix.plate, mix.glazed
        cache = mix.lighting.cache
        self.camera, self._cached = cache.capture.camera, cache.results.get

    def _pane(self, window: Window) -> Pane | None:
        def make() -> Pane | None:
            plate, glass = self.plate, np.asarray(self._glazed[window].glass, np.float32)
            sources = self.lighting.cache.capture.sources
            mattes = [each.matte for each in sources if each.glass is not None]
            codes = [codes_at(each, plate.size) for each in mattes if each and each in plate.mattes]
            matte = np.max(codes, axis=0) / np.float32(OPAQUE) if codes else None
            return Pane.of(glass, matte, plate.lookup)

        index = self.lighting.claims[window]
        return self._cached(("pane", index, self.plate.token, self.lighting.originals.key), make)

    @cached_property
    def panes(self) -> dict[Window, Pane]:
        """Of the photo's windows that show another view."""
        found = {each: self._pane(each) for each in self._glazed if replaced(each)}
        return {window: pane for window, pane in found.items() if pane}

    @cached_property
    def _view_frames(self) -> dict[Window, tuple[Box, ViewFrame]]:
        boxes: dict[Window, Box] = {window: pane.box for window, pane in self.panes.items()}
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
        if window not in self.panes:
            usual = window_power(self.lighting.cache.capture, window.size)
            depth = self.plate.enlarged(self.lighting.geometry.surfaces.depth)
            return opening(window, box, view_frame, depth, 1 / usual)
        pane, plate = self.panes[window], self.plate
        if (radiance := view_frame.picture(window, box)) is None:
            key = "twilight", self.lighting.claims[window], plate.token, self.lighting.originals.key
            views = self._cached(
                key,
                lambda: at_twilight(pane, plate.pixels, plate.exposure, view_frame.directions(box)),
            )
            radiance = twilit(window, *views)
        else:
            radiance = radiance * window.view_gain
        strength = np.maximum(self._glazed[window].light.strength, 1e-20) * plate.exposure
        alpha = pane.alpha * np.float32(replaced(window))
        return Opening(box, alpha, (radiance / strength).astype(np.float32), None)

    @cached_property
    def openings(self) -> dict[Window, Opening]:
        def key(window: Window) -> tuple[object, ...]:
            time = window.time if window in self.panes and picture_of(window) is None else 0.0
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
