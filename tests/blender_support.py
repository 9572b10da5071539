"""What the add-on's tests share."""

import subprocess
import sys

import bpy
import OpenEXR

from roomlight_blender.scene.rooms import require_room

ops = bpy.ops.roomlight
OPEN = """
import os, sys
import bpy, roomlight_blender
roomlight_blender.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
scene = bpy.context.scene
"""


def another_blender(script, blend, *arguments, **options):
    """Starts a process that opens the file and then runs the script."""
    command = [sys.executable, "-c", OPEN + script, blend, *arguments]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def lamp_in_view(scene):
    return max(
        (
            item
            for item in require_room(scene).lights()
            if item.name.startswith(("Lamp", "Ceiling"))
        ),
        key=lambda item: item.data.energy,
    )


def render_passes(scene, path):
    settings = scene.render.image_settings
    if hasattr(settings, "media_type"):
        settings.media_type = "MULTI_LAYER_IMAGE"
    settings.file_format = "OPEN_EXR_MULTILAYER"
    settings.color_depth = "32"
    scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    with OpenEXR.File(str(path), separate_channels=True) as file:
        return {
            name: channel.pixels for part in file.parts for name, channel in part.channels.items()
        }
