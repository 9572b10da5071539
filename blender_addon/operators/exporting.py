"""Out of Roomlight: to files, to Cycles and to the compositor."""

from typing import Any, ClassVar

from bpy.props import BoolProperty, IntProperty
from bpy.types import Context

from roomlight.scene.checks import require
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import replacing

from ..backend.client import Watcher
from ..backend.jobs import Work
from ..engine.passes import scene_light_passes
from ..scene import build, compositor, cycles
from ..scene.gather import current_edits
from ..scene.rooms import require_room
from .base import Operator, asking
from .files import FileOperator


class ROOMLIGHT_OT_export_room(FileOperator):
    """Save the room and its edits as a .roomlight file, for scripts and the command line"""

    bl_idname, bl_label, default_name = "roomlight.export_room", "Export Room", "room.roomlight"

    check_existing: BoolProperty(
        description="Warn before overwriting", default=True, options={"HIDDEN"}
    )

    def run(self, context: Context) -> None:
        room = require_room(context.scene)
        edits = current_edits(context, room)
        for light in edits.lights:
            if light.source is not None and light.source < len(room.capture.sources):
                light.mask = room.capture.sources[light.source].light.mask
        edits.validate()
        capture = room.capture.rescaled(room.scale)
        edits.rescale(room.scale)
        with replacing(self.path) as file:
            archive.write_room(file, archive.Stored(room.data.plate, capture, edits, None))


class ROOMLIGHT_OT_export_hdri(FileOperator):
    """Save the relit room as an HDRI, as seen from the 3D cursor"""

    bl_idname, bl_label, default_name = "roomlight.export_hdri", "Export HDRI", "room.exr"

    check_existing: BoolProperty(
        description="Warn before overwriting", default=True, options={"HIDDEN"}
    )
    width: IntProperty(
        name="Width", description="Of the HDRI", default=1024, min=8, max=4096, subtype="PIXEL"
    )

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        require(
            self.path.suffix.lower() in (".exr", ".hdr"), "End the HDRI's name in .exr or .hdr."
        )
        position = list(room.room_from_world @ context.scene.cursor.location)
        return asking(
            "environment",
            room,
            edits=current_edits(context, room),
            position=position,
            width=self.width,
            path=str(self.path),
        )


class ROOMLIGHT_OT_hand_off(Operator):
    """Make a scene in which Cycles renders the objects over the relit photo, for glass or hair"""

    bl_idname, bl_label = "roomlight.hand_off", "Hand Off to Cycles"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        edits, images = current_edits(context, room), []
        edits.meshes.clear()
        request = asking(
            "render",
            room,
            edits=edits,
            size=room.settings.plate.size[:],
            quality="final",
            passes=[],
            frame=None,
            threads=context.scene.render.threads,
        )

        def work(watcher: Watcher) -> Any:
            watcher.on_pass = lambda name, image: images.append(image)
            request(watcher)
            return edits, images[0]

        return work

    def finish(self, context: Context, result: Any) -> None:
        scene = cycles.hand_off(require_room(context.scene), *result)
        if context.window:
            context.window.scene = scene


class ROOMLIGHT_OT_build_light_mixer(Operator):
    """Add a compositor group with a gain and a colour for each light's pass"""

    bl_idname, bl_label = "roomlight.build_light_mixer", "Build Light Mixer"

    def run(self, context: Context) -> None:
        require(
            require_room(context.scene).lights(),
            "The room has no lights to mix. Reset them to the photo's.",
        )
        require(
            context.scene.render.engine == build.ENGINE,
            "The light passes come from the Roomlight engine. Choose it first.",
        )
        compositor.build_mixer(context.scene, context.view_layer, scene_light_passes(context.scene))


CLASSES = (
    ROOMLIGHT_OT_export_room,
    ROOMLIGHT_OT_export_hdri,
    ROOMLIGHT_OT_hand_off,
    ROOMLIGHT_OT_build_light_mixer,
)
