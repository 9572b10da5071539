"""Out of Roomlight: to files, to Cycles and to the compositor."""

from pathlib import Path
from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import IntProperty
from bpy.types import Context, PropertyGroup

from roomlight.scene.checks import require
from roomlight.scene.edits import Edits
from roomlight.scene.looks.folding import folded
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import replacing

from ..backend.client import Watcher
from ..backend.jobs import Work
from ..engine.final import sequence_frame
from ..exports import cycles, mixer
from ..exports.shots import take_shot
from ..scene import build
from ..scene.gather import Gatherer
from ..scene.rooms import BlenderRoom, require_room
from ..scene.transforms import units_per_metre
from .base import Operator, asking
from .files import ExportOperator


def _edits(
    operator: Operator, context: Context, room: BlenderRoom, look: PropertyGroup | None = None
) -> Edits:
    shot = take_shot(context, room, look)
    operator.warn(shot.notices)
    return shot.edits


def _is_photo(path: Path) -> bool:
    """Whether the file holds a picture that is not twice as wide as it is high."""
    if not path.is_file():
        return False
    image = bpy.data.images.load(str(path))
    width, height = image.size
    bpy.data.images.remove(image)
    return width // 2 != height or (not width and path.stat().st_size > 0)


class ROOMLIGHT_OT_export_room(ExportOperator):
    """Save the room, its edits and its looks as a .roomlight file, for use outside Blender"""

    bl_idname, bl_label, default_name = "roomlight.export_room", "Export Room", "room.roomlight"
    suffixes = (".roomlight",)

    def run(self, context: Context) -> None:
        room = require_room(context.scene)
        require(not self.path.is_dir(), f"{self.path} is a folder. Give the room a name.")
        if self.check(context):
            self.warn([f"A room's name ends in .roomlight, so it is saved as {self.path.name!r}."])
        edits = _edits(self, context, room)
        edits.validate()
        variants = [(look.name, _edits(self, context, room, look)) for look in room.settings.looks]
        metres = room.scale / units_per_metre(context.scene)
        capture = room.capture.rescaled(metres)
        for each in (edits, *(variant for _, variant in variants)):
            each.rescale(metres)
        edits, looks = folded(capture, edits, variants)
        stored = archive.Stored(room.data.plate, capture, edits, room.data.origin, looks)
        with replacing(self.path) as file:
            archive.write_room(file, stored)


class ROOMLIGHT_OT_export_hdri(ExportOperator):
    """Save the relit room as an HDRI, as seen from the 3D cursor"""

    bl_idname, bl_label, default_name = "roomlight.export_hdri", "Export HDRI", "hdri.exr"
    suffixes = ".exr", ".hdr"

    width: IntProperty(
        name="Width", description="Of the HDRI", default=1024, min=8, max=4096, subtype="PIXEL"
    )

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        require(self.path.suffix.lower() in self.suffixes, "End the HDRI's name in .exr or .hdr.")
        require(
            not _is_photo(self.path),
            f"{self.path.name!r} is a picture that is no HDRI, and is not replaced. Choose another "
            "name.",
        )
        turn = room.world_from_room.to_quaternion()
        if abs(turn.w) < 0.99999:
            angles = ", ".join(f"{np.degrees(angle):.0f}" for angle in turn.to_euler())
            self.warn(
                [
                    f"The HDRI is in the room's axes, which are rotated by ({angles}) degrees. "
                    "Give a Mapping node of the Texture type that rotation."
                ]
            )
        position = list(room.room_from_world @ context.scene.cursor.location)
        return asking(
            "environment",
            room,
            edits=_edits(self, context, room),
            position=position,
            width=self.width,
            path=str(self.path),
        )


class ROOMLIGHT_OT_hand_off(Operator):
    """Make a scene in which Cycles renders the objects over the relit photo"""

    bl_idname, bl_label = "roomlight.hand_off", "Hand Off to Cycles"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        edits, images = Gatherer().current_edits(context, room), []
        edits.meshes.clear()
        shared = {
            "edits": edits,
            "size": room.settings.plate.size[:],
            "quality": "final",
            "frame": sequence_frame(room),
            "threads": context.scene.render.threads,
        }
        linear = context.scene.roomlight.use_scene_linear
        plate = asking("render", room, passes=[], linear=linear, **shared)
        stage = asking("stage", room, **shared)

        def work(watcher: Watcher) -> Any:
            watcher.on_pass = lambda name, image: images.append(image)
            plate(watcher)
            return edits, images[0], stage(watcher)

        return work

    def finish(self, context: Context, result: Any) -> None:
        room = require_room(context.scene)
        scene = cycles.hand_off(room, context.view_layer, *result)
        self.warn(cycles.hand_off_notices(room, context))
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
        mixer.build_mixer(require_room(context.scene), context.view_layer)


CLASSES = (
    ROOMLIGHT_OT_export_room,
    ROOMLIGHT_OT_export_hdri,
    ROOMLIGHT_OT_hand_off,
    ROOMLIGHT_OT_build_light_mixer,
)
