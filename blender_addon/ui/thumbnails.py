"""Each light's thumbnail, made in the background so that drawing a panel never waits."""

from collections.abc import Hashable

import bpy
import bpy.utils.previews
import numpy as np

from roomlight import RoomlightError
from roomlight.scene.color import luminance, srgb_from_linear
from roomlight.scene.shoulder import shoulder

from ..backend.jobs import Job
from ..mixing.survey import Survey, Surveying
from ..operators.base import redraw
from ..scene.images import rgba

POLL_SECONDS = 0.1
ICON_PIXELS = 32  # a side of the small one, for a list's row
BRIGHT, MOST_LIFT = 0.5, 30  # a weak light's picture is lifted, so that its shape can be seen


def _square(radiance: np.ndarray) -> np.ndarray:
    """As an icon's pixels, with clear bands beside the picture."""
    lift = np.clip(BRIGHT / (np.percentile(luminance(radiance), 85) + 1e-9), None, MOST_LIFT)
    pixels = rgba(srgb_from_linear(shoulder(np.minimum(radiance * lift, 100))))
    spare = max(pixels.shape[:2]) - np.array(pixels.shape[:2])
    return np.pad(pixels, [*zip(spare // 2, spare - spare // 2, strict=True), (0, 0)])


class Thumbnails:
    def __init__(self) -> None:
        self.survey = Survey({})
        self._key: Hashable = None
        self._running: tuple[Surveying, Job] | None = None
        self._icons: bpy.utils.previews.ImagePreviewCollection | None = None

    def want(self, surveying: Surveying) -> None:
        if surveying.key != self._key and self._running is None:
            self._key, self._running = surveying.key, (surveying, Job(surveying.ask))
            bpy.app.timers.register(_poll, persistent=True)

    def icon(self, uid: int) -> int:
        """Zero until it is ready."""
        preview = self._icons and self._icons.get(str(uid))
        return preview.icon_id if preview else 0

    def collect(self) -> bool:
        """Returns whether nothing is left to wait for."""
        if self._running is None or self._running[1].is_running:
            return self._running is None
        (surveying, job), self._running = self._running, None
        try:
            self.survey = job.result()
        except RoomlightError:  # a render meets the same fault, and reports it
            return True
        self._forget()
        self._icons = bpy.utils.previews.new()
        for uid, picture in self.survey.pictures.items():
            pixels, preview = _square(picture * surveying.as_shot[uid]), self._icons.new(str(uid))
            preview.image_size = pixels.shape[:2]
            preview.image_pixels_float.foreach_set(pixels.ravel())
            picked = np.linspace(0, len(pixels) - 1, ICON_PIXELS).astype(int)
            preview.icon_size = ICON_PIXELS, ICON_PIXELS
            preview.icon_pixels_float.foreach_set(pixels[np.ix_(picked, picked)].ravel())
        return True

    def _forget(self) -> None:
        if self._icons is not None:
            bpy.utils.previews.remove(self._icons)
            self._icons = None

    def close(self) -> None:
        if bpy.app.timers.is_registered(_poll):
            bpy.app.timers.unregister(_poll)
        self._key = self._running = None
        self._forget()


THUMBNAILS = Thumbnails()


def _poll() -> float | None:
    if not THUMBNAILS.collect():
        return POLL_SECONDS
    redraw(bpy.context)
    return None
