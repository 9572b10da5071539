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
from roomlight.scene.passes import (
    COMBINED,
    GLOW_GROUP,
    LIGHTS,
    MATTES,
    PASSES,
    REST,
    SHOULDER,
    light_passes,
    matte_passes,
)

SURVEY_PIXELS = 128 * 96


def checked_size(size: Size | None, photo: np.ndarray) -> Size:
    """Of a render. By default it is the photo's."""
    sides = numbers(size_of(photo) if size is None else size, (2,), "The size", 0)
    width, height = sides.astype(int).tolist()
    limits.check_pixels(width, height, "The render")
    return width, height


class Renderer:
    """A render equals a fresh one whatever came before it; the caches only save time."""

    def __init__(self, photo: np.ndarray, capture: Capture) -> None:
        self.photo = photo
        self.cache = RoomCache(photo, capture)
        self.frame_cache = FrameCache()

    def passes(
        self,
        edits: Edits,
        size: Size | None = None,
        quality: str = "final",
        names: Sequence[str] = (),
        photo: np.ndarray | None = None,
        progress: Progress = silence,
        linear: bool = False,
        shaded: Shaded | None = None,
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Combined, then the named passes, one at a time since each may be large.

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
        combined = frame.picture(frame.lit, glowing=True)
        factor = frame.shoulder(combined) if {LIGHTS, SHOULDER} & set(names) else None

        def shown(image: np.ndarray) -> np.ndarray:
            return frame.shown(image) if factor is None else np.multiply(image, factor, out=image)

        combined = frame.overlaid(shown(combined), with_photo=True)
        yield COMBINED, combined
        kept = combined if "Ratio" in names else None
        del combined  # a large photo has room for few pictures at a time
        if LIGHTS in names:
            own = light_passes(
                [(light.name, light.group) for light in edits.lights] + [("", GLOW_GROUP)]
            )
            pass_of = dict(zip(edits.lights, own, strict=False))
            for name in dict.fromkeys(own if edits.meshes or shaded else own[:-1]):
                lights = [light for light in frame.lit if pass_of.get(light, own[-1]) == name]
                yield name, frame.overlaid(shown(frame.picture(lights, name == own[-1])))
        if MATTES in names:
            mattes = named_mattes(self.cache.capture, edits)
            for name, (_, masks) in zip(
                matte_passes(each for each, _ in mattes), mattes, strict=True
            ):
                yield name, matte_pass(frame, masks)
        for name in dict.fromkeys(names):
            if name in PASSES:
                yield name, data_pass(name, frame, kept, factor)

    def layers(
        self,
        edits: Edits,
        size: Size,
        quality: str,
        apart: Sequence[int],
        progress: Progress = silence,
        linear: bool = False,
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Scene-linear pictures that sum to Combined, and the shoulder's factor on no light.

        The lights at the places `apart` have one each, which is named by that place.
        """
        size = checked_size(size, self.photo)
        edits.validate()
        frame = self._frame(edits.shown(), size, quality, None, linear)
        frame.prepare(progress)
        alone = {str(index): edits.lights[index] for index in apart}
        for name, light in alone.items():
            yield name, frame.picture([light], glowing=False)
        if rest := [light for light in frame.lit if light not in alone.values()]:
            yield REST, frame.picture(rest, glowing=True)
        if (factor := frame.shoulder(np.zeros_like(frame.plate.pixels))) is not None:
            yield SHOULDER, factor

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
