"""What the add-on can ask of the backend."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import roomlight
from roomlight.progress import Progress
from roomlight.scene.camera import Camera
from roomlight.scene.capture import Capture
from roomlight.scene.corrections.as_shot import Corrections
from roomlight.scene.corrections.kinds import Correction, Even
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.lights import Light
from roomlight.scene.matte import Matte
from roomlight.scene.origin import Origin
from roomlight.scene.passes import Band
from roomlight.scene.storage import archive

if TYPE_CHECKING:
    from roomlight.corrections.changes import Outcome
    from roomlight.reconstruction.mattes.selector import Selector
    from roomlight.render.renderer import Renderer

OPEN_ROOMS = 2


@dataclass
class OpenRoom:
    photo: np.ndarray
    capture: Capture
    origin: Origin

    @cached_property
    def renderer(self) -> "Renderer":
        from roomlight.render.renderer import Renderer

        return Renderer(self.photo, self.capture)

    def frame(self, path: str | None) -> np.ndarray | None:
        return roomlight.read_photo(path, like=self.origin).pixels if path else None


class Requests:
    """Each public method is one that the add-on can ask for."""

    def __init__(self, emit: Callable[..., None], progress: Progress) -> None:
        """`emit` sends an event, given its name and its fields."""
        self._emit, self._progress = emit, progress
        self._rooms = OrderedDict[str, OpenRoom]()
        self._selecting: Selector | None = None

    def hello(self) -> str:
        return roomlight.__version__

    def diagnose(self) -> tuple[dict[str, str], list[str]]:
        from roomlight.diagnostics import diagnose

        return diagnose()

    def import_photo(
        self, path: str, camera: Camera | None, sensor_fit: str | None, **arguments: Any
    ) -> dict[str, Any]:
        """A Blender camera's angle and shift are along the side that `sensor_fit` names."""
        if camera and sensor_fit != "HORIZONTAL":
            height, width = roomlight.read_photo(path).pixels.shape[:2]
            stretch = height / width if sensor_fit == "VERTICAL" else max(height / width, 1)
            fov = float(np.degrees(2 * np.arctan(camera.frame_width / 2 / stretch)))
            camera = replace(
                camera, fov=fov, shift=(camera.shift[0] * stretch, camera.shift[1] * stretch)
            )
        return (
            roomlight.reconstruct(path, camera=camera, **arguments, progress=self._progress)
            ._stored()
            ._asdict()
        )

    def is_open(self, room: str) -> bool:
        if room in self._rooms:
            self._rooms.move_to_end(room)
        return room in self._rooms

    def open(self, room: str, plate: bytes, capture: bytes, origin: Origin | None = None) -> None:
        from roomlight.photo.read import decode_photo

        while len(self._rooms) >= OPEN_ROOMS:
            self._rooms.popitem(last=False)
        self._rooms[room] = OpenRoom(
            decode_photo(plate, "The room's photo").pixels,
            archive.unpack_capture(capture, "The room's data"),
            origin or Origin(),
        )

    def render(
        self,
        room: str,
        edits: Edits,
        size: tuple[int, int],
        quality: str,
        passes: list[str],
        frame: str | None,
        threads: int,
        linear: bool = False,
        shaded: dict[str, Any] | None = None,
    ) -> None:
        """`frame` is a file to relight in the photo's place. `shaded` is as for `Shaded.read`."""
        from roomlight.compiled.threads import set_threads
        from roomlight.render.output.inserted.shaded import Shaded

        set_threads(threads)
        photo = self._rooms[room].frame(frame)
        given = Shaded.read(**shaded) if shaded else None
        self._send(
            self._rooms[room].renderer.bands(
                edits, size, quality, passes, photo, self._progress, linear, given
            )
        )

    def layers(self, room: str, threads: int, **shot: Any) -> None:
        from roomlight.compiled.threads import set_threads

        set_threads(threads)
        self._send(self._rooms[room].renderer.layers(**shot, progress=self._progress))

    def _send(self, bands: Iterable[Band]) -> None:
        for band in bands:
            self._emit("pass", **band._asdict())
            self._progress(1.0, band.name)
            del band  # before the next one is made

    def stage(
        self,
        room: str,
        edits: Edits,
        size: list[int],
        quality: str,
        frame: str | None,
        threads: int,
    ) -> dict[str, Any]:
        from roomlight.compiled.threads import set_threads

        set_threads(threads)
        photo = self._rooms[room].frame(frame)
        return self._rooms[room].renderer.stage(
            edits, (size[0], size[1]), quality, photo, self._progress
        )

    def environment(
        self, room: str, edits: Edits, position: list[float], width: int, path: str
    ) -> None:
        roomlight.write_image(path, self._rooms[room].renderer.environment(edits, position, width))

    def deliver(
        self, room: str, frame: str | None, threads: int, how: dict[str, Any], **order: Any
    ) -> list[str]:
        from roomlight.compiled.threads import set_threads
        from roomlight.delivery.orders import Delivery, deliver

        set_threads(threads)
        opened = self._rooms[room]
        delivery = Delivery(opened.renderer, opened.origin, frame=opened.frame(frame), **how)
        return deliver(delivery, self._progress, **order)

    def replace_photo(self, room: str, **given: Any) -> tuple[Any, ...]:
        from roomlight.photo.write import encode_plate
        from roomlight.replacement import replaced

        old = self._rooms[room]
        photo, *rest = replaced(old.photo, old.capture, **given, progress=self._progress)
        return encode_plate(photo.pixels), photo.origin, *rest

    def _selector(self, room: str) -> "Selector":
        """A refit or a rescale opens the room afresh, and its photo need not be encoded again."""
        from roomlight.reconstruction.mattes.selector import Selector

        photo = self._rooms[room].photo
        if self._selecting is None or not (
            self._selecting.refiner.photo is photo
            or np.array_equal(self._selecting.refiner.photo, photo)
        ):
            self._selecting = Selector(photo)
        self._selecting.refiner.photo = photo
        return self._selecting

    def prepare_selecting(self, room: str) -> None:
        """Encode the photo, which would otherwise delay the first click."""
        self._selector(room).prepare(self._rooms[room].capture)

    def draw(self, room: str, matte: Matte | None, **stroke: Any) -> Matte:
        """The matte after a `Stroke`. A click first sends its rough region, as a `rough` event."""
        from roomlight.reconstruction.mattes.selector import Stroke

        def preview(rough: Matte) -> None:
            self._emit("rough", matte=rough)

        self._progress(0.0, "Selecting")
        return self._selector(room).drawn(
            self._rooms[room].capture, matte, Stroke(**stroke), preview
        )

    def find_things(self, room: str) -> Capture:
        """The add-on keeps the old depth itself if the mesh is sculpted, as it may be meanwhile."""
        from roomlight.reconstruction.mattes.occluders import with_things

        self._progress(0.0, "Finding what may hide objects")
        return with_things(self._selector(room), self._rooms[room].capture, False, self._progress)

    def switch_on(self, room: str, lights: list[Light], mask: np.ndarray | Matte) -> Any:
        """The lamp, and its place among the lights: past their end, unless it was there already."""
        from roomlight.evening import switch_on
        from roomlight.reconstruction.detection.masks import given_mark

        lamp = switch_on(self._rooms[room].capture, Edits(lights), given_mark("lamp", mask).mask)
        return lamp, lights.index(lamp)

    def evening(self, room: str, edits: Edits) -> list[Light]:
        roomlight.Room(self._rooms[room].photo, self._rooms[room].capture, edits).evening()
        return edits.lights

    def survey(self, room: str, edits: Edits) -> list[np.ndarray]:
        return self._rooms[room].renderer.survey(edits)

    def correct(
        self, room: str, old: Corrections, lights: list[Light], new: Correction
    ) -> "Outcome":
        from roomlight.corrections.changes import added

        return added(self._rooms[room].renderer.cache, old, lights, new)

    def uncorrect(self, room: str, old: Corrections, lights: list[Light], place: int) -> "Outcome":
        from roomlight.corrections.changes import removed

        return removed(self._rooms[room].renderer.cache, old, lights, place)

    def brush(
        self,
        room: str,
        old: Corrections,
        lights: list[Light],
        source: int,
        points: np.ndarray,
        folds: float,
    ) -> "Outcome":
        from roomlight.corrections.changes import stroke

        new = stroke(self._rooms[room].renderer.cache, old, source, points, folds)
        return self.correct(room, old, lights, new)

    def even_out(
        self,
        room: str,
        old: Corrections,
        lights: list[Light],
        sources: list[int],
        points: np.ndarray,
        radius: float,
    ) -> "Outcome":
        surface = self._selector(room).select(
            self._rooms[room].capture, "surface", points[:1].tolist()
        )
        return self.correct(room, old, lights, Even(tuple(sources), points, radius, surface))

    def measure(
        self,
        room: str,
        old: Corrections,
        lights: list[Light],
        sources: list[int],
        path: str,
        original: str | None,
    ) -> "Outcome":
        from roomlight.corrections.changes import measurement

        self._progress(0.0, "Comparing the photos")
        cache, origin = self._rooms[room].renderer.cache, self._rooms[room].origin
        new = measurement(cache, old, tuple(sources), path, original, origin)
        return self.correct(room, old, lights, new)

    def refit(
        self,
        room: str,
        old: Corrections,
        lights: list[Light],
        missed: list[tuple[Any, np.ndarray | Matte]],
        false: list[int],
        locked: list[int],
        outlines: Sequence[tuple[int, Matte]] = (),
        overlay: Matte | None = None,
    ) -> tuple[Capture, "Outcome"]:
        """As a `Revision`, with each light given by its place in `lights`."""
        from roomlight.corrections.changes import refitted
        from roomlight.reconstruction.detection.masks import given_mark
        from roomlight.reconstruction.revision import Revision

        revision = Revision(
            [given_mark(*mark) for mark in missed],
            [lights[at] for at in false],
            [lights[at] for at in locked],
            {lights[at]: matte for at, matte in outlines},
            overlay,
        )
        opened = self._rooms[room]
        return refitted(opened.photo, opened.capture, old, lights, revision, self._progress)
