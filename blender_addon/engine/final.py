"""F12, and renders from scripts and farms."""

import os
import re
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path

import bpy
import numpy as np

from roomlight import RoomlightError
from roomlight.scene.camera import Size
from roomlight.scene.edits import Edits
from roomlight.scene.passes import is_color
from roomlight.scene.vectors import transform

from .. import compat
from ..backend.client import WORKER, Watcher
from ..backend.environment import require_launch
from ..color import from_rec709
from ..exports.mixer import mixer_notices
from ..notices import board
from ..notices.scenes import scene_notices
from ..scene.gather import Gatherer, give_masks
from ..scene.images import rgba
from ..scene.light_passes import assign_passes, matte_routes
from ..scene.rooms import BlenderRoom, require_room
from .cycles.launch import shade_objects
from .cycles.scratch import scratch_folder
from .dimming import DIMMER, Shot
from .passes import OBJECTS, requested, without_room

FARM_FLAGS = {"-a", "--render-anim", "-f", "--render-frame"}


def sequence_frame(room: BlenderRoom) -> str | None:
    """The file that stands in for the photo on the current frame."""
    if not room.settings.sequence:
        return None
    path = Path(bpy.path.abspath(room.settings.sequence, library=room.root.library))
    frame = room.scene.frame_current
    return str(path.with_name(re.sub("#+", lambda run: f"{frame:0{len(run[0])}}", path.name)))


def shot_of(room: BlenderRoom, edits: Edits, size: Size, quality: str, passes: list[str]) -> Shot:
    return Shot(
        require_launch(),
        room.data,
        edits,
        size,
        quality,
        passes,
        sequence_frame(room),
        room.scene.render.threads,
        room.scene.roomlight.use_scene_linear,
        room.capture.overlay is not None,
    )


def stand_in_remedy(scene: bpy.types.Scene) -> str:
    if scene.roomlight.use_cycles:
        return "F12 has Cycles shade it."
    return "Turn on Shade with Cycles in the Render properties."


def _in_blender_terms(name: str, image: np.ndarray, room: BlenderRoom) -> np.ndarray:
    """In the world's space rather than the room's, and in the file's working colour space."""
    matrix = np.array(room.world_from_room, np.float32)
    if name == "Position":
        return transform(matrix, image)
    if name == "Normal":
        return image @ matrix[:3, :3].T / room.scale
    if name == "Depth":
        return image * room.scale
    if is_color(name):
        image[..., :3] = from_rec709(image[..., :3])
    return image


def _span(render: bpy.types.RenderSettings, axis: str, side: int) -> tuple[int, int]:
    """The first pixel inside the render border, and how many there are, rounded as Blender does."""
    if not render.use_border:
        return 0, side
    low, high = (
        int(np.float32(getattr(render, f"border_{end}_{axis}")) * np.float32(side))
        for end in ("min", "max")
    )
    return low, high - low


def _render(engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
    scene, gatherer = depsgraph.scene, Gatherer()
    room, render = replace(require_room(scene), depsgraph=depsgraph), depsgraph.scene_eval.render
    edits, layer = gatherer.edits(depsgraph, room), scene.view_layers[depsgraph.view_layer.name]
    width, height = (
        side * render.resolution_percentage // 100
        for side in (render.resolution_x, render.resolution_y)
    )
    if scene.roomlight.mattes.use_passes:
        give_masks(edits, room)
    passes, routes = assign_passes(room, gatherer.owners), matte_routes(room, edits)
    gatherer.note(scene_notices(room, depsgraph))
    gatherer.note(mixer_notices(room, layer, edits, passes))
    (left, columns), (bottom, rows) = _span(render, "x", width), _span(render, "y", height)

    @cache
    def result() -> bpy.types.RenderResult:
        """Blender takes a while to set the passes' memory aside, so the worker is started first."""
        return engine.begin_result(0, 0, columns, rows, layer=layer.name)

    def fill(name: str, image: np.ndarray) -> None:
        targets = {each.name: each for each in result().layers[0].passes}
        if target := targets.get(routes.get(name, compat.pass_name(name))):
            inside = image[height - bottom - rows : height - bottom, left : left + columns]
            image = _in_blender_terms(name, inside, room)
            pixels = rgba(image) if target.channels == 4 else image[::-1]
            target.rect.foreach_set(pixels.astype(np.float32, copy=False).ravel())

    def poll(watcher: Watcher) -> None:
        watcher.cancelled = engine.test_break()
        if watcher.doing != shown[0]:
            if shown[0]:
                result()
            shown[0] = watcher.doing
            engine.update_progress(watcher.done)
            engine.update_stats("", watcher.doing)

    shown, watcher, is_whole = [""], Watcher(on_pass=fill, on_poll=poll), False
    shot = shot_of(room, edits, (width, height), scene.roomlight.quality, requested(scene, layer))
    try:
        with ExitStack() as stack:
            shaded = None
            is_wanted = gatherer.for_cycles or (edits.meshes and scene.roomlight.use_cycles_always)
            if is_wanted and scene.roomlight.use_cycles:
                folder = stack.enter_context(scratch_folder())
                stage = shot.ask("stage", watcher, frame=shot.frame)
                shaded = shade_objects(room, stage, shot.size, folder, watcher)
            else:
                gatherer.note(gatherer.stand_ins(stand_in_remedy(scene)))
            if room.is_in(layer) and shaded:
                shot.render(watcher, shaded=shaded)
            elif room.is_in(layer):
                DIMMER.render(shot, watcher)
            else:
                images: dict[str, np.ndarray] = {}
                watcher.on_pass, names = images.__setitem__, [*shot.passes, OBJECTS]
                replace(shot, passes=list(dict.fromkeys(names))).render(watcher, shaded=shaded)
                for name, image in without_room(images):
                    fill(name, image)
        is_whole = True
    finally:
        engine.end_result(result(), cancel=not is_whole)
    for notice in board.post(scene, [*gatherer.notices, *watcher.warnings]):
        engine.report({"WARNING"}, notice)


def render(engine: bpy.types.RenderEngine, depsgraph: bpy.types.Depsgraph) -> None:
    try:
        _render(engine, depsgraph)
    except Exception as error:
        if engine.test_break():
            return
        # An error report is what stops Blender from saving the empty picture.
        engine.report({"ERROR"}, str(error))
        board.post(depsgraph.scene, [str(error)])
        if (
            bpy.app.background
            and FARM_FLAGS & set(sys.argv[: (sys.argv + ["--"]).index("--")])
            and bpy.app.binary_path
        ):
            # Blender would still exit with zero, and the farm would take the frame for done.
            print(
                f"Roomlight: frame {depsgraph.scene.frame_current} failed: {error}",
                file=sys.stderr,
                flush=True,
            )
            WORKER.stop()
            os._exit(1)
        if not isinstance(error, RoomlightError):
            raise
