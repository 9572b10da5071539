"""Installing, checking and removing the backend."""

from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Event

import roomlight
from roomlight.scene.checks import require

from ..backend import install
from ..backend.client import WORKER, Watcher
from ..backend.environment import ADDON, backend_folder
from ..backend.jobs import Job, Work
from .base import RUNNING, Operator, Status, asking, cancel_all, redraw

DIAGNOSIS: dict[str, str] = {}  # from the last check


def _follow_install(job: Job) -> float | None:
    redraw(bpy.context)
    if job.is_running:
        return 0.2
    RUNNING.remove(job)
    try:
        job.result()
    except roomlight.RoomlightError as error:
        DIAGNOSIS["problem"] = str(error)
    return None


class ROOMLIGHT_OT_cancel(Operator):
    """Stop what Roomlight is doing"""

    bl_idname, bl_label = "roomlight.cancel", "Cancel"
    bl_options: ClassVar[set[str]] = {"INTERNAL"}

    def run(self, context: Context) -> None:
        cancel_all()


class ROOMLIGHT_OT_install_backend(Operator):
    """Download and set up the libraries and the models, in a folder of their own"""

    bl_idname, bl_label = "roomlight.install_backend", "Install Backend"
    bl_options: ClassVar[set[str]] = set()

    offline_folder: StringProperty(
        name="Offline Folder",
        description="Wheels and models to install from (default: as in the preferences)",
        subtype="DIR_PATH",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> Work:
        addon = context.preferences.addons.get(ADDON)
        named = self.offline_folder or (addon.preferences.offline_folder if addon else "")
        require(
            named or bpy.app.online_access,
            "Blender is not allowed online. Turn on Allow Online Access in Preferences > "
            "System > Network, or set an offline folder.",
        )
        require(not RUNNING, "Roomlight is busy. Wait for it, or cancel it.")
        wheels = sorted((Path(__file__).parents[1] / "wheels").glob("roomlight-*.whl"))
        require(
            wheels,
            "This copy of the add-on carries no backend to install. Install the extension's "
            "zip, or set ROOMLIGHT_PYTHON.",
        )
        folder = backend_folder()
        offline = Path(bpy.path.abspath(named)).absolute() if named else None
        WORKER.stop()  # Windows cannot delete an environment that is running
        return lambda watcher: install.install(folder, wheels[-1], offline, watcher)

    def begin(self, context: Context, event: Event) -> Status:
        """Not as a modal operator, which closing the Preferences window would cancel."""
        try:
            RUNNING.append(job := Job(self.run(context)))
        except roomlight.RoomlightError as error:
            return self.fail(error)
        DIAGNOSIS.clear()
        bpy.app.timers.register(partial(_follow_install, job), persistent=True)
        return {"FINISHED"}

    def finish(self, context: Context, result: None) -> None:
        DIAGNOSIS.clear()
        self.report({"INFO"}, "Roomlight is ready. Import a photo.")


class ROOMLIGHT_OT_remove_backend(Operator):
    """Delete the backend's folder. Saved rooms are not touched"""

    bl_idname, bl_label = "roomlight.remove_backend", "Remove Backend"
    bl_options: ClassVar[set[str]] = set()

    def begin(self, context: Context, event: Event) -> Status:
        return context.window_manager.invoke_confirm(self, event)

    def run(self, context: Context) -> None:
        WORKER.stop()
        DIAGNOSIS.clear()
        install.remove(backend_folder())


class ROOMLIGHT_OT_diagnose(Operator):
    """Check the backend's versions and device"""

    bl_idname, bl_label = "roomlight.diagnose", "Check Backend"
    bl_options: ClassVar[set[str]] = set()

    copy: BoolProperty(name="Copy", description="Put the findings on the clipboard")

    def run(self, context: Context) -> Work:
        request = asking("diagnose")

        def work(watcher: Watcher) -> Any:
            try:
                return request(watcher)
            except roomlight.RoomlightError as error:  # the very thing to report
                return {}, [str(error)]

        return work

    def finish(self, context: Context, result: tuple[dict[str, str], list[str]]) -> None:
        facts, problems = result
        DIAGNOSIS.clear()
        DIAGNOSIS.update(
            {"blender": bpy.app.version_string, "add-on": roomlight.__version__, **facts},
            **({"problem": " ".join(problems)} if problems else {}),
        )
        if self.copy:
            log = b"".join(list(WORKER.log)).decode(errors="replace")
            context.window_manager.clipboard = "\n".join(
                [*(f"{name}: {value}" for name, value in DIAGNOSIS.items()), log]
            )
        self.report(
            {"WARNING"} if problems else {"INFO"}, problems[0] if problems else "The backend works."
        )


CLASSES = (
    ROOMLIGHT_OT_cancel,
    ROOMLIGHT_OT_install_backend,
    ROOMLIGHT_OT_remove_backend,
    ROOMLIGHT_OT_diagnose,
)
