"""Evening, in one click."""

from typing import Any

from bpy.types import Context

from roomlight import Light
from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.edits import Edits
from roomlight.scene.lighting.clock import DUSK

from ...backend.jobs import Work
from ...scene.lights import add_light, read_light, write_light
from ...scene.rooms import editable_room
from ...scene.transforms import world_matrix
from ..base import Operator, asking


class ROOMLIGHT_OT_evening(Operator):
    """Make it dusk outside and switch every lamp on, with lights that you can go on editing"""

    bl_idname, bl_label = "roomlight.evening", "Evening"

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        items = room.lights()
        self._items = [item.session_uid for item in items]
        lights = [
            read_light(each, world_matrix(each), room, not each.hide_render) for each in items
        ]
        return asking("evening", room, edits=Edits(lights, corrections=room.corrections))

    def finish(self, context: Context, result: Any) -> None:
        lights: list[Light] = result
        room = editable_room(context.scene)
        items = {item.session_uid: item for item in room.lights()}
        require(items.keys() == set(self._items), "The room's lights changed meanwhile. Try again.")
        require(len(lights) <= limits.LIGHTS, f"A room holds at most {limits.LIGHTS} lights.")
        for uid, light in zip(self._items, lights, strict=False):
            if light.source is not None or light.schedule == "evening":
                write_light(items[uid], light, room)
        for light in lights[len(items) :]:
            add_light(light, room)
        context.scene.roomlight.time_of_day = DUSK
        context.view_layer.update_render_passes()


CLASSES = (ROOMLIGHT_OT_evening,)
