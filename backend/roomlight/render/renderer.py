"""Rendering one capture, edit after edit."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from roomlight.imaging.resize import resized
from roomlight.progress import Progress, silence
from roomlight.render.output.data_passes import data_pass, matte_pass
from roomlight.render.output.environment import environment
from roomlight.render.output.frame import Frame, FrameCache
from roomlight.render.output.inserted.shaded import Shaded
from roomlight.render.output.inserted.stage import stage_of
from roomlight.render.output.lighting import Lighting
from roomlight.render.output.room_cache import RoomCache
from roomlight.render.plate.seams import SeamedPlate
from roomlight.render.quality import QUALITIES
from roomlight.scene import limits
from roomlight.scene.camera import Size, fit_area, size_of
from roomlight.scene.capture import Capture
from roomlight.scene.checks import numbers, require
from roomlight.scene.edits import Edits, named_mattes
from roomlight.scene.lighting.lights import Light
from roomlight.scene.passes import (
    COMBINED,
    GLOW_GROUP,
    LIGHTS,
    MATTES,
    PASSES,
    REST,
    SHOULDER,
    Band,
    Joiner,
    light_passes,
    matte_passes,
)

SURVEY_PIXELS = 128 * 96
KEPT_SHOULDER = 6_000_000  # pixels. Past them, each light's pass works the factor out again


def checked_size(size: Size | None, photo: np.ndarray) -> Size:
    """Of a render. By default it is the photo's."""
    sides = numbers(size_of(photo) if size is None else size, (2,), "The size", 0)
    width, height = sides.astype(int).tolist()
    limits.check_pixels(width, height, "The render")
    return width, height


def _with_light_passes(frame: Frame, lights: Sequence[Light], has_objects: bool) -> Iterator[Band]:
    """Combined, and the passes that sum to it, since they share its shoulder."""
    width, height = frame.plate.size
    factors: dict[int, np.ndarray | None] = {}  # by their bands' tops

    def shown(image: np.ndarray, rows: slice, is_all: bool) -> np.ndarray:
        if not frame.linear:
            if (factor := factors.get(rows.start)) is None:
                factor = frame.shoulder(
                    image if is_all else frame.picture(frame.lit, True, rows), rows
                )
            factors[rows.start] = factor if rows.stop * width <= KEPT_SHOULDER else None
            image *= factor
        return frame.overlaid(image, rows, with_photo=is_all)

    own = light_passes([(light.name, light.group) for light in lights] + [("", GLOW_GROUP)])
    pass_of = dict(zip(lights, own, strict=False))
    for name in (COMBINED, *dict.fromkeys(own if has_objects else own[:-1])):
        is_all = name == COMBINED
        shining = [each for each in frame.lit if is_all or pass_of.get(each, own[-1]) == name]
        for rows in frame.bands:
            glowing = is_all or name == own[-1]
            yield Band(
                name, shown(frame.picture(shining, glowing, rows), rows, is_all), rows.start, height
            )


class Renderer:
    """A render equals a fresh one whatever came before it; the caches only save time."""

    def __init__(self, photo: np.ndarray, capture: Capture) -> None:
        self.photo = photo
        self.cache = RoomCache(photo, capture)
        self.frame_cache = FrameCache()

    def passes(self, *arguments: Any, **more: Any) -> Iterator[tuple[str, np.ndarray]]:
        """As `bands`, with each pass whole."""
        return filter(None, map(Joiner().add, self.bands(*arguments, **more)))

    def bands(
        self,
        edits: Edits,
        size: Size | None = None,
        quality: str = "final",
        names: Sequence[str] = (),
        photo: np.ndarray | None = None,
        progress: Progress = silence,
        linear: bool = False,
        shaded: Shaded | None = None,
    ) -> Iterator[Band]:
        """Combined, then the named passes, one after another since each may be large.

        `photo` is another frame from the same locked-off camera, to relight in the original's
        place. `linear` leaves the camera's shoulder off. `shaded` stands in for our own shading of
        the objects.
        """
        require(quality in QUALITIES, f"The quality must be 'preview' or 'final', not {quality!r}.")
        unknown = [name for name in names if name not in (LIGHTS, MATTES, *PASSES)]
        require(
            not unknown, f"There is no pass {unknown}. Choose from {[LIGHTS, MATTES, *PASSES]}."
        )
        size = checked_size(size, self.photo)
        edits.validate()
        edits = edits.shown()

        frame = self._frame(edits, size, quality, photo, linear, shaded)
        frame.prepare(progress)
        if LIGHTS in names:
            yield from _with_light_passes(frame, edits.lights, bool(edits.meshes or shaded))
        else:
            for rows in frame.bands:
                yield Band(COMBINED, frame.combined(rows), rows.start, size[1])
        if MATTES in names:
            mattes = named_mattes(self.cache.capture, edits)
            for name, (_, masks) in zip(
                matte_passes(each for each, _ in mattes), mattes, strict=True
            ):
                yield Band(name, matte_pass(frame, masks), 0, size[1])
        for name in dict.fromkeys(names):
            if name in PASSES:
                yield Band(name, data_pass(name, frame), 0, size[1])

    def layers(
        self,
        edits: Edits,
        size: Size,
        quality: str,
        apart: Sequence[int],
        progress: Progress = silence,
        linear: bool = False,
    ) -> Iterator[Band]:
        """Scene-linear pictures that sum to Combined, and the shoulder's factor on no light.

        The lights at the places `apart` have one each, which is named by that place.
        """
        size = checked_size(size, self.photo)
        edits.validate()
        frame = self._frame(edits.shown(), size, quality, None, linear)
        frame.prepare(progress)
        alone = {str(index): edits.lights[index] for index in apart}
        for name, light in alone.items():
            yield Band(name, frame.picture([light], glowing=False), 0, size[1])
        if rest := [light for light in frame.lit if light not in alone.values()]:
            yield Band(REST, frame.picture(rest, glowing=True), 0, size[1])
        if (factor := frame.shoulder(np.zeros_like(frame.plate.pixels))) is not None:
            yield Band(SHOULDER, factor, 0, size[1])

    def environment(self, edits: Edits, position: ArrayLike, width: int) -> np.ndarray:
        origin = numbers(position, (3,), "The HDRI's position").astype(float)
        numbers(width, (), "The HDRI's width", 8, 4096)
        edits.validate()
        return environment(
            self._frame(edits, size_of(self.cache.capture.depth), "final", None, linear=True),
            origin,
            int(width),
        )

    def stage(
        self, edits: Edits, size: Size, quality: str, photo: np.ndarray | None, progress: Progress
    ) -> dict[str, Any]:
        """As `stage_of`, for a render of this size."""
        limits.check_pixels(*size, "The render")
        edits.validate()
        frame = self._frame(edits, size, quality, photo, linear=True)
        frame.prepare(progress)
        return stage_of(frame)

    def survey(self, edits: Edits) -> list[np.ndarray]:
        """A small scene-linear picture of each light alone, at unit strength."""
        edits.validate()
        lighting, radiance = (
            Lighting.of(self.cache, edits, QUALITIES["preview"]),
            self.cache.affinity.radiance,
        )
        size = min(size_of(radiance), fit_area(size_of(radiance), SURVEY_PIXELS))
        return [resized(lighting.layer(light).radiance(radiance), size) for light in edits.lights]

    def _frame(
        self,
        edits: Edits,
        size: Size,
        quality: str,
        photo: np.ndarray | None,
        linear: bool,
        shaded: Shaded | None = None,
    ) -> Frame:
        make = partial(SeamedPlate.of, self.photo, self.cache.capture, size, photo)
        plate = self.frame_cache.plate.get(size, make) if photo is None else make()
        lighting = Lighting.of(self.cache, edits, QUALITIES[quality])
        return Frame(lighting, plate, self.frame_cache, linear, shaded)
