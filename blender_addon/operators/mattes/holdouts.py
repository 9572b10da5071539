"""What hides objects: the things that Roomlight finds, and those that the artist puts in front."""

from typing import ClassVar

import bpy
import numpy as np
from bpy.types import Context

from roomlight.scene.capture import Capture

from ...backend.environment import find_launch
from ...backend.jobs import Work
from ...scene.rooms import BlenderRoom, editable_room, find_room
from ...scene.rooms.surface import store_things
from ..base import RUNNING, Operator, asking
from ..pointing import AtPoint
from .drawing import MatteOperator
from .repainting import RemovingOperator
from .strokes import Stroke

BUSY_SECONDS = 0.5
# By the key of each room that has been searched: what was found, for when an undo takes it back.
# None while the search runs, and after one that was cancelled or had no segmenter.
_searched: dict[str, Capture | None] = {}


def lacks_things(room: BlenderRoom) -> bool:
    """Whether to look for them, now that an object has come into the room."""
    if room.capture.things is not None or not room.root.is_editable or find_launch() is None:
        return False
    return room.data.key not in _searched or _searched[room.data.key] is not None


def _find_things_when_idle() -> float | None:
    if RUNNING:
        return BUSY_SECONDS
    window = bpy.context.window or bpy.context.window_manager.windows[0]
    if (room := find_room(window.scene)) and lacks_things(room):
        with bpy.context.temp_override(window=window):
            bpy.ops.roomlight.find_things(in_background=True)
    return None


def find_things_soon() -> None:
    """In the background. This may be called while Blender draws."""
    if not bpy.app.timers.is_registered(_find_things_when_idle):
        bpy.app.timers.register(_find_things_when_idle)


class ROOMLIGHT_OT_find_things(Operator):
    """Outline the furniture and plants that may hide objects. The first object does this for you"""

    bl_idname, bl_label = "roomlight.find_things", "Find Things"
    # No undo step: undoing it would start it again, and nothing before it could be undone.
    bl_options: ClassVar[set[str]] = set()
    hears_escape = False  # it starts unasked, so that key is meant for something else

    def run(self, context: Context) -> Work | None:
        room = editable_room(context.scene)
        self._key = room.data.key
        if room.capture.things is not None:
            return None
        if found := _searched.get(self._key):
            store_things(room, found)
            return None
        _searched.clear()
        _searched[self._key] = None
        return asking("find_things", room)

    def finish(self, context: Context, result: Capture) -> None:
        room = editable_room(context.scene)
        if result.things is not None:
            _searched[self._key] = result
            if room.data.key == self._key:
                store_things(room, result)
                context.view_layer.update_render_passes()


class ROOMLIGHT_OT_put_in_front(AtPoint, MatteOperator):
    """Click a thing in the photo to keep it in front of every object"""

    bl_idname, bl_label = "roomlight.put_in_front", "Put in Front"
    target, mode = "HOLDOUT", "NEW"

    def stroke(self) -> Stroke:
        return Stroke(self.tool, np.array([(self.u, self.v)]), self.mode)


class ROOMLIGHT_OT_remove_holdout(RemovingOperator):
    """Let objects cover this thing again, where they are nearer than it"""

    bl_idname, bl_label, target = "roomlight.remove_holdout", "Remove from Front", "HOLDOUT"


CLASSES = (ROOMLIGHT_OT_find_things, ROOMLIGHT_OT_put_in_front, ROOMLIGHT_OT_remove_holdout)
