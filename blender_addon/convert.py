"""`python -m roomlight_blender.convert ROOM BLEND`: what `roomlight import -o x.blend` runs."""

import sys

import bpy

from . import register


def main(room: str, blend: str) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    register()
    bpy.ops.roomlight.import_photo(filepath=room)
    bpy.ops.wm.save_as_mainfile(filepath=blend, compress=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
