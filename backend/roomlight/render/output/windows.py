"""The windows of one picture: new views through the photo's own, and those that were opened."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from roomlight.imaging.masks import Box, box_around, emitter_pixels, grown
from roomlight.imaging.mixing import weighted_sum
from roomlight.imaging.resize import resized
from roomlight.render.output.layers import Layer
from roomlight.render.output.lighting import Lighting
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.views.glass import has_other_view, nightfall, reflection, viewed
from roomlight.render.views.openings import Opening, opening, opening_box
from roomlight.render.views.pictures import Outlook, picture_of
from roomlight.scene.camera import size_of
from roomlight.scene.capture import Source
from roomlight.scene.lighting.lights import Light, Window
from roomlight.scene.lighting.placement import window_power
from roomlight.scene.storage.codec import fingerprint

WHITE = np.ones(3, np.float32)
FAINTEST_GLASS = 0.02
EVEN_REFLECTION_LEFT = 0.35  # of that in the shares, once dark glass mirrors the room


@dataclass(frozen=True)
class Pane:
    """Where one of the photo's windows shows the outside, at the output's size."""

    box: Box
    alpha: np.ndarray  # hxwx1


class Windows:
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
        if light.view_gain == 1 and not has_other_view(light) and not nightfall(light):
            return layer
        time = light.time if light.is_daylight else 0
        look = fingerprint([light.view_gain, light.twilight, time, picture_of(light) is None])
        make = partial(viewed, layer.kept, light, self._own[light], plate.small)
        make = partial(make, plate.small_headroom, plate.exposure, self.camera)
        key = "viewed", look, plate.token, self.lighting.originals.key, *self.lighting.key(light)
        solid = 1 - np.asarray(self._own[light].glass, np.float32)[..., None]
        return Layer(self._cached(key, make), None if layer.added is None else layer.added * solid)

    @cached_property
    def _dark_glass(self) -> tuple[np.ndarray, np.ndarray] | None:
        """HxWx1 each: the glass that is dark enough to mirror the room, and what it can mirror."""
        dark = [
            np.asarray(source.glass, np.float32) * np.float32(nightfall(window) ** 2)
            for window, source in self._own.items()
            if nightfall(window)
        ]
        if not dark:
            return None
        glass = np.max(dark, axis=0)
        # Nor any lamp: its image would be plain to see, and in the wrong place.
        lights = emitter_pixels(
            [each.light.mask for each in self.lighting.sources], self.plate.working
        )
        return glass[..., None], ~grown(lights, 4)[..., None]

    def room(self, lights: Sequence[Light]) -> np.ndarray:
        """These lights' layers on the plate. Glass that is dark mirrors the room."""
        if self._dark_glass is None:
            mixed = self._mixed(lights)
            return self.plate.relit(mixed.kept, mixed.added)
        glass, visible = self._dark_glass
        inside = self._mixed([light for light in lights if light not in self._own])
        views = self._mixed([light for light in lights if light in self._own])
        dimmed = 1 - glass * np.float32(1 - EVEN_REFLECTION_LEFT)
        kept, added = (
            weighted_sum([None if ours is None else ours * dimmed, theirs], [WHITE, WHITE])
            for ours, theirs in ((inside.kept, views.kept), (inside.added, views.added))
        )
        image = self.plate.relit(kept, added)
        # Not as added light, which would take on the detail of the view by day.
        mirrored = reflection(inside.radiance(self.plate.small_radiance) * visible, self.camera)
        image += self.plate.matted(mirrored * glass)
        return image

    def _mixed(self, lights: Sequence[Light]) -> Layer:
        layers, strengths = list(map(self.layer, lights)), [each.strength for each in lights]
        kept = weighted_sum([layer.kept for layer in layers], strengths)
        if kept is not None and self.plate.unclip is not None:
            kept *= self.plate.unclip
        return Layer(kept, weighted_sum([layer.added for layer in layers], strengths))

    def _pane(self, window: Window) -> Pane | None:
        def make() -> Pane | None:
            alpha = self.plate.matted(np.atleast_3d(np.asarray(self._own[window].glass)))[..., 0]
            if not (seen := alpha > FAINTEST_GLASS).any():
                return None
            box = box_around(seen, 0)
            return Pane(box, alpha[box][..., None].copy())

        index = self.lighting.claims[window]
        return self._cached(("pane", index, self.plate.token, self.lighting.originals.key), make)

    @cached_property
    def _panes(self) -> dict[Window, Pane]:
        """Of the photo's windows that show a picture."""
        found = {each: self._pane(each) for each in self._own if picture_of(each) is not None}
        return {window: pane for window, pane in found.items() if pane}

    @cached_property
    def _outlooks(self) -> dict[Window, tuple[Box, Outlook]]:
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

        def outlook(window: Window) -> Outlook:
            alike = [box for other, box in boxes.items() if pictures[other] == pictures[window]]
            rows, columns = (
                slice(min(side.start for side in sides), max(side.stop for side in sides))
                for sides in zip(*alike, strict=True)
            )
            return Outlook(self.camera, self.plate.size, (rows, columns), self.plate.has_shoulder)

        return {window: (box, outlook(window)) for window, box in boxes.items()}

    def _shown(self, window: Window) -> Opening:
        box, outlook = self._outlooks[window]
        if window not in self._panes:
            usual = window_power(self.lighting.cache.capture, window.size)
            depth = self.plate.enlarged(self.lighting.geometry.surfaces.depth)
            return opening(window, box, outlook, depth, 1 / usual)
        strength = np.maximum(self._own[window].light.strength, 1e-20) * self.plate.exposure
        radiance = outlook.picture(window, box) * (window.view_gain / strength)
        return Opening(box, self._panes[window].alpha, radiance.astype(np.float32), None)

    @cached_property
    def _views(self) -> dict[Window, Opening]:
        def key(window: Window) -> tuple[object, ...]:
            shape = fingerprint(replace(window, power=1.0, color=(1, 1, 1), enabled=True, time=0.0))
            span, lighting = repr(self._outlooks[window][1].span), self.lighting
            return (
                "view",
                shape,
                span,
                self.plate.token,
                lighting.geometry.key,
                lighting.originals.key,
            )

        return {
            each: self._cached(key(each), partial(self._shown, each)) for each in self._outlooks
        }

    def coverages(self) -> Iterator[tuple[Box, np.ndarray]]:
        """Where the picture no longer shows the photo."""
        return ((view.box, view.alpha) for view in self._views.values())

    def draw(self, image: np.ndarray, lights: Sequence[Light]) -> None:
        """Put the views and the openings into these lights' part of the picture."""
        for window, view in self._views.items():
            seen, under = view.radiance * window.strength * (window in lights), image[view.box]
            if window in self._panes:
                under += seen * view.alpha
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
