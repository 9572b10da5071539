"""The built zip, in a Blender of its own."""

import os
import subprocess
import sys
from pathlib import Path

import bpy
from support import SAMPLE

SESSION = """
import os, sys
import bpy

zip_, photo, folder = sys.argv[1:]
bpy.ops.extensions.package_install_files(filepath=zip_, repo="user_default", enable_on_install=True)

python = os.environ.pop("ROOMLIGHT_PYTHON")
try:
    bpy.ops.roomlight.import_photo(filepath=photo)
except RuntimeError as error:
    print("refused:", error)
os.environ["ROOMLIGHT_PYTHON"] = python

def render(name):
    bpy.context.scene.render.filepath = os.path.join(folder, name)
    bpy.ops.render.render(write_still=True)

bpy.ops.roomlight.import_photo(filepath=photo)
bpy.context.scene.render.image_settings.file_format = "BMP"  # a PNG would hold the time
bpy.context.scene.roomlight.quality = "preview"
render("photo.bmp")
bpy.ops.roomlight.add_lamp(u=0.8, v=0.3)
bpy.data.objects["Ambient"].hide_render = True
render("edited.bmp")
render("again.bmp")
bpy.ops.wm.save_as_mainfile(filepath=os.path.join(folder, "room.blend"))
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.roomlight")
bpy.ops.wm.open_mainfile(filepath=os.path.join(folder, "room.blend"))
bpy.ops.wm.save_as_mainfile(filepath=os.path.join(folder, "without.blend"))
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.roomlight")
bpy.ops.wm.open_mainfile(filepath=os.path.join(folder, "without.blend"))
render("reopened.bmp")
bpy.ops.preferences.addon_disable(module="bl_ext.user_default.roomlight")
"""


def test_the_zip_passes_blenders_validation(extension):
    tool = Path(bpy.utils.system_resource("SCRIPTS"), "addons_core/bl_pkg/cli/blender_ext.py")
    done = subprocess.run(
        [sys.executable, tool, "validate", extension], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_zip_installs_imports_renders_saves_and_reopens(extension, tmp_path):
    variables = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "Bénédicte's Blender")}
    done = subprocess.run(
        [sys.executable, "-c", SESSION, extension, SAMPLE, tmp_path],
        env=variables,
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stderr
    assert "refused: Error: Roomlight's backend is not installed" in done.stdout
    photo, edited, again, reopened = (
        (tmp_path / f"{name}.bmp").read_bytes() for name in ("photo", "edited", "again", "reopened")
    )
    assert photo != edited == again == reopened
