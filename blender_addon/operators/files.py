"""Operators that take a file."""

from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

from roomlight.delivery.names import numbered, plain_name
from roomlight.scene.checks import require

from .. import compat
from ..scene.rooms import BlenderRoom
from .base import Operator, Status

_latest: list[Path] = []


def absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path)).absolute()


def suggested(room: BlenderRoom, what: str, suffix: str) -> Path:
    """A name that is free, in the folder of the latest import or export."""
    wanted = latest_folder() / f"{plain_name(room.root.name)}-{what}{suffix}"
    return next(path for path in numbered(wanted) if not path.exists())


def latest_folder() -> Path:
    """It is not stored, since a `.blend` should tell nothing of its owner's folders."""
    folders = [*_latest, Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()]
    return next((each for each in folders if each.is_dir()), Path.home())


def remember_folder(folder: Path) -> None:
    _latest[:] = [folder]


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

    def default_path(self, context: Context) -> str:
        return self.default_name

    def begin(self, context: Context, event: Event) -> Status:
        if self.filepath:
            return self.execute(context)
        self.filepath = self.default_path(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    @property
    def path(self) -> Path:
        require(self.filepath, "Choose a file.")
        return absolute(self.filepath)


class ExportOperator(FileOperator):
    """Writes only files of its own kind, so that a click on a photo cannot replace that."""

    suffixes: ClassVar[tuple[str, ...]]  # the first is added to a name that ends in none of them

    check_existing: BoolProperty(
        description="Warn before overwriting", default=True, options={"HIDDEN"}
    )

    def check(self, context: Context) -> bool:
        """The file browser calls it, and then shows the very name that will be written."""
        is_named = self.filepath and not self.filepath.endswith(("/", "\\"))
        if not is_named or self.filepath.lower().endswith(self.suffixes):
            return False
        self.filepath += self.suffixes[0]
        return True
