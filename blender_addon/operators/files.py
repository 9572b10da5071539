"""Into Blender, and out of it."""

from pathlib import Path
from typing import Any, ClassVar

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight.photo.gamut import SPACES
from roomlight.scene import archive
from roomlight.scene.checks import require
from roomlight.scene.files import PHOTO_SUFFIXES, opened, replacing

from .. import compat
from ..backend.client import Watcher
from ..backend.jobs import Work
from ..engine.passes import scene_light_passes
from ..scene import build, compositor, cycles
from ..scene.gather import current_edits
from ..scene.rooms import Room, is_room, require_room
from .base import Operator, Status, asking

SUFFIXES = (*PHOTO_SUFFIXES, ".roomlight")


def absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path)).absolute()


class FileOperator(Operator):
    """Asks for its file, unless it was given one by a drop."""

    bl_options: ClassVar[set[str]] = {"UNDO"}
    default_name: ClassVar[str] = ""

    filepath: StringProperty(
        name="File",
        description="The file's path",
        subtype="FILE_PATH",
        options={"SKIP_SAVE", *compat.RELATIVE_PATH},
    )

    def begin(self, context: Context, event: Event) -> Status:
        if self.filepath:
            return self.execute(context)
        self.filepath = self.default_name
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    @property
    def path(self) -> Path:
        require(self.filepath, "Choose a file.")
        return absolute(self.filepath)


def _masks(folder: str, kind: str) -> list[str] | None:
    if not folder:
        return None
    require(absolute(folder).is_dir(), f"The folder of masks {folder} does not exist.")
    return [
        str(path)
        for path in sorted(absolute(folder).iterdir())
        if path.name.lower().startswith(kind)
    ]


class ROOMLIGHT_OT_import_photo(FileOperator):
    """Turn an indoor photo into a camera, a depth mesh and lights, or open a .roomlight file"""

    bl_idname, bl_label = "roomlight.import_photo", "Import Room Photo"

    filter_image: BoolProperty(description="Show pictures", default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(description="Show folders", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(
        description="Further files to show",
        default=";".join(f"*{each}" for each in SUFFIXES),
        options={"HIDDEN"},
    )
    fov: FloatProperty(
        name="Field of View",
        description="Across the photo's width. Zero takes it from the photo",
        subtype="ANGLE",
        min=0,
        max=np.radians(170),
        options={"SKIP_SAVE"},
    )
    camera: StringProperty(
        name="Camera",
        description="A camera that is already matched to the photo",
        options={"SKIP_SAVE"},
    )
    depth: StringProperty(
        name="Depth Map", description="The path of your own depth map", options={"SKIP_SAVE"}
    )
    depth_unit: EnumProperty(
        name="Depth Unit",
        description="What the depth map's values are",
        items=[
            ("auto", "Automatic", "Tell from the values"),
            ("metres", "Metres", "Planar distance"),
            ("millimetres", "Millimetres", "Planar distance"),
            ("disparity", "Disparity", "Brighter is nearer, at any scale"),
        ],
    )
    masks: StringProperty(
        name="Masks",
        description=(
            "A folder with one lamp*.png or window*.png per lit light, to use instead of detection"
        ),
        options={"SKIP_SAVE"},
    )
    use_depth_anything: BoolProperty(
        name="Depth Anything V2",
        description="Take the depth's shape from this model, a download of about 100 MB",
    )
    color_space: EnumProperty(
        name="Color Space",
        description="Of an EXR or HDR photo",
        items=[
            ("auto", "From File", "As its header says, or else Rec.709"),
            *((name, name, "Linear, with these primaries") for name in SPACES),
        ],
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "fov")
        layout.prop_search(self, "camera", context.scene, "objects")
        for name in ("depth", "depth_unit", "use_depth_anything", "masks", "color_space"):
            layout.prop(self, name)

    def run(self, context: Context) -> Work:
        path = self.path
        with opened(path) as file:
            is_stored = file.read(2) == b"PK"
        if is_stored:

            def load(watcher: Watcher) -> dict[str, Any]:
                with opened(path) as file:
                    return archive.read_room(file, f"The room {path.name!r}")._asdict()

            self.camera = ""
            return load
        require(
            not self.camera or self.camera in context.scene.objects,
            f"The scene has no camera named {self.camera!r}.",
        )
        context.view_layer.update()
        camera = context.scene.objects[self.camera] if self.camera else None
        return asking(
            "import_photo",
            path=str(path),
            fov=np.degrees(self.fov) or None,
            camera=camera and build.read_camera(camera),
            sensor_fit=camera and camera.data.sensor_fit,
            depth=str(absolute(self.depth)) if self.depth else None,
            depth_unit=None if self.depth_unit == "auto" else self.depth_unit,
            lamps=_masks(self.masks, "lamp"),
            windows=_masks(self.masks, "window"),
            depth_model="depth-anything" if self.use_depth_anything else None,
            color_space=None if self.color_space == "auto" else self.color_space,
        )

    def finish(self, context: Context, result: dict[str, Any]) -> None:
        build.build_room(
            context,
            self.path.stem,
            archive.Stored(**result),
            context.scene.objects.get(self.camera),
        )


class ROOMLIGHT_FH_photo(bpy.types.FileHandler):
    bl_label = "Roomlight Photo"
    bl_import_operator = "roomlight.import_photo"
    bl_file_extensions = ";".join(SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(context.area) and context.area.type == "VIEW_3D"


class ROOMLIGHT_OT_look_through(Operator):
    """Look through a room's camera, and match the engine, the resolution and the colours to its
    photo
    """

    bl_idname, bl_label = "roomlight.look_through", "Look Through Camera"

    room: StringProperty(
        name="Room",
        description="The room's empty (default: the current room)",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        root = (
            context.scene.objects.get(self.room) if self.room else require_room(context.scene).root
        )
        require(root and is_room(root), f"The scene has no room named {self.room!r}.")
        build.look_through(context, Room(root, context.scene))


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
    """Make a scene in which Cycles renders the inserted objects over the relit photo, for glass,
    hair and the like
    """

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
    ROOMLIGHT_OT_import_photo,
    ROOMLIGHT_FH_photo,
    ROOMLIGHT_OT_look_through,
    ROOMLIGHT_OT_export_room,
    ROOMLIGHT_OT_export_hdri,
    ROOMLIGHT_OT_hand_off,
    ROOMLIGHT_OT_build_light_mixer,
)
