"""Files for the client and the retoucher."""

from pathlib import Path
from typing import Any, ClassVar

from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event

from roomlight.scene import limits
from roomlight.scene.checks import require
from roomlight.scene.storage.files import LAYERED_SUFFIXES

from .. import compat
from ..backend.jobs import Work
from ..exports.shots import delivering
from ..scene.looks.storing import used_looks
from ..scene.rooms import BlenderRoom, find_room, require_room
from .base import Status
from .files import ExportOperator, absolute, latest_folder, remember_folder, suggested
from .mattes.hand import HAND
from .waiting import WaitingOperator, is_changing

BESIDE = BoolProperty(
    name="Original Beside", description="Put the untouched photo to the left of the picture"
)


class DeliveringOperator(WaitingOperator):
    bl_options: ClassVar[set[str]] = {"UNDO"}
    shown: ClassVar[tuple[str, ...]] = ()  # its own options in the file browser

    filter_folder: BoolProperty(description="Show folders", default=True, options={"HIDDEN"})
    filter_image: BoolProperty(description="Show pictures", default=True, options={"HIDDEN"})
    scale: IntProperty(
        name="Size",
        description="Of the photo's",
        default=100,
        min=1,
        max=100,
        subtype="PERCENTAGE",
        options={"SKIP_SAVE"},
    )
    label: StringProperty(
        name="Label",
        description="Words to write in the picture's corner, such as a listing's rules ask for",
        maxlen=limits.LABEL,
    )

    def invoke(self, context: Context, event: Event) -> Status:
        HAND.put_down()  # or the Esc that is meant for it would cancel the export
        return super().invoke(context, event)

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "scale")
        layout.prop(self, "label", placeholder="None")
        for name in self.shown:
            layout.prop(self, name)

    def how(self, room: BlenderRoom) -> dict[str, Any]:
        size = tuple(max(round(side * self.scale / 100), 1) for side in room.settings.plate.size)
        return {"size": size, "label": self.label, "beside": getattr(self, "beside", False)}

    def finish(self, context: Context, result: list[str]) -> None:
        first = Path(result[0])
        remember_folder(first.parent)
        what = first.name if len(result) == 1 else f"{len(result)} pictures"
        self.report({"INFO"}, f"Saved {what} in {first.parent}")


class OneFileOperator(DeliveringOperator, ExportOperator):
    default_name = "relit"

    def default_path(self, context: Context) -> str:
        room = find_room(context.scene)
        return str(suggested(room, self.default_name, self.suffixes[0])) if room else ""

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        require(not self.path.is_dir(), f"{self.path} is a folder. Give the file a name.")
        if self.check(context):
            self.warn([f"It is saved as {self.path.name!r}."])
        require(self.path.parent.is_dir(), f"The folder {self.path.parent} does not exist.")
        return delivering(context, room, [None], self.how(room), path=str(self.path))


class ROOMLIGHT_OT_export_picture(OneFileOperator):
    """Save a full-size .jpg, .png or .tif, with the photo's colour profile and credit"""

    bl_idname, bl_label = "roomlight.export_picture", "Export Picture"
    suffixes, shown = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".webp"), ("beside",)

    beside: BESIDE


class ROOMLIGHT_OT_export_psd(OneFileOperator):
    """Save a Photoshop file with layers for the lights, the repaints, the objects and the mattes"""

    bl_idname, bl_label, default_name = "roomlight.export_psd", "Export PSD", "layers"
    suffixes = LAYERED_SUFFIXES


class ROOMLIGHT_OT_export_looks(DeliveringOperator):
    """Save a picture of each ticked look, and one sheet of them all beside the original"""

    bl_idname, bl_label = "roomlight.export_looks", "Export Looks"
    shown = "beside", "file_format"

    directory: StringProperty(
        name="Folder",
        description="Where the pictures go",
        subtype="DIR_PATH",
        options={"SKIP_SAVE", *compat.RELATIVE_PATH},
    )
    file_format: EnumProperty(
        name="Format",
        description="Of the pictures",
        items=[
            ("JPEG", "JPEG", "8 bits"),
            ("PNG", "PNG", "As many bits as the photo"),
            ("TIFF", "TIFF", "16 bits"),
        ],
    )
    beside: BESIDE

    def begin(self, context: Context, event: Event) -> Status:
        room = find_room(context.scene)
        if self.directory or not (room and (used_looks(room) or is_changing())):
            return self.execute(context)
        self.directory = str(latest_folder())
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> Work:
        room = require_room(context.scene)
        require(used_looks(room), "There is no look to export. Store one, or tick one.")
        require(self.directory, "Choose a folder.")
        return delivering(
            context,
            room,
            used_looks(room),
            self.how(room),
            path=str(absolute(self.directory)),
            stem=room.root.name,
            kind={"JPEG": "jpg", "PNG": "png", "TIFF": "tif"}[self.file_format],
        )


CLASSES = (ROOMLIGHT_OT_export_picture, ROOMLIGHT_OT_export_psd, ROOMLIGHT_OT_export_looks)
