"""Import a photo through the add-on, repaint a wall, switch the brightest lamp off, and render.

Then make an evening of a photo by day.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

import roomlight
import roomlight_blender

SAMPLE = Path(__file__).parents[1] / "docs" / "images" / "room.jpg"
BY_DAY = SAMPLE.with_name("room-by-day.jpg")  # with its lamp off
WALL = (0.88, 0.3)  # in the sample, as u and v
SAGE = (0.2, 0.33, 0.24)


def start(photo: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    print(f"Importing {photo}.")
    bpy.ops.roomlight.import_photo(filepath=str(photo.absolute()))


def finish(photo: Path, picture: Path, pair: Path, blend: Path) -> None:
    """Render the picture, put it beside the photo, and save the scene."""
    render = bpy.context.scene.render
    render.filepath = str(picture.absolute())
    bpy.ops.render.render(write_still=True)
    both = [roomlight.read_photo(path).pixels for path in (photo, picture)]
    roomlight.write_image(pair, np.hstack(both))
    render.filepath = f"//{picture.name}"
    bpy.ops.wm.save_as_mainfile(filepath=str(blend.absolute()), compress=True)
    print(f"Wrote {pair} and {blend}")


def evening(photo: Path, folder: Path) -> None:
    start(photo)
    print("Making an evening of it.")
    bpy.ops.roomlight.evening()
    finish(photo, folder / "evening.png", folder / "day_evening.jpg", folder / "evening.blend")


def demo(photo: Path, folder: Path, wall: Sequence[float]) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    roomlight_blender.register()
    print("The first run also compiles the renderer.")
    start(photo)

    print(f"Repainting the surface at u = {wall[0]}, v = {wall[1]}.")
    bpy.ops.roomlight.repaint(u=wall[0], v=wall[1], color=SAGE)

    scene = bpy.context.scene
    lights = [item for item in scene.objects if item.type == "LIGHT"]
    in_view = [item for item in lights if not item.name.startswith(("Hidden", "Ambient"))]
    lamps = [item for item in in_view if item.data.roomlight.kind == "LAMP"]
    brightest = max(lamps or in_view or lights, key=lambda item: item.data.energy)
    brightest.hide_render = True
    print(f"Found {', '.join(item.name for item in lights)}. Switching off {brightest.name}.")

    folder.mkdir(parents=True, exist_ok=True)
    finish(photo, folder / "after.png", folder / "before_after.jpg", folder / "room.blend")
    evening(BY_DAY if photo == SAMPLE else photo, folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, nargs="?", default=SAMPLE)
    parser.add_argument("-o", "--output", type=Path, default=Path("demo"), metavar="FOLDER")
    parser.add_argument(
        "--wall", type=float, nargs=2, default=WALL, metavar=("U", "V"), help="where to click"
    )
    options = parser.parse_args()
    try:
        demo(options.photo, options.output, options.wall)
    except RuntimeError as error:  # how a failed operator reaches a script
        sys.exit(str(error).strip())
