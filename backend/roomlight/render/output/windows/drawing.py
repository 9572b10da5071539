"""Putting the windows' views, and what their glass mirrors, into the picture."""

from collections.abc import Iterator, Sequence

import numpy as np

from roomlight.imaging.masks import Box, emitter_pixels, grown
from roomlight.imaging.resize import resized
from roomlight.imaging.upsample import looked_up
from roomlight.render.output.windows.mixing import LayerMix
from roomlight.render.output.windows.views import WindowViews
from roomlight.render.plate.bands import overlap
from roomlight.render.views.glass import nightfall, reflection, replaced
from roomlight.render.views.openings import Opening
from roomlight.scene.camera import size_of
from roomlight.scene.lighting.lights import Light


class Glazing:
    def __init__(self, mix: LayerMix) -> None:
        self.lighting, self.plate, self.mix = mix.lighting, mix.plate, mix
        self.views = WindowViews(mix)

    def coverages(self) -> Iterator[tuple[Box, np.ndarray]]:
        """Where the picture no longer shows the photo."""
        return ((view.box, view.alpha) for view in self.views.openings.values())

    def draw(self, image: np.ndarray, lights: Sequence[Light], rows: slice) -> None:
        """Put the views and the openings into a band of these lights' picture, which cuts none."""
        is_dark = any(map(nightfall, self.views.panes))
        mirrored = self._mirrored(lights) if is_dark else np.zeros_like(self.plate.small)
        for window, view in self.views.openings.items():
            under = overlap(image, rows, view.box)[0]
            if not len(under):
                continue
            seen = view.radiance * window.strength * (window in lights)
            if pane := self.views.panes.get(window):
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

    def _mirrored(self, lights: Sequence[Light]) -> np.ndarray:
        """What dark glass would show of these lights' room, at the working resolution."""
        inside = self.mix.mixed([light for light in lights if light not in self.mix.glazed])
        # Not any lamp: its image would be plain to see, and in the wrong place.
        masks = [each.light.mask for each in self.lighting.sources]
        visible = ~grown(emitter_pixels(masks, self.plate.working), 4)[..., None]
        return reflection(inside.radiance(self.plate.small_radiance) * visible, self.views.camera)
