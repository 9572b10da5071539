"""Rendered shading: a coarse picture at once, then a fine one, and never a wait."""

from dataclasses import dataclass, replace
from functools import partial

import bpy
import numpy as np

from roomlight import RoomlightError
from roomlight.scene.camera import fit_area
from roomlight.scene.edits import Edits
from roomlight.scene.passes import COMBINED

from ..backend.client import WORKER, RoomData, Watcher
from ..backend.environment import Launch, require_launch
from ..backend.jobs import Job
from ..color import from_rec709
from ..notices import board
from ..notices.scenes import scene_notices
from ..operators.mattes.holdouts import find_things_soon, lacks_things
from ..scene.gather import Gatherer
from ..scene.images import look_again, rgba
from ..scene.rooms import BlenderRoom, require_room
from .canvas import Canvas
from .final import sequence_frame, stand_in_remedy
from .passes import OBJECTS

PIXELS = {"preview": 640 * 400, "final": 1600 * 1000}
POLL_SECONDS, RENDER_POLL_SECONDS = 0.015, 0.5


@dataclass(frozen=True)
class Request:
    """All that a frame needs, free of Blender's data so that another thread can hold it."""

    launch: Launch
    room: RoomData
    edits: Edits
    photo_size: tuple[int, int]
    view: str
    frame: str | None
    threads: int
    linear: bool
    quality: str = "preview"

    def run(self, watcher: Watcher) -> np.ndarray:
        images: dict[str, np.ndarray] = {}
        watcher.on_pass = images.__setitem__
        passes = {COMBINED: [], "Shading": ["DiffDir", "DiffInd"]}.get(self.view, [self.view])
        size = min(self.photo_size, fit_area(self.photo_size, PIXELS[self.quality]))
        WORKER.ask(
            self.launch,
            "render",
            watcher,
            self.room,
            edits=self.edits,
            size=size,
            quality=self.quality,
            passes=passes,
            frame=self.frame,
            threads=self.threads,
            linear=self.linear,
        )
        image = np.sum([images[name] for name in passes], axis=0) if passes else images[COMBINED]
        image = image[..., :3]
        if self.view == "Depth":
            return (image.min() / image).repeat(3, axis=2) ** 2.2
        return (image / 2 + 0.5).clip(0, 1) ** 2.2 if self.view == "Normal" else image


def _redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


def _redraw_when_done(job: Job) -> float | None:
    if job.is_running:
        return POLL_SECONDS
    _redraw()
    return None


def _redraw_after_render() -> float | None:
    if bpy.app.is_job_running("RENDER"):
        return RENDER_POLL_SECONDS
    _redraw()
    return None


class Viewport:
    def __init__(self) -> None:
        self._gatherer, self._canvas = Gatherer(), Canvas()
        self._is_dirty, self._status = True, ""
        self._running: tuple[Request, Job] | None = None

    def mark_dirty(self, depsgraph: bpy.types.Depsgraph) -> None:
        self._is_dirty = True
        if any(
            update.is_updated_geometry
            and not isinstance(getattr(update.id, "data", update.id), bpy.types.Light)
            for update in depsgraph.updates
        ):
            self._gatherer.forget()
        if any(map(depsgraph.id_type_updated, ("IMAGE", "MATERIAL", "NODETREE"))):
            look_again()
        if self._running and self._running[0].quality == "final":
            self._running[1].watcher.cancelled = True

    def _request(
        self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph, room: BlenderRoom
    ) -> Request:
        settings, edits = context.scene.roomlight, self._gatherer.edits(depsgraph, room)
        self._gatherer.note(scene_notices(room, depsgraph))
        self._gatherer.note(self._gatherer.stand_ins(stand_in_remedy(context.scene)))
        if edits.meshes and lacks_things(room):
            find_things_soon()
        view = "Plate" if settings.show_original else settings.view
        if view == "Plate":
            edits = Edits(room.capture.lights(), surface=edits.surface)
        elif view == "Light":
            view, active = COMBINED, context.view_layer.objects.active
            for light in edits.lights:
                light.enabled = self._gatherer.owners[light] == active
        if view == COMBINED and not room.is_in(context.view_layer):
            view = OBJECTS
        self._canvas.set_room(room, edits.surface)
        width, height = room.settings.plate.size
        return Request(
            require_launch(),
            room.data,
            edits,
            (width, height),
            view,
            sequence_frame(room),
            context.scene.render.threads,
            settings.use_scene_linear,
        )

    def _start(self, request: Request) -> None:
        self._running = request, Job(request.run)
        bpy.app.timers.register(partial(_redraw_when_done, self._running[1]))

    def _tell(self, context: bpy.types.Context, notices: list[str]) -> None:
        self._status = next(iter(notices), "")
        if notices != board.posted(context.scene):
            board.post(context.scene, notices)
            bpy.app.timers.register(_redraw)

    def _advance(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        if self._running and not self._running[1].is_running:
            (request, job), self._running = self._running, None
            if not job.watcher.cancelled:
                self._canvas.set_picture(rgba(from_rec709(job.result())))
                self._tell(context, [*self._gatherer.notices, *job.watcher.warnings])
                if request.quality == "preview" and not self._is_dirty:
                    self._start(replace(request, quality="final"))
        if self._is_dirty and bpy.app.is_job_running("RENDER"):
            # Each frame of a clip would cost the worker a picture, and its plate of that size.
            if not bpy.app.timers.is_registered(_redraw_after_render):
                bpy.app.timers.register(_redraw_after_render)
        elif self._is_dirty and not self._running:
            self._is_dirty = False
            room = replace(require_room(context.scene), depsgraph=depsgraph)
            self._start(self._request(context, depsgraph, room))

    def draw(
        self,
        engine: bpy.types.RenderEngine,
        context: bpy.types.Context,
        depsgraph: bpy.types.Depsgraph,
    ) -> None:
        try:
            self._advance(context, depsgraph)
        except RoomlightError as error:
            self._tell(context, [str(error)])
        engine.update_stats("", self._status or ("Rendering" if self._running else ""))
        self._canvas.draw(context)
