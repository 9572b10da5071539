"""Rendered shading: a coarse picture at once, then a fine one, and never a wait."""

from dataclasses import dataclass, field, replace
from functools import partial, reduce

import bpy
import numpy as np

from roomlight import RoomlightError
from roomlight.scene.camera import fit_area
from roomlight.scene.edits import Edits
from roomlight.scene.passes import COMBINED

from ..backend.client import Watcher
from ..backend.jobs import Job
from ..color import from_rec709
from ..notices import board
from ..notices.scenes import scene_notices
from ..operators.mattes.holdouts import find_things_soon, lacks_things
from ..scene.gather import Gatherer
from ..scene.images import look_again, rgba
from ..scene.rooms import BlenderRoom, require_room
from .canvas import Canvas
from .dimming import Layers, Shot
from .final import shot_of, stand_in_remedy
from .mixing import Mixer, Stack, texture_of
from .passes import OBJECTS

PIXELS = {"preview": 640 * 400, "final": 1600 * 1000}
POLL_SECONDS, RENDER_POLL_SECONDS = 0.015, 0.5


@dataclass(frozen=True)
class Request:
    shot: Shot  # at the photo's size
    view: str
    apart: list[int] = field(default_factory=list)  # the lights that are being dimmed
    quality: str = "preview"

    def sized(self, quality: str) -> Shot:
        size = min(self.shot.size, fit_area(self.shot.size, PIXELS[quality]))
        return replace(self.shot, size=size, quality=quality)

    def run(self, watcher: Watcher) -> np.ndarray | Stack:
        shot, images = self.sized(self.quality), dict[str, np.ndarray]()
        if self.apart:
            return Stack.of(Layers.fetched(shot, self.apart, watcher))
        watcher.on_pass = images.__setitem__
        shot.render(watcher)
        image = reduce(np.add, (images[name] for name in shot.passes or [COMBINED]))[..., :3]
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
        self._last: Shot | None = None
        self._mixer: Mixer | None = None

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
        if self._running and not self._running[0].apart:
            self._stop_refining()

    def _stop_refining(self) -> None:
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
        passes = {COMBINED: [], "Shading": ["DiffDir", "DiffInd"]}.get(view, [view])
        return Request(shot_of(room, edits, (width, height), "final", passes), view)

    def _start(self, request: Request) -> None:
        self._running = request, Job(request.run)
        bpy.app.timers.register(partial(_redraw_when_done, self._running[1]))

    def _tell(self, context: bpy.types.Context, notices: list[str]) -> None:
        self._status = next(iter(notices), "")
        if notices != board.posted(context.scene):
            board.post(context.scene, notices)
            bpy.app.timers.register(_redraw)

    def _show(self, request: Request, result: np.ndarray | Stack) -> None:
        if isinstance(result, Stack):
            self._mixer = Mixer(result)
            self._canvas.picture = self._mixer.picture(self._last or request.shot)
        else:
            self._canvas.picture = texture_of(rgba(from_rec709(result)))

    def _follow(self, context: bpy.types.Context, request: Request) -> None:
        """A dim is drawn at once, even while finer layers are on their way."""
        layers = self._mixer.layers if self._mixer else None
        if self._mixer and layers and layers.serve(request.shot):
            self._canvas.picture = self._mixer.picture(request.shot)
            self._tell(context, [*self._gatherer.notices, *layers.warnings])
        elif self._running:
            self._stop_refining()
            self._is_dirty = True
            return
        else:
            apart = request.sized("final").to_keep_apart(self._last, layers)
            self._mixer = None
            self._start(replace(request, apart=apart))
        self._last = request.shot

    def _advance(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        if self._running and not self._running[1].is_running:
            (request, job), self._running = self._running, None
            if job.watcher.cancelled:
                self._mixer = None  # or its coarse layers might stay for good
            else:
                self._show(request, job.result())
                self._tell(context, [*self._gatherer.notices, *job.watcher.warnings])
                if request.quality == "preview" and (request.apart or not self._is_dirty):
                    self._start(replace(request, quality="final"))
        if self._is_dirty and bpy.app.is_job_running("RENDER"):
            # Each frame of a clip would cost the worker a picture, and its plate of that size.
            if not bpy.app.timers.is_registered(_redraw_after_render):
                bpy.app.timers.register(_redraw_after_render)
        elif self._is_dirty and (self._mixer or not self._running):
            self._is_dirty = False
            room = replace(require_room(context.scene), depsgraph=depsgraph)
            self._follow(context, self._request(context, depsgraph, room))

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
