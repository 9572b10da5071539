"""Render one frame of a .blend, so that its file appears whole or not at all.

blender --background --python-exit-code 1 --python frame.py -- SCENE.blend FRAME FOLDER
"""

import sys
from pathlib import Path

import bpy


def render_frame(blend: Path, frame: int, folder: Path) -> None:
    """The picture is named by its frame, in the scene's own format. One that exists is left."""
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    scene, name = bpy.context.scene, f"{frame:04}"
    if scene.render.is_movie_format:
        raise SystemExit(
            "A farm renders pictures, not a movie. Choose PNG or OpenEXR as the output."
        )
    if scene.render.engine != "ROOMLIGHT":
        raise SystemExit(
            "The Roomlight add-on is not enabled in this Blender, or not in this scene."
        )
    target = folder / f"{name}{scene.render.file_extension}"
    if target.exists():
        return
    folder.mkdir(parents=True, exist_ok=True)
    scene.frame_set(frame)
    if bpy.ops.render.render() != {"FINISHED"}:
        raise SystemExit(f"Frame {frame} was not rendered.")
    # Not through the scene's output path, in which Blender reads {braces} as a template.
    partial = folder / f".{name}.partial"  # a retry replaces one that was cut short
    bpy.data.images["Render Result"].save_render(str(partial), scene=scene)
    partial.replace(target)


if __name__ == "__main__":
    blend, frame, folder = sys.argv[-3:]
    render_frame(Path(blend).absolute(), int(frame), Path(folder).absolute())
