"""The add-on's preferences: the state of the backend."""

import os
import textwrap

import bpy
from bpy.props import StringProperty

import roomlight

from .backend.environment import (
    ADDON,
    BROKEN,
    backend_folder,
    find_launch,
    installed_environment,
    needs_repair,
)
from .backend.systems import torch_build
from .operators.backend import DIAGNOSIS
from .operators.base import draw_progress


def _draw_problem(layout: bpy.types.UILayout, otherwise: str = "") -> None:
    column = layout.column(align=True)
    column.alert = True
    letters = bpy.context.region.width / (7.5 * bpy.context.preferences.system.ui_scale)
    for line in textwrap.wrap(DIAGNOSIS.get("problem", otherwise), max(int(letters), 20)):
        column.label(text=line, translate=False)


def draw_install(layout: bpy.types.UILayout) -> None:
    if needs_repair():
        _draw_problem(layout, BROKEN)
        layout.operator("roomlight.install_backend", text="Repair", icon="FILE_REFRESH")
        return
    build = torch_build()
    _draw_problem(layout, build.note)
    column = layout.column(align=True)
    column.label(text="Roomlight needs its backend.", icon="INFO")
    column.label(text=f"About {build.download} to download ({build.name}).")
    layout.operator("roomlight.install_backend", icon="IMPORT")


class RoomlightPreferences(bpy.types.AddonPreferences):
    bl_idname = ADDON

    offline_folder: StringProperty(
        name="Offline Folder",
        description="Install from this folder of wheels and weights, without going online",
        subtype="DIR_PATH",
    )

    def draw(self, context: bpy.types.Context) -> None:
        layout, launch = self.layout, find_launch()
        if draw_progress(layout):
            return
        if launch is None:
            draw_install(layout)
        else:
            origin = "from ROOMLIGHT_PYTHON" if os.environ.get("ROOMLIGHT_PYTHON") else "installed"
            column = layout.column(align=True)
            column.label(
                text=(f"Add-on {roomlight.__version__}. Backend {origin}: {launch.python}"),
                icon="CHECKMARK",
            )
            for name in ("roomlight", "torch", "device", "gpu", "backbone", "segmenter"):
                if name in DIAGNOSIS:
                    column.label(text=f"{name.capitalize()}: {DIAGNOSIS[name]}", icon="BLANK1")
            _draw_problem(layout)
        row = layout.row()
        row.operator("roomlight.diagnose", text="Check", icon="VIEWZOOM").copy = False
        row.operator("roomlight.diagnose", text="Copy Diagnostics", icon="COPYDOWN").copy = True
        if installed_environment(backend_folder()):
            row.operator("roomlight.install_backend", text="Repair", icon="FILE_REFRESH")
            row.operator("roomlight.remove_backend", text="Remove", icon="TRASH")
        layout.prop(self, "offline_folder")


register, unregister = bpy.utils.register_classes_factory((RoomlightPreferences,))
