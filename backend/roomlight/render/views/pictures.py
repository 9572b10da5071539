"""A picture or an HDRI as the view through a window."""

from dataclasses import dataclass

import numpy as np

from roomlight.imaging.masks import Box
from roomlight.imaging.resize import resized
from roomlight.imaging.textures import sample_texture
from roomlight.render.edits.coverage import box_centres
from roomlight.scene.camera import Camera, Size, size_of
from roomlight.scene.color import luminance
from roomlight.scene.lighting.daylight import equirectangular_uv
from roomlight.scene.lighting.lights import Window
from roomlight.scene.shoulder import unshoulder
from roomlight.scene.vectors import unit

# An HDRI is exposed halfway between putting its median at this, and its highlights at white.
MIDDLE = 0.4
WHITEST = 0.97  # a picture's white, which the shoulder would put at infinity


@dataclass(frozen=True)
class ViewFrame:
    """Where in a picture of `size` a view is shown."""

    camera: Camera
    size: Size
    span: Box  # holds every window that shows the same picture, so that they show it once
    has_shoulder: bool

    def directions(self, box: Box) -> np.ndarray:
        return unit(self.camera.rays(box_centres(box) / self.size))

    def _backdrop(self, picture: np.ndarray, box: Box) -> np.ndarray:
        low, high = np.array([(side.start, side.stop) for side in self.span[::-1]]).T
        scale = ((high - low) / size_of(picture)).max()
        covering = np.ceil(np.multiply(size_of(picture), scale) - 1e-6).astype(int)
        left, top = (covering - (high - low)) // 2 - low
        rows, columns = box
        shown = resized(picture, tuple(covering.tolist()))[
            rows.start + top : rows.stop + top, columns.start + left : columns.stop + left
        ]
        if self.has_shoulder and picture.max() <= 1:
            return unshoulder(np.minimum(shown, WHITEST))
        return shown

    def _hdri(self, hdri: np.ndarray, box: Box) -> np.ndarray:
        corners = np.array([(side.start, side.stop) for side in self.span[::-1]]).T / self.size
        probes = np.dstack(np.meshgrid(*np.linspace(corners[0], corners[1], 32).T))
        around = sample_texture(hdri, equirectangular_uv(unit(self.camera.rays(probes))))
        middle, bright = np.percentile(luminance(around), (50, 90)).tolist()
        white = max((middle / MIDDLE * bright) ** 0.5, bright / 8, 1e-9)
        return sample_texture(hdri, equirectangular_uv(self.directions(box))) / white

    def picture(self, window: Window, box: Box) -> np.ndarray | None:
        """The window's backdrop or HDRI over a box within the span, exposed for the outdoors."""
        if window.backdrop is not None:
            return self._backdrop(np.asarray(window.backdrop), box)
        return None if window.view is None else self._hdri(np.asarray(window.view), box)


def picture_of(window: Window) -> np.ndarray | None:
    return window.view if window.backdrop is None else window.backdrop
