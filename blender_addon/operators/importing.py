"""Into Blender."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context

from roomlight.photo.gamut import SPACES
from roomlight.scene.checks import require
from roomlight.scene.storage import archive
from roomlight.scene.storage.files import PHOTO_SUFFIXES, opened

from ..backend.client import Watcher
from ..backend.jobs import Work
from ..properties.callbacks import knows_fov, set_knows_fov
from ..scene import build
from ..scene.cameras import read_camera
from ..scene.rooms import BlenderRoom, editable_room, is_room, require_room, room_roots
from ..scene.rooms.replacing import masked, replace_photo
from .base import Operator, asking
from .files import FileOperator, absolute, remember_folder

SUFFIXES = (*PHOTO_SUFFIXES, ".roomlight")


def _masks(folder: str, kind: str) -> list[str] | None:
    if not folder:
        return None
    require(absolute(folder).is_dir(), f"The folder of masks {folder} does not exist.")
    return [
        str(path)
        for path in sorted(absolute(folder).iterdir())
        if path.name.lower().startswith(kind)
    ]


class PhotoOperator(FileOperator):
    filter_image: BoolProperty(description="Show pictures", default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(description="Show folders", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(
        description="Further files to show",
        default=";".join(f"*{each}" for each in SUFFIXES),
        options={"HIDDEN"},
    )
    color_space: EnumProperty(
        name="Color Space",
        description="Of an EXR or HDR photo",
        items=[
            ("auto", "From File", "As its header says, or else Rec.709"),
            *((name, name, "Linear, with these primaries") for name in SPACES),
        ],
    )


class ROOMLIGHT_OT_import_photo(PhotoOperator):
    """Turn an indoor photo into a camera, a depth mesh and lights, or open a .roomlight file"""

    bl_idname, bl_label = "roomlight.import_photo", "Import Room Photo"

    fov: FloatProperty(
        name="Field of View",
        description="Across the photo's width. Left at zero, it is taken from the photo",
        subtype="ANGLE",
        min=0,
        max=np.radians(170),
        options={"SKIP_SAVE"},
    )
    knows_fov: BoolProperty(
        name="Known Lens",
        description="Give the field of view yourself. Otherwise it comes from EXIF or the picture",
        get=knows_fov,
        set=set_knows_fov,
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
    overlays: BoolProperty(
        name="Find Borders",
        description="Leave a frame or bars around the photo out of the room",
        default=True,
    )

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "knows_fov")
        if self.knows_fov:
            layout.prop(self, "fov")
        layout.prop_search(self, "camera", context.scene, "objects")
        for name in (
            "depth",
            "depth_unit",
            "use_depth_anything",
            "masks",
            "overlays",
            "color_space",
        ):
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
        camera = context.scene.objects[self.camera] if self.camera else None
        return asking(
            "import_photo",
            path=str(path),
            fov=np.degrees(self.fov) or None,
            camera=camera and read_camera(camera, context.scene),
            sensor_fit=camera and camera.data.sensor_fit,
            depth=str(absolute(self.depth)) if self.depth else None,
            depth_unit=None if self.depth_unit == "auto" else self.depth_unit,
            lamps=_masks(self.masks, "lamp"),
            windows=_masks(self.masks, "window"),
            depth_model="depth-anything" if self.use_depth_anything else None,
            color_space=None if self.color_space == "auto" else self.color_space,
            overlays=self.overlays,
        )

    def finish(self, context: Context, result: dict[str, Any]) -> None:
        remember_folder(self.path.parent)
        build.build_room(
            context,
            self.path.stem,
            archive.Stored(**result),
            context.scene.objects.get(self.camera),
        )


class ROOMLIGHT_OT_replace_photo(PhotoOperator):
    """Swap in another file of the same view, such as the full-size one. Every edit stays"""

    bl_idname, bl_label = "roomlight.replace_photo", "Replace Photo"

    def run(self, context: Context) -> Work:
        room = editable_room(context.scene)
        mattes = [(matte, kind) for _, matte, kind in masked(room)]
        self._key, self._sent = room.data.key, [matte for matte, _ in mattes]
        space = None if self.color_space == "auto" else self.color_space
        return asking("replace_photo", room, mattes=mattes, path=str(self.path), color_space=space)

    def finish(self, context: Context, result: Any) -> None:
        room = editable_room(context.scene)
        require(room.data.key == self._key, "The room changed meanwhile. Try again.")
        replace_photo(room, self.path.stem, self._sent, result)


class ROOMLIGHT_FH_photo(bpy.types.FileHandler):
    bl_label = "Roomlight Photo"
    bl_import_operator = "roomlight.import_photo"
    bl_file_extensions = ";".join(SUFFIXES)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(context.area) and context.area.type == "VIEW_3D"


class ROOMLIGHT_OT_look_through(Operator):
    """Look through a room's camera, with its photo's resolution and colours"""

    bl_idname, bl_label = "roomlight.look_through", "Look Through Camera"

    room: StringProperty(
        name="Room",
        description="The room's empty (default: the current room)",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        scene, roots = context.scene, room_roots(context.scene)
        if self.room:
            root = scene.objects.get(self.room)
        else:
            root = roots[0] if len(roots) == 1 else require_room(scene).root
        require(root and is_room(root), f"The scene has no room named {self.room!r}.")
        build.look_through(context, BlenderRoom(root, scene))


CLASSES = (
    ROOMLIGHT_OT_import_photo,
    ROOMLIGHT_OT_replace_photo,
    ROOMLIGHT_FH_photo,
    ROOMLIGHT_OT_look_through,
)
